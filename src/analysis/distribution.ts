import type { Feature } from '../dataset/feature.js';
import { without } from '../engine/row-set.js';
import { Fault } from '../fault.js';
import { limitName } from '../settings.js';
import { levelAxis } from './axis.js';
import { Crosstabs, type GroupSize } from './crosstabs.js';
import type { Released } from './disclosure.js';
import type { Population } from './population.js';
import { combinations, occupiedStrata } from './strata.js';

export interface Distribution {
  feature: Feature;
  /** By level. All are hidden where only a small group has a value. */
  counts: Released[];
  missing: Released;
}

/** How each feature of the table is distributed in a population. */
export async function distributions(population: Population): Promise<Distribution[]> {
  const { rows, source, table, budget } = population;
  const axes = table.shape.features.map(levelAxis);
  budget.book(0, axes.reduce((levels, axis) => levels + axis.bins.length, 0) * rows.words.byteLength);
  const crosstabs = await Crosstabs.count(population, [() => rows], axes);
  const total = await population.rowCount();
  const found: Distribution[] = [];
  for (const axis of axes) {
    const { feature } = axis;
    await budget.pause();
    const isSmall = crosstabs.groupSize(axis, 0, 1, () => rows) === 'small';
    const counts = isSmall ? feature.levels.map(() => null) : crosstabs.release(axis, 0, 1)[0];
    let missing: Released = null;
    if (source.disclosure.rule === 'protected') {
      missing = await population.countOf(without(rows, source.index.withLevels(rows, feature, axis.bins.flat())));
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
  const { rows, source, budget } = population;
  const cells = combinations(features);
  if (cells > budget.limits.cells) {
    const limit = `the limit is ${budget.limits.cells} (${limitName('cells')})`;
    throw new Fault('too_much_work', `these features make ${cells} cells, and ${limit}; ask for fewer`);
  }
  budget.book(1, 2 * cells * rows.words.byteLength);
  const leading = features.slice(0, -1);
  const last = levelAxis(features[features.length - 1]);
  const complete = leading.reduce(
    (kept, feature) => source.index.withLevels(kept, feature, [...feature.levels.keys()]),
    rows,
  );
  const whole = await Crosstabs.count(population, [() => complete], [last]);
  const groupSize = whole.groupSize(last, 0, 1, () => complete);
  if (groupSize !== 'large') return { groupSize, counts: [] };

  const counts: Released[] = new Array(cells).fill(source.disclosure.rule === 'exact' ? 0 : null);
  for await (const stratum of occupiedStrata(population, leading)) {
    const first = stratum.levels.reduce((at, level, depth) => (at + level) * features[depth + 1].levels.length, 0);
    const [released] = (await Crosstabs.count(population, [() => stratum.rows], [last])).release(last, 0, 1);
    released.forEach((count, level) => {
      counts[first + level] = count;
    });
  }
  return { groupSize, counts };
}
