// Books work with the request's budget before it starts. What is booked never depends on a count that the disclosure
// rule would not show, or a refusal would give that count away.
import { combinations, type Feature } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { Comparison, TestPlan } from '../association.js';
import type { Population } from '../population.js';
import { TRUE_COUNTS } from './indexed-table.js';

/** Testing a cell costs about what scanning this much does, which matters when there are few rows and many cells. */
const MIN_BYTES_PER_CELL = 16_384;

export const layersOf = ({ adjustFor }: TestPlan): number => (adjustFor.length === 0 ? 1 : 1 + combinations(adjustFor));

/** About how many facts a pass over the events of a feature's patients reads; with no feature, of all patients. */
export function eventFacts(population: Population, feature?: Feature): number {
  // Where counts have noise, even a rounded size would tell 15 patients from 16. Over many anchors the mean is as good.
  const facts = population[TRUE_COUNTS].index.eventFacts(feature, !population.policy.showsTrueCounts);
  return facts === 0 ? 0 : 2 ** Math.ceil(Math.log2(facts));
}

export function bookEventScan(population: Population, feature: Feature | undefined, layers: number): void {
  const counters = population[TRUE_COUNTS].index.listCount * (layers + 1);
  population.budget.book({ bytes: 10 * eventFacts(population, feature) + 8 * counters });
}

/** Books a table for each target. */
export function bookTables(population: Population, { anchor, targets }: Comparison, plan: TestPlan): void {
  const { budget } = population;
  const ordinary = targets.filter(({ feature }) => !feature.events);
  let cells = 0;
  for (const target of ordinary) {
    cells += anchor.bins.length * target.feature.levels.length * layersOf(plan);
    if (anchor.bins.length * target.bins.length <= budget.limits.cells) continue;
    const table = `${anchor.feature.name} by ${target.feature.name}`;
    const limit = `${budget.limits.cells} cells (${limitName('cells')})`;
    throw new Fault('too_much_work', `${table} has more than ${limit}; put the levels of one into bins`);
  }
  const cellBytes = Math.max(population[TRUE_COUNTS].rows.words.byteLength, MIN_BYTES_PER_CELL);
  budget.book({ tables: targets.length, bytes: cells * cellBytes });
  if (ordinary.length < targets.length) bookEventScan(population, anchor.feature, layersOf(plan));
}
