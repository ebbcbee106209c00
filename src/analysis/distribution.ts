import type { Feature } from '../dataset/feature.js';
import { without } from '../engine/row-set.js';
import { Fault } from '../fault.js';
import { limitName } from '../settings.js';
import { levelAxis } from './axis.js';
import { Crosstabs } from './counting/crosstabs.js';
import { releaseSize, TRUE_COUNTS } from './counting/indexed-table.js';
import type { DataTable } from './dataset.js';
import { type GroupSize, type Released, SMALL_GROUP } from './disclosure.js';
import { Population } from './population.js';
import type { RequestBudget } from './request-budget.js';
import { combinations } from './strata.js';

export interface Distribution {
  feature: Feature;
  /** By level. All are hidden where only a small group has a value. */
  counts: Released[];
  missing: Released;
}

/** How each feature of the table is distributed in a population. */
export async function distributions(population: Population): Promise<Distribution[]> {
  const { table, budget } = population;
  const source = population[TRUE_COUNTS];
  const { rows, index, disclosure } = source;
  const { features } = table.shape;
  budget.book(0, features.reduce((sum, { levels }) => sum + levels.length, 0) * rows.words.byteLength);
  const crosstabs = await Crosstabs.count(population, undefined, features);
  const total = population.rowCount();
  const found: Distribution[] = [];
  for (const feature of features) {
    await budget.pause();
    const axis = levelAxis(feature);
    const isSmall = crosstabs.groupSize(axis) === 'small';
    const counts = isSmall ? feature.levels.map(() => null) : crosstabs.release(axis)[0];
    let missing: Released = null;
    if (disclosure.rule !== 'exact') {
      missing = releaseSize(source, without(rows, index.withValues(rows, [feature])));
    } else if (!isSmall) {
      missing = counts.reduce((rest: number, count) => rest - (count as number), total as number);
    }
    found.push({ feature, counts, missing });
  }
  return found;
}

/** The count of every combination of some features' levels, the last feature's changing fastest. */
export async function jointDistribution(
  population: Population,
  features: Feature[],
): Promise<{ groupSize: GroupSize; counts: Released[] }> {
  const { budget } = population;
  const { rows, disclosure } = population[TRUE_COUNTS];
  const cells = combinations(features);
  if (cells > budget.limits.cells) {
    const limit = `the limit is ${budget.limits.cells} (${limitName('cells')})`;
    throw new Fault('too_much_work', `these features make ${cells} cells, and ${limit}; ask for fewer`);
  }
  budget.book(1, 2 * cells * rows.words.byteLength);
  const leading = features.slice(0, -1);
  const last = levelAxis(features[features.length - 1]);
  const crosstabs = await Crosstabs.count(population, undefined, [last.feature], leading);
  const groupSize = crosstabs.groupSize(last, 'strata');
  if (groupSize !== 'large') return { groupSize, counts: [] };

  const counts: Released[] = new Array(cells).fill(disclosure.rule === 'exact' ? 0 : null);
  for (const [stratum, levels] of crosstabs.stratumLevels.entries()) {
    await budget.pause();
    const first = levels.reduce((at, level, depth) => (at + level) * features[depth + 1].levels.length, 0);
    const [released] = crosstabs.release(last, stratum);
    for (const [level, count] of released.entries()) counts[first + level] = count;
  }
  return { groupSize, counts };
}

/** A table's size. A perturbed one needs the index, which is not worth loading for a version that is only listed. */
export async function tableSize(
  table: DataTable,
  isServed: boolean,
  budget: RequestBudget,
): Promise<{ rows: Released; patients: Released }> {
  const { rowCount, patientCount } = table[TRUE_COUNTS].shape;
  const hidden = { rows: null, patients: null };
  if (patientCount <= SMALL_GROUP) return hidden;
  if (table.dataset.profile.disclosure === 'exact') return { rows: rowCount, patients: patientCount };
  if (!isServed) return hidden;
  try {
    const everyone = await Population.select(table, {}, budget);
    return { rows: everyone.rowCount(), patients: everyone.patientCount() };
  } catch (error) {
    if (error instanceof Fault && error.code === 'small_cohort') return hidden;
    throw error;
  }
}
