// Counts of features by themselves, or in every combination, with no test.

import type { Feature } from '../dataset/feature.js';
import type { Note } from '../dataset/levels/bin-notes.js';
import { differingRows, type RowSet, without } from '../engine/row-set.js';
import { Fault, listSome } from '../fault.js';
import type { RequestBudget } from '../runtime/budget.js';
import { limitName } from '../settings.js';
import { levelAxis, presentBins } from './axis.js';
import { bookEventScan } from './counting/booking.js';
import { Crosstabs } from './counting/crosstabs.js';
import { releaseSize, TRUE_COUNTS } from './counting/indexed-table.js';
import type { DataTable } from './dataset.js';
import { cellName } from './disclosure/noise.js';
import { type GroupSize, type Released, SMALL_GROUP } from './disclosure/released.js';
import { policyOf } from './disclosure/rules.js';
import { Population } from './population.js';

export interface Distribution {
  feature: Feature;
  /** By level. All are hidden where only a small group has a value. */
  counts: Released[];
  missing: Released;
}

function missingCount(population: Population, feature: Feature): Released {
  const source = population[TRUE_COUNTS];
  // Every patient has a value of an event, unless it is the result of a laboratory test.
  if (feature.events && feature.events.among === undefined) return population.policy.emptyCell;
  const missing = without(source.rows, source.index.withValues(source.rows, [feature]));
  return releaseSize(source, missing, { names: [cellName(feature, 'missing')] });
}

/** How some features are distributed in a population. */
export async function distributions(population: Population, features: readonly Feature[]): Promise<Distribution[]> {
  const { budget, policy } = population;
  const { rows } = population[TRUE_COUNTS];
  for (const feature of features) population.checkAxis(levelAxis(feature));
  const bitmaps = features.reduce((sum, { levels, events }) => sum + (events ? 0 : levels.length), 0);
  budget.book({ bytes: bitmaps * rows.words.byteLength });
  bookEventScan(population, undefined, 1);
  const crosstabs = await Crosstabs.count(population, features);
  const total = population.rowCount();
  const found: Distribution[] = [];
  for (const feature of features) {
    await budget.pause();
    const table = crosstabs.table(levelAxis(feature));
    const isSmall = policy.groupSize(table, 'pooled') === 'small';
    const counts = isSmall ? feature.levels.map(() => null) : table.released('pooled')[0][0];
    found.push({ feature, counts, missing: policy.missing(counts, total, () => missingCount(population, feature)) });
  }
  return found;
}

/** How many patients have each of some yes/no features, as that may be shown; 0 where it may not. */
export async function presentCounts(
  population: Population,
  features: readonly Feature[],
): Promise<Map<Feature, number>> {
  const found = features.length > 0 ? await distributions(population, features) : [];
  return new Map(found.map(({ feature, counts }) => [feature, counts[1] ?? 0]));
}

/** How many patients have just one of two features whose first level is absence, as that may be shown; else 0. */
export async function countWithJustOne(population: Population, a: Feature, b: Feature): Promise<number> {
  const source = population[TRUE_COUNTS];
  population.budget.book({ bytes: (a.levels.length + b.levels.length) * source.rows.words.byteLength });
  await population.budget.pause();
  const having = (feature: Feature): RowSet =>
    source.index.inBin(source.rows, { feature, levels: presentBins(levelAxis(feature)) });
  const names = [cellName(a, 'just one'), cellName(b, 'just one')];
  return releaseSize(source, differingRows(having(a), having(b)), { names }) ?? 0;
}

export interface JointDistribution {
  groupSize: GroupSize;
  /** Every combination of the levels that the cohort allows, the last feature's changing fastest. */
  cells: { levels: number[]; count: Released }[];
  notes: Note[];
}

/** The share of a level's rows that hidden cells may take before a table says so. */
const MAX_UNREMARKED_SHARE = 0.1;

/** Compares each level's shown cells with its own released size, so that the warning tells nothing new. */
function hiddenShareNotes(population: Population, features: Feature[], cells: JointDistribution['cells']): Note[] {
  const source = population[TRUE_COUNTS];
  const complete = source.index.withValues(source.rows, features);
  const losses = features.flatMap((feature, position) => {
    const shown = feature.levels.map(() => 0);
    const hasHidden = feature.levels.map(() => false);
    for (const { levels, count } of cells) {
      shown[levels[position]] += count ?? 0;
      hasHidden[levels[position]] ||= count === null;
    }
    return feature.levels.flatMap((level, at) => {
      const size = hasHidden[at] ? releaseSize(source, source.index.inBin(complete, { feature, levels: [at] })) : null;
      const share = size === null ? 0 : 1 - shown[at] / size;
      return share > MAX_UNREMARKED_SHARE
        ? [{ share, text: `${feature.name} = ${level} keeps ${shown[at]} of ${size}` }]
        : [];
    });
  });
  if (losses.length === 0) return [];
  const worst = listSome(
    losses.sort((a, b) => b.share - a.share).map(({ text }) => text),
    5,
  );
  const message = `Hidden cells take much of this table: ${worst}. A model fitted to it will be biased; ask for fewer features.`;
  return [{ level: 'WARNING', code: 'MuchHidden', message }];
}

/** The count of every combination of some features' levels. */
export async function jointDistribution(population: Population, features: Feature[]): Promise<JointDistribution> {
  const { budget, policy } = population;
  policy.refuseUnpublished?.(population.table.dataset, 'the multivariate table');
  const allowed = features.map((feature) => population.levelsAllowed(feature));
  const size = allowed.reduce((product, levels) => product * levels.length, 1);
  if (size > budget.limits.cells) {
    const limit = `the limit is ${budget.limits.cells} (${limitName('cells')})`;
    throw new Fault('too_much_work', `these features make ${size} cells, and ${limit}; ask for fewer`);
  }
  budget.book({ tables: 1, bytes: 2 * size * population[TRUE_COUNTS].rows.words.byteLength });
  const last = levelAxis(features[features.length - 1]);
  const crosstabs = await Crosstabs.count(population, [last.feature], features.slice(0, -1));
  const table = crosstabs.table(last);
  const groupSize = policy.groupSize(table, 'strata');
  if (groupSize !== 'large') return { groupSize, cells: [], notes: [] };

  const released = table.released('strata');
  const byLevels = new Map(crosstabs.stratumLevels.map((levels, stratum) => [levels.join(), released[stratum][0]]));
  let leading: number[][] = [[]];
  for (const levels of allowed.slice(0, -1))
    leading = leading.flatMap((chosen) => levels.map((level) => [...chosen, level]));
  const cells = leading.flatMap((chosen) => {
    const counts = byLevels.get(chosen.join());
    return allowed[allowed.length - 1].map((level) => ({
      levels: [...chosen, level],
      count: counts ? counts[level] : policy.emptyCell,
    }));
  });
  return { groupSize, cells, notes: hiddenShareNotes(population, features, cells) };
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
  if (policyOf(table.dataset.profile).showsTrueCounts) return { rows: rowCount, patients: patientCount };
  if (!isServed) return hidden;
  try {
    const everyone = await Population.select(table, {}, budget);
    // The public is told of patients only.
    const rows = everyone.view && rowCount > patientCount ? null : everyone.rowCount();
    return { rows, patients: everyone.patientCount() };
  } catch (error) {
    if (error instanceof Fault && error.code === 'small_cohort') return hidden;
    throw error;
  }
}
