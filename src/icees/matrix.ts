import type { Association } from '../analysis/association.js';
import type { Axis } from '../analysis/axis.js';
import { describeQualifier, type Qualifier } from '../dataset/qualifier.js';
import type { JsonRecord } from '../json.js';
import { transpose } from '../stats/table.js';
import type { Cell, Reply, Sheet } from './reply.js';
import { echoedYear, type IceesRequest } from './request.js';
import { countCell, percent, share } from './text.js';

/** One table of an answer. */
export interface Matrix {
  association: Association;
  years: [a: number | undefined, b: number | undefined];
  adjustedFor: string[];
  /** Only where a correction was asked; null for a feature against itself, which is in no family. */
  correctedP?: number | null;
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

function statistics({
  association: { crude, adjusted },
  adjustedFor,
  correctedP,
}: Matrix): Record<string, Cell | number[] | string[]> {
  const isAdjusted = adjustedFor.length > 0;
  return {
    chi_squared_statistic: crude?.statistic ?? null,
    chi_squared_dof: crude?.dof ?? null,
    chi_squared_p: crude?.chiSquaredP ?? null,
    fisher_exact_odds_ratio: crude?.oddsRatio?.ratio ?? null,
    fisher_exact_p: crude?.fisherP ?? null,
    log_odds_ratio: crude?.oddsRatio?.log ?? null,
    log_odds_ratio_95_confidence_interval: crude?.oddsRatio?.interval ?? null,
    ...(isAdjusted && {
      adjusted_for: adjustedFor,
      cmh_total: adjusted?.total ?? null,
      cmh_statistic: adjusted?.statistic ?? null,
      cmh_dof: adjusted?.dof ?? null,
      cmh_p: adjusted?.pValue ?? null,
      mh_odds_ratio: adjusted?.oddsRatio?.ratio ?? null,
      mh_log_odds_ratio: adjusted?.oddsRatio?.log ?? null,
      mh_log_odds_ratio_95_confidence_interval: adjusted?.oddsRatio?.interval ?? null,
    }),
    ...(correctedP !== undefined && { [isAdjusted ? 'cmh_p_corrected' : 'chi_squared_p_corrected']: correctedP }),
  };
}

function matrixValue(request: IceesRequest, cohortFeatures: unknown, matrix: Matrix): JsonRecord {
  const { association, years, correctedP } = matrix;
  const feature = (axis: Axis, year: number | undefined): JsonRecord => ({
    feature_name: axis.feature.name,
    feature_qualifiers: qualifiersOf(axis),
    year: echoedYear(request, year),
  });
  const { test } = association;
  return {
    cohort_feature: cohortFeatures,
    feature_a: feature(association.a, years[0]),
    feature_b: feature(association.b, years[1]),
    ...layout(association),
    ...statistics(matrix),
    ...(request.isYearInPath && {
      p_value: test?.chiSquaredP ?? null,
      chi_squared: test?.statistic ?? null,
      p_value_corrected: correctedP,
    }),
  };
}

const isInterval = (name: string): boolean => name.endsWith('_confidence_interval');

function matrixGrids(matrix: Matrix): Sheet[] {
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
  const found = Object.entries(statistics(matrix));
  const values = found.map(([name, value]) =>
    !Array.isArray(value)
      ? value
      : isInterval(name)
        ? `ConfidenceInterval(low=${value[0]}, high=${value[1]})`
        : value.join(', '),
  );
  return [
    { columns: ['feature', ...binNames(matrix.association.a), ''], rows: [...body, foot] },
    { columns: found.map(([name]) => name), rows: [values] },
  ];
}

/** A row for each cell, with its table's statistics beside it. Bins carry their feature, so `3-17` is never a date. */
function tidyMatrices(matrices: Matrix[]): Sheet {
  const flat = (matrix: Matrix): [string, Cell][] =>
    Object.entries(statistics(matrix)).flatMap(([name, value]): [string, Cell][] => {
      if (!isInterval(name)) return [[name, Array.isArray(value) ? value.join(', ') : value]];
      return ['low', 'high'].map((end, at) => [`${name}_${end}`, (value as number[] | null)?.[at]]);
    });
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
    columns: ['feature_a', 'bin_a', 'feature_b', 'bin_b', ...cellColumns, ...flat(matrices[0]).map(([name]) => name)],
    rows,
  };
}

/** An answer of one table, or of a list of them. */
export function matrixReply(request: IceesRequest, cohortFeatures: unknown, given: Matrix | Matrix[]): Reply {
  const matrices = [given].flat();
  const values = matrices.map((matrix) => matrixValue(request, cohortFeatures, matrix));
  return {
    value: Array.isArray(given) ? values : values[0],
    grids: () => matrices.flatMap(matrixGrids),
    tidy: () => tidyMatrices(matrices),
  };
}
