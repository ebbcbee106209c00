import { type Association, claimedDirection } from '../analysis/association.js';
import { type Axis, trendSign } from '../analysis/axis.js';
import { type Criteria, judgesEffect } from '../analysis/edges/criteria.js';
import type { Reason } from '../analysis/edges/pair-verdict.js';
import { describeLevelOdds } from '../analysis/level-odds.js';
import { describeQualifier, type Qualifier } from '../dataset/qualifier.js';
import { transpose } from '../stats/table.js';
import type { Definition, Matrix, Order, TableAxis } from './answers.js';
import type { Cell, Reply, Sheet } from './reply.js';
import { echoedYear, type IceesRequest } from './request.js';
import { countCell, percent, share } from './text.js';

/** One table of an answer. */
export interface AnsweredTable {
  association: Association;
  years: [a: number | undefined, b: number | undefined];
  adjustedFor: string[];
  /** Only where a correction was asked; null for a feature against itself, which is in no family. */
  correctedP?: number | null;
  /** Whether it passes the criteria, and if not, why. */
  isEdge: boolean;
  leftOut?: Reason;
  criteria: Criteria;
  /** Whether it is in a list that holds pairs which are no edges. */
  marksLeftOut?: boolean;
}

export function qualifiersOf(axis: Axis): Qualifier[] {
  return axis.qualifiers ?? axis.labels.map((value) => ({ operator: '=', value }));
}

export function binNames(axis: Axis): string[] {
  return qualifiersOf(axis).map((qualifier) => describeQualifier(axis.feature.name, qualifier));
}

/** ICEES puts feature_b down the side and feature_a across the top. */
function layout({ counts, margins }: Association) {
  const [rows, columns, total] = [margins.columns, margins.rows, margins.total];
  const margin = (frequency: number): { frequency: number; percentage: number | null } => ({
    frequency,
    percentage: share(frequency, total),
  });
  const feature_matrix = transpose(counts).map((cells, row) =>
    cells.map((frequency, column) => ({
      frequency,
      row_percentage: share(frequency, rows[row]),
      column_percentage: share(frequency, columns[column]),
      total_percentage: share(frequency, total),
    })),
  );
  return { feature_matrix, rows: rows.map(margin), columns: columns.map(margin), total };
}

/** ICEES's own statistics, and those of an adjustment. */
function statistics({ association: { crude, adjusted }, adjustedFor, correctedP }: AnsweredTable) {
  const isAdjusted = adjustedFor.length > 0;
  return {
    chi_squared_statistic: crude?.chiSquared.statistic ?? null,
    chi_squared_dof: crude?.chiSquared.dof ?? null,
    chi_squared_p: crude?.chiSquared.p ?? null,
    fisher_exact_odds_ratio: crude?.oddsRatio?.ratio ?? null,
    fisher_exact_p: crude?.fisherP ?? null,
    log_odds_ratio: crude?.oddsRatio?.log ?? null,
    log_odds_ratio_95_confidence_interval: crude?.oddsRatio?.interval ?? null,
    ...(isAdjusted && {
      adjusted_for: adjustedFor,
      cmh_total: adjusted?.total ?? null,
      cmh_statistic: adjusted?.chiSquared?.statistic ?? null,
      cmh_dof: adjusted?.chiSquared?.dof ?? null,
      cmh_p: adjusted?.chiSquared?.p ?? null,
      mh_odds_ratio: adjusted?.oddsRatio?.ratio ?? null,
      mh_log_odds_ratio: adjusted?.oddsRatio?.log ?? null,
      mh_log_odds_ratio_95_confidence_interval: adjusted?.oddsRatio?.interval ?? null,
    }),
    ...(correctedP !== undefined &&
      (isAdjusted ? { cmh_p_corrected: correctedP } : { chi_squared_p_corrected: correctedP })),
  };
}

/** The test that is valid for the table. */
function validTest({ association: { test } }: AnsweredTable): Pick<Matrix, 'p_value' | 'test'> {
  return { p_value: test?.pValue ?? null, test: test?.method ?? null };
}

/** Under a plain cut-off the text forms have none of these, so that their columns stay as ICEES's clients know them. */
function verdictColumns({ association, criteria, isEdge, leftOut, marksLeftOut }: AnsweredTable): Record<string, Cell> {
  if (!judgesEffect(criteria) && !criteria.familySize && !marksLeftOut) return {};
  return { calibrated_p_value: association.calibratedP ?? null, is_edge: String(isEdge), left_out: leftOut ?? null };
}

function describeOrder(order: Association['order']): Order | undefined {
  return order && { feature_a_first: order[0], same_day: order[1], feature_b_first: order[2] };
}

