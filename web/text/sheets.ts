import { type CsvCell, csvLine } from '../../src/csv.js';
import type { Answer, Association, Test } from '../model/association.js';
import { expectedCounts, pearsonResidual } from '../model/cells.js';
import { nameOf } from '../model/order.js';
import type { Question } from '../model/question.js';
import type { Feature } from '../model/source.js';
import { contrastOf, describeScope, levelNames } from './levels.js';

type Row = Record<string, CsvCell>;

function testColumns(prefix: string, test: Test | undefined): Row {
  const columns = {
    n: test?.total,
    odds_ratio: test?.oddsRatio?.ratio,
    ci_low: test?.oddsRatio?.low,
    ci_high: test?.oddsRatio?.high,
    score: test?.score,
    test: test?.method,
    statistic: test?.statistic,
    dof: test?.dof,
    p: test?.p.value,
    neg_log10_p: test?.p.negLog10,
  };
  return Object.fromEntries(Object.entries(columns).map(([name, value]) => [prefix + name, value]));
}

function statistics({ crude, adjusted, correctedP }: Association, { adjustFor, correction }: Question): Row {
  return {
    ...testColumns('', crude),
    ...(adjustFor.length > 0 && { adjusted_for: adjustFor.join(', '), ...testColumns('adjusted_', adjusted) }),
    ...(correction && { correction, corrected_p: correctedP?.value }),
  };
}

function listRow(association: Association, question: Question): Row {
  const { a, b, concept } = association;
  return {
    feature_a: a.name,
    feature_b: b.name,
    name: nameOf(association),
    id: concept?.id,
    levels_a: a.levels.length,
    levels_b: b.levels.length,
    contrast_a: contrastOf(a),
    contrast_b: contrastOf(b),
    ...statistics(association, question),
  };
}

/** A level carries its feature's name, or a spreadsheet would read `3-17` as a date. */
function levelColumns(side: string, feature: Feature): Row[] {
  return levelNames(feature).map(({ name, detail }, at) => ({
    [`feature_${side}`]: feature.name,
    [`level_${side}`]: `${feature.name} = ${feature.levels[at]}`,
    ...(feature.bins && { [`range_${side}`]: name === String(feature.levels[at]) ? detail : name }),
  }));
}

function cellRows(association: Association, question: Question): Row[] {
  const { a, b, counts } = association;
  const [expected, across, tests] = [expectedCounts(counts), levelColumns('b', b), statistics(association, question)];
  return levelColumns('a', a).flatMap((down, row) =>
    counts[row].map((count, column) => ({
      ...down,
      ...across[column],
      count: count ?? 'hidden',
      expected: expected?.[row][column],
      residual: pearsonResidual(count, expected?.[row][column]),
      ...tests,
    })),
  );
}

/** A row for each association, or for each cell of a pair. A file outlives the page, so each row names its source. */
export function csvOf({ question, warnings }: Answer, associations: Association[]): string {
  const about = {
    source: describeScope(question).join(', '),
    warnings: warnings.map(({ message }) => message).join(' '),
  };
  const rows = associations
    .flatMap((association) => (question.other ? cellRows(association, question) : listRow(association, question)))
    .map((row) => ({ ...row, ...about }));
  // Excel needs the byte order mark to read UTF-8.
  return `\uFEFF${[Object.keys(rows[0]), ...rows.map(Object.values)].map(csvLine).join('')}`;
}
