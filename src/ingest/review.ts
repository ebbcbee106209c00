// The last look at a version before it is stored: whether it can be served as its manifest says.
import { policyOf } from '../analysis/disclosure/rules.js';
import { checkIndexSize } from '../dataset/storage/index-size.js';
import { YEAR } from '../dataset/year-feature.js';
import { didYouMean, Fault, listSome, quote } from '../fault.js';
import type { NewVersion } from '../store/save-version.js';
import type { LoadContext } from './context.js';
import { settlePublication } from './publication/publish.js';

function checkAdjustment({ profile, tables }: NewVersion): void {
  const names = new Set(
    tables.flatMap(({ features, years }) => [...features.map(({ name }) => name), ...(years ? [YEAR] : [])]),
  );
  const unknown = profile.adjustFor.find((name) => !names.has(name));
  if (unknown === undefined) return;
  const remedy = didYouMean(unknown, names) || '; remove it, or declare it';
  throw new Fault('bad_data', `adjust_for names ${quote(unknown)}, which is not a loaded feature${remedy}`);
}

/** Outer edges are hidden, but evenly spaced inner ones show where they were. */
function warnOfEvenBins({ profile, tables }: NewVersion, { report }: LoadContext): void {
  const even = tables.flatMap(({ features }) => features).filter(({ binning }) => binning?.method === 'cut');
  if (policyOf(profile).showsTrueCounts || even.length === 0) return;
  const names = listSome([...new Set(even.map(({ name }) => name))], 5);
  report(
    `warning: the lowest and highest values of ${names} can be worked out from their equal-width bins; give them edges instead`,
  );
}

export async function reviewDraft(draft: NewVersion, context: LoadContext): Promise<void> {
  checkAdjustment(draft);
  const sized = draft.tables.map(({ features, patients, lists }) => ({ features, rowCount: patients.length, lists }));
  checkIndexSize(draft.name, sized, context.settings.limits.indexBytes);
  warnOfEvenBins(draft, context);
  await settlePublication(draft, context);
}
