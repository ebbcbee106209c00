// Reads the table and the tests of an association route's answer.
import { describeQualifier } from '../../src/dataset/qualifier.js';
import type { Count, Figure, Interval, Matrix, Order } from '../../src/icees/answers.js';
import type { Association, Axis, Effect, LevelEffect, OddsRatio, Test } from '../model/association.js';
import { type Counts, sum, transposed } from '../model/cells.js';
import { isFirstTheOutcome } from '../model/effect.js';

function oddsRatioOf(ratio?: Figure, logInterval?: Interval): OddsRatio | undefined {
  return ratio && logInterval ? { ratio, low: Math.exp(logInterval[0]), high: Math.exp(logInterval[1]) } : undefined;
}

const crudeRatio = (matrix: Matrix): OddsRatio | undefined =>
  oddsRatioOf(matrix.fisher_exact_odds_ratio, matrix.log_odds_ratio_95_confidence_interval);

const adjustedRatio = (matrix: Matrix): OddsRatio | undefined =>
  oddsRatioOf(matrix.mh_odds_ratio, matrix.mh_log_odds_ratio_95_confidence_interval);

type Figures = Pick<Test, 'total' | 'statistic' | 'dof' | 'oddsRatio'>;

function crudeFigures(matrix: Matrix): Figures {
  const { total, chi_squared_statistic: statistic, chi_squared_dof: dof } = matrix;
  return { total, statistic: statistic ?? undefined, dof: dof ?? undefined, oddsRatio: crudeRatio(matrix) };
}

function adjustedFigures(matrix: Matrix): Figures {
  const { cmh_total: total, cmh_statistic: statistic, cmh_dof: dof } = matrix;
  return {
    total: total as number,
    statistic: statistic ?? undefined,
    dof: dof ?? undefined,
    oddsRatio: adjustedRatio(matrix),
  };
}

function citedTest(matrix: Matrix): Test | undefined {
  if (matrix.test === null || matrix.p_value === null) return undefined;
  return {
    ...(matrix.adjusted_for ? adjustedFigures(matrix) : crudeFigures(matrix)),
    method: matrix.test,
    p: { value: matrix.p_value, negLog10: matrix.neg_log10_p ?? undefined },
    score: matrix.score ?? undefined,
    trendR: matrix.trend_r ?? undefined,
  };
}

function crudeTest(matrix: Matrix): Test | undefined {
  if (!matrix.adjusted_for) return citedTest(matrix);
  if (!matrix.crude_test || typeof matrix.crude_p !== 'number') return undefined;
  return { ...crudeFigures(matrix), method: matrix.crude_test, p: { value: matrix.crude_p } };
}

/** The service labels a bin by its level where it chose the bins, and by its qualifier where they were asked. */
function binLabelled({ feature, bins }: Axis, label: string): number {
  return bins.findIndex(([level]) => {
    const value = feature.levels[level];
    return label === String(value) || label === describeQualifier(feature.name, { operator: '=', value });
  });
}

/** `counts` has a row for each bin of the exposure. */
function readEffect(matrix: Matrix, outcome: Axis, exposure: Axis, counts: Counts): Effect | undefined {
  const given = matrix.level_odds_ratios;
  if (outcome.bins.length !== 2 || exposure.bins.length < 2) return undefined;
  const levels: LevelEffect[] = exposure.bins.map(([level], bin) => ({
    level,
    cases: counts[bin][1],
    total: sum(counts[bin]),
  }));
  const reference = levels[given ? binLabelled(exposure, given.reference) : 0];
  const others = levels.filter((level) => level !== reference);
  if (levels.length === 2) Object.assign(others[0], { crude: crudeRatio(matrix), adjusted: adjustedRatio(matrix) });
  for (const [at, ratios] of given?.levels.entries() ?? []) {
    others[at].crude = oddsRatioOf(ratios.odds_ratio, ratios.log_odds_ratio_95_ci);
    others[at].adjusted = oddsRatioOf(ratios.mh_odds_ratio, ratios.mh_log_odds_ratio_95_ci);
  }
  levels.sort((first, second) => first.level - second.level);
  return { outcome, exposure: exposure.feature, reference, levels };
}

function readOrder(order?: Order): Count[] | undefined {
  return order && [order.feature_a_first, order.same_day, order.feature_b_first];
}

export function readMatrix(matrix: Matrix, a: Axis, b: Axis): Association {
  const byB = matrix.feature_matrix.map((row) => row.map(({ frequency }) => frequency));
  const counts = transposed(byB);
  const { calibrated_p_value: calibrated, p_value_corrected: corrected } = matrix;
  return {
    a: a.feature,
    b: b.feature,
    counts,
    isAdjusted: matrix.adjusted_for !== undefined,
    crude: crudeTest(matrix),
    test: citedTest(matrix),
    calibratedP: calibrated === undefined ? undefined : { value: calibrated },
    leftOut: matrix.left_out,
    correctedP: typeof corrected === 'number' ? { value: corrected } : undefined,
    direction: matrix.direction,
    effect: isFirstTheOutcome(a, b) ? readEffect(matrix, a, b, byB) : readEffect(matrix, b, a, counts),
    order: readOrder(matrix.order),
    orderAfterWashout: readOrder(matrix.order_after_washout),
  };
}
