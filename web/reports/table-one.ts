// "Table 1": a cohort's features, alone or beside a second cohort's with their standardized differences.
import type { ListedFeature } from '../../src/icees/answers.js';
import type { DescribedCohort } from '../api/table-one.js';
import {
  type Differences,
  type Distribution,
  hasHidden,
  shareOf,
  standardizedDifferences,
} from '../model/distribution.js';
import { titleOf } from '../model/source.js';
import { isPresence, levelNames } from '../text/levels.js';
import { formatCount, formatFixed, formatPercent } from '../text/numbers.js';
import { cohortTitle, describeScope } from '../text/scope.js';
import { joined } from '../text/words.js';
import type { Chart } from './chart.js';
import { levelField } from './pair.js';
import {
  type Cell,
  type CsvRecord,
  countCell,
  countField,
  NONE,
  quiet,
  type Row,
  rounded,
  type Sheet,
} from './sheet.js';

/** The size from which a difference is usually taken to matter. */
export const NOTABLE_DIFFERENCE = 0.1;
const MOST_PLOTTED = 30;
const BLANK: Cell = { text: '' };

/** One feature in each of the cohorts. */
interface Entry {
  feature: ListedFeature;
  sides: Distribution[];
  differences?: Differences;
}

function entriesOf(cohorts: DescribedCohort[]): Entry[] {
  return cohorts[0].distributions.map(({ feature }, at) => {
    const sides = cohorts.map(({ distributions }) => distributions[at]);
    return { feature, sides, differences: sides[1] && standardizedDifferences(sides[0], sides[1]) };
  });
}

export function levelCell(distribution: Distribution, level: number): Cell {
  const count = distribution.counts[level];
  const share = shareOf(distribution, [level]);
  if (count === null || share === undefined) return countCell(count);
  return { text: `${formatCount(count)} (${formatPercent(share)})${hasHidden(distribution) ? '*' : ''}` };
}

function differenceCell(difference: number | undefined, isOfLevel = false): Cell {
  if (difference === undefined) return NONE;
  if (!Number.isFinite(difference)) return quiet('no overlap');
  const text = formatFixed(difference, 3);
  if (isOfLevel) return quiet(text);
  return Math.abs(difference) >= NOTABLE_DIFFERENCE ? { text, tone: 'strong' } : { text };
}

/** A yes/no feature takes one row, and its difference has a sign. */
const featureDifference = ({ feature, differences }: Entry): number | undefined =>
  isPresence(feature) ? differences?.byLevel[1] : differences?.overall;

const hasMissing = ({ sides }: Entry): boolean => sides.some(({ missing }) => missing);

function rowsOf(entry: Entry): Row[] {
  const { feature, sides, differences } = entry;
  const ifCompared = (cell: Cell): Cell[] => (sides.length > 1 ? [cell] : []);
  const ownCells = sides.map((side) => (isPresence(feature) ? levelCell(side, 1) : BLANK));
  const rows: Row[] = [
    {
      name: titleOf(feature),
      feature: feature.name,
      cells: [...ownCells, ...ifCompared(differenceCell(featureDifference(entry)))],
    },
  ];
  for (const [level, { name }] of isPresence(feature) ? [] : levelNames(feature).entries()) {
    if (sides.every(({ counts }) => counts[level] === 0)) continue;
    const difference = differenceCell(differences?.byLevel[level], true);
    rows.push({
      name,
      isIndented: true,
      cells: [...sides.map((side) => levelCell(side, level)), ...ifCompared(difference)],
    });
  }
  if (hasMissing(entry)) {
    const cells = sides.map(({ missing }) => quiet(countCell(missing).text));
    rows.push({ name: 'Missing', isIndented: true, cells: [...cells, ...ifCompared(BLANK)] });
  }
  return rows;
}

function recordsOf({ feature, sides, differences }: Entry): CsvRecord[] {
  return feature.levels.map((_, level) => {
    const record: CsvRecord = { feature: feature.name, level: levelField(feature, level) };
    for (const [at, side] of sides.entries()) {
      const prefix = at === 0 ? '' : 'second_';
      record[`${prefix}count`] = countField(side.counts[level]);
      record[`${prefix}share`] = rounded(shareOf(side, [level]));
      record[`${prefix}missing`] = countField(side.missing);
    }
    if (sides.length === 1) return record;
    return {
      ...record,
      level_difference: rounded(differences?.byLevel[level]),
      feature_difference: rounded(differences?.overall),
    };
  });
}

const sourceOf = ([first, second]: DescribedCohort[]): string => describeScope(first.scope, second?.scope.cohort);

export function tableOneSheet(cohorts: DescribedCohort[]): Sheet {
  const entries = entriesOf(cohorts);
  const isCompared = cohorts.length > 1;
  const columns = cohorts.map(({ scope, size }) => ({
    title: cohortTitle(scope.cohort, scope.source),
    aside: `N = ${formatCount(size)}`,
  }));
  return {
    title: 'Table 1',
    source: sourceOf(cohorts),
    columns: [{ title: 'Characteristic' }, ...columns, ...(isCompared ? [{ title: 'Standardized difference' }] : [])],
    rows: entries.flatMap(rowsOf),
    notes: joined([
      'Counts, with percentages of those who have a value.',
      isCompared &&
        `A difference is of the first cohort less the second, and is bold from ${NOTABLE_DIFFERENCE}. Over several levels it has no sign.`,
      entries.some(({ sides }) => sides.some(hasHidden)) &&
        `A hidden count is too small to show, and may be 0. * Of the counts that are shown.${isCompared ? ' A feature with a hidden count has no difference.' : ''}`,
    ]),
    records: entries.flatMap(recordsOf),
  };
}

export function balanceChart(cohorts: DescribedCohort[]): Chart {
  const measured = entriesOf(cohorts)
    .map(({ feature, differences }) => ({ name: titleOf(feature), size: differences?.overall ?? Infinity }))
    .filter(({ size }) => Number.isFinite(size))
    .sort((first, second) => second.size - first.size);
  const which = measured.length > MOST_PLOTTED ? `The largest ${MOST_PLOTTED} of ${measured.length}` : 'Largest first';
  return {
    title: 'Standardized differences',
    caption: `${which}. The dashed line is at ${NOTABLE_DIFFERENCE}.`,
    source: sourceOf(cohorts),
    form: 'rows',
    scale: 'difference',
    valueLabel: 'Absolute standardized difference',
    series: [{ name: 'Difference', style: 'main' }],
    rows: measured
      .slice(0, MOST_PLOTTED)
      .map(({ name, size }) => ({ name, points: [{ value: size, text: formatFixed(size, 3) }] })),
  };
}
