// The features that a test is adjusted for.
import { combinations, type Feature } from '../dataset/feature.js';
import { Fault } from '../fault.js';
import { type Limits, limitName } from '../settings.js';
import type { DataTable } from './dataset.js';

/** The features to adjust for: those asked, else the dataset's default where the table has them. */
export function adjusters(table: DataTable, asked?: readonly string[] | null): Feature[] {
  const names = asked ?? table.dataset.profile.adjustFor.filter((name) => table.hasFeature(name));
  // In the table's order, so that the order in which they were asked cannot change a last digit.
  return [...new Set(names.map((name) => table.feature(name)))].sort((a, b) => table.position(a) - table.position(b));
}

export function checkStrata(features: readonly Feature[], limits: Limits): void {
  if (combinations(features) <= limits.strata) return;
  const made = `adjusting for ${features.map(({ name }) => name).join(', ')} makes ${combinations(features)} strata`;
  const limit = `the limit is ${limits.strata} (${limitName('strata')})`;
  throw new Fault('too_much_work', `${made}, and ${limit}; adjust for fewer features, or ones with fewer levels`);
}
