// Books work with the request's budget before it starts. What is booked never depends on a count that the disclosure
// rule would not show, or a refusal would give that count away.
import { combinations } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import { limitName } from '../../settings.js';
import type { Comparison, TestPlan } from '../association.js';
import type { Axis } from '../axis.js';
import type { Population } from '../population.js';
import { TRUE_COUNTS } from './indexed-table.js';

/** Testing a cell costs about what scanning this much does, which matters when there are few rows and many cells. */
const MIN_BYTES_PER_CELL = 16_384;

const layersOf = ({ adjustFor }: TestPlan): number => (adjustFor.length === 0 ? 1 : 1 + combinations(adjustFor));

/** Books one pass over the events of an anchor's patients. */
export function bookEventScan(population: Population, anchor: Axis, plan: TestPlan): void {
  population.budget.book({ bytes: population[TRUE_COUNTS].index.eventBytes(anchor.feature, layersOf(plan)) });
}

/** About the most events that can each share `minimumSupport` patients with an anchor. */
export function maxSupportedEvents(population: Population, anchor: Axis, { minimumSupport }: TestPlan): number {
  return Math.ceil(population[TRUE_COUNTS].index.eventFacts(anchor.feature) / Math.max(1, minimumSupport));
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
  if (ordinary.length < targets.length) bookEventScan(population, anchor, plan);
}
