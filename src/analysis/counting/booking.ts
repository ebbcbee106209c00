// What a comparison must pass before anything is counted: the disclosure rule's demands, and the limits on work.
import { combinations } from '../../dataset/feature.js';
import { Fault, listSome } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { Comparison, TestPlan } from '../association.js';
import { type Axis, coverage, singlePlaces } from '../axis.js';
import { checkAdjustment, checkWholeFeature } from '../disclosure/published-views.js';
import type { Population } from '../population.js';
import { checkStrata } from '../strata.js';
import { TRUE_COUNTS } from './indexed-table.js';

/** Testing a cell costs about what scanning this much does, which matters when there are few rows and many cells. */
const MIN_BYTES_PER_CELL = 16_384;

/** Refuses bins that the population's rule does not allow. */
export function checkAxis({ table, view, rule }: Population, axis: Axis): void {
  if (view) checkWholeFeature(table, view, axis);
  const overlaps = rule !== 'exact' && axis.qualifiers ? coverage(axis).overlaps : [];
  if (overlaps.length === 0) return;
  // Many sums that hold one hidden cell would give it away.
  const reason = `the bins of ${axis.feature.name} overlap on ${listSome(overlaps)}, which ${rule} counts do not allow`;
  throw new Fault('bad_request', `${reason}; put each level in one bin at most`);
}

export function checkComparison(
  population: Population,
  { anchor, targets }: Comparison,
  { adjustFor }: TestPlan,
): void {
  checkAxis(population, anchor);
  for (const at of singlePlaces(targets)) checkAxis(population, targets[at]);
  const tabled = targets.length === 1 ? [anchor.feature, targets[0].feature] : [anchor.feature];
  if (population.view) checkAdjustment(population.table, adjustFor, tabled);
}

/** Books the counting for a comparison. It refuses at once if that, with what is booked, is too much. */
export function bookComparison(population: Population, { anchor, targets }: Comparison, { adjustFor }: TestPlan): void {
  checkStrata(population, adjustFor);
  const { budget } = population;
  const { rows, index } = population[TRUE_COUNTS];
  const layers = adjustFor.length === 0 ? 1 : 1 + combinations(adjustFor);
  let tables = 0;
  let cells = 0;
  for (const at of singlePlaces(targets)) {
    const target = targets[at];
    // Events are counted all at once, and their tables are booked as they are built.
    if (target.feature.events) continue;
    tables++;
    cells += anchor.bins.length * target.feature.levels.length * layers;
    if (anchor.bins.length * target.bins.length <= budget.limits.cells) continue;
    const table = `${anchor.feature.name} by ${target.feature.name}`;
    const limit = `${budget.limits.cells} cells (${limitName('cells')})`;
    throw new Fault('too_much_work', `${table} has more than ${limit}; put the levels of one into bins`);
  }
  const eventBytes = tables < targets.length ? index.eventCost(anchor.feature, layers) : 0;
  budget.book(tables, cells * Math.max(rows.words.byteLength, MIN_BYTES_PER_CELL) + eventBytes);
}
