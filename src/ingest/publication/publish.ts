// Settles what a public dataset will serve, and refuses or warns of what would give patients away.
import { type PublishedView, SMALL_GROUP } from '../../dataset/version.js';
import { Fault, listSome } from '../../fault.js';
import type { NewVersion } from '../../store/save-version.js';
import type { Database } from '../../store/store.js';
import { readProfiles } from '../../store/versions.js';
import type { LoadContext } from '../context.js';
import { plural } from '../problems.js';
import { fingerprints, patientsApart } from './fingerprint.js';
import { warnOfPairs } from './pairs.js';
import { checkSeparation } from './separation.js';
import { draftViews } from './views.js';

/** Two views are nearly the same people if they differ by at most this share of them. */
const NEARLY_THE_SAME = 0.05;

/** The views that an earlier version has published, or nearly, under other noise. */
async function republished(database: Database, name: string, views: readonly PublishedView[]): Promise<string[]> {
  const earlier = (await readProfiles(database, name)).flatMap(({ version, profile }) =>
    (profile.publish?.views ?? []).map((view) => ({ version, view })),
  );
  return views.flatMap((view) => {
    // The same rows give the same numbers, which tell nothing new.
    if (earlier.some((old) => old.view.digest === view.digest)) return [];
    const size = view.sketch.reduce((sum, count) => sum + count, 0);
    const isAlike = (old: PublishedView): boolean => old.table === view.table && old.year === view.year;
    const near = earlier.findLast(
      (old) => isAlike(old.view) && patientsApart(old.view, view) <= Math.max(SMALL_GROUP, NEARLY_THE_SAME * size),
    );
    if (!near) return [];
    const apart = patientsApart(near.view, view);
    const how = apart === 0 ? 'the same patients with other values' : `about ${plural(apart, 'patient')} apart`;
    return [`${view.id} (${how}, version ${near.version})`];
  });
}

export async function settlePublication(
  { name, profile, tables }: NewVersion,
  { database, report }: LoadContext,
): Promise<void> {
  const { publish } = profile;
  if (!publish) return;
  if (publish.years && tables.every(({ years }) => !years)) {
    throw new Fault('bad_data', 'publish.years is true, but the data has no years; remove it, or name the year column');
  }
  const first = tables.find((table) => table.name === 'patient') ?? tables[0];
  publish.views = tables.flatMap((table) => {
    const views = draftViews(table, publish, table === first);
    checkSeparation(table, views);
    return fingerprints(table, views);
  });
  warnOfPairs(profile, tables, (message) => report(`warning: ${message}`));
  const again = database ? await republished(database, name, publish.views) : [];
  if (again.length === 0) return;
  report(
    `warning: this publishes nearly the same people again, with new noise: ${listSome(again, 5)}. ` +
      'Whoever kept the old answers can average the two, or study the difference; reload seldom, and only after much has changed',
  );
}