function matrixValue(request: IceesRequest, cohortFeatures: unknown, matrix: AnsweredTable): Matrix {
  const { association, years, correctedP, adjustedFor, isEdge, leftOut, criteria } = matrix;
  const feature = (axis: Axis, year: number | undefined): TableAxis => ({
    feature_name: axis.feature.name,
    feature_qualifiers: qualifiersOf(axis),
    year: echoedYear(request, year),
  });
  const { a, b, test, crude, direction, levelOdds, calibratedP } = association;
  return {
    cohort_feature: cohortFeatures as Definition,
    feature_a: feature(a, years[0]),
    feature_b: feature(b, years[1]),
    ...layout(association),
    ...statistics(matrix),
    ...validTest(matrix),
    neg_log10_p: test?.negLog10P ?? null,
    calibrated_p_value: calibratedP,
    systematic_error: calibratedP === undefined ? undefined : criteria.systematicError,
    p_value_corrected: correctedP,
    is_edge: isEdge,
    left_out: leftOut,
    score: test?.score ?? null,
    trend_r: test && trendSign(a, b) !== 0 ? trendSign(a, b) * test.trendR : null,
    direction: isEdge ? claimedDirection(association, correctedP) : direction,
    level_odds_ratios: levelOdds && describeLevelOdds(levelOdds, association, ['feature_a', 'feature_b']),
    order: describeOrder(association.order),
    order_after_washout: describeOrder(association.orderAfterWashout),
    ...(adjustedFor.length > 0 && { crude_p: crude?.pValue ?? null, crude_test: crude?.method ?? null }),
    ...(request.isYearInPath && { chi_squared: test?.chiSquared?.statistic ?? null }),
  };
}

type Statistic = Cell | number[] | string[];

const isInterval = (name: string): boolean => name.endsWith('_confidence_interval');

function matrixGrids(matrix: AnsweredTable): Sheet[] {
  const { feature_matrix, rows, columns, total } = layout(matrix.association);
  const body = binNames(matrix.association.b).map((name, row) => {
    const cells = feature_matrix[row].map((cell) => {
      const left = [String(cell.frequency), percent(cell.column_percentage)];
      const width = Math.max(left[0].length, left[1].length);
      return `${left[0].padEnd(width)}  ${percent(cell.row_percentage)}\n${left[1].padEnd(width)}  ${percent(cell.total_percentage)}`;
    });
    return [name, ...cells, countCell(rows[row])];
  });
  const foot = ['', ...columns.map(countCell), countCell({ frequency: total, percentage: 1 })];
  // ICEES's layout stays as it is wherever its own p-value is the valid one.
  const valid = validTest(matrix);
  const isApproximate = valid.test === null || valid.test === 'chi_squared' || valid.test === 'cmh';
  const found: [string, Statistic][] = Object.entries({
    ...statistics(matrix),
    ...(!isApproximate && valid),
    ...verdictColumns(matrix),
  });
  const values = found.map(([name, value]) => {
    if (!Array.isArray(value)) return value;
    return isInterval(name) ? `ConfidenceInterval(low=${value[0]}, high=${value[1]})` : value.join(', ');
  });
  return [
    { columns: ['feature', ...binNames(matrix.association.a), ''], rows: [...body, foot] },
    { columns: found.map(([name]) => name), rows: [values] },
  ];
}

/** A row for each cell, with its table's statistics beside it. Bins carry their feature, so `3-17` is never a date. */
function tidyMatrices(matrices: AnsweredTable[]): Sheet {
  const flat = (matrix: AnsweredTable): [string, Cell][] =>
    Object.entries<Statistic>({ ...statistics(matrix), ...validTest(matrix), ...verdictColumns(matrix) }).flatMap(
      ([name, value]): [string, Cell][] => {
        if (!isInterval(name)) return [[name, Array.isArray(value) ? value.join(', ') : value]];
        return ['low', 'high'].map((end, at) => [`${name}_${end}`, (value as number[] | null)?.[at]]);
      },
    );
  const rows = matrices.flatMap((matrix) => {
    const { a, b } = matrix.association;
    const { feature_matrix, total } = layout(matrix.association);
    const [across, down, values] = [binNames(a), binNames(b), flat(matrix).map(([, value]) => value)];
    return feature_matrix.flatMap((cells, row) =>
      cells.map((cell, column) => [
        a.feature.name,
        across[column],
        b.feature.name,
        down[row],
        ...Object.values(cell),
        total,
        ...values,
      ]),
    );
  });
  const cellColumns = ['frequency', 'row_percentage', 'column_percentage', 'total_percentage', 'total'];
  return {
    columns: [
      'feature_a',
      'bin_a',
      'feature_b',
      'bin_b',
      ...cellColumns,
      ...matrices
        .slice(0, 1)
        .flatMap(flat)
        .map(([name]) => name),
    ],
    rows,
  };
}

/** An answer of one table, or of a list of them. */
export function matrixReply(
  request: IceesRequest,
  cohortFeatures: unknown,
  given: AnsweredTable | AnsweredTable[],
): Reply<Matrix | Matrix[]> {
  const matrices = [given].flat();
  const values = matrices.map((matrix) => matrixValue(request, cohortFeatures, matrix));
  return {
    value: Array.isArray(given) ? values : values[0],
    grids: () => matrices.flatMap(matrixGrids),
    tidy: () => tidyMatrices(matrices),
  };
}
