// The last look at a version before it is stored: whether it can be served as its manifest says.
import { didYouMean, Fault, quote } from '../fault.js';
import type { NewVersion } from '../store/save-version.js';
import type { LoadContext } from './context.js';

function checkAdjustment({ profile, tables }: NewVersion): void {
  const names = new Set(tables.flatMap(({ features }) => features.map(({ name }) => name)));
  const unknown = profile.adjustFor.find((name) => !names.has(name));
  if (unknown === undefined) return;
  const remedy = didYouMean(unknown, names) || '; remove it, or declare it';
  throw new Fault('bad_data', `adjust_for names ${quote(unknown)}, which is not a loaded feature${remedy}`);
}

export async function reviewDraft(draft: NewVersion, _context: LoadContext): Promise<void> {
  checkAdjustment(draft);
}
