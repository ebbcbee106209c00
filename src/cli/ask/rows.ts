// Sums up a table of two features as one row of an answer.
import { isYesNoFeature, startsWithAbsence } from '../../dataset/levels/presence.js';
import type { Figure, Interval, LeftOutReason, ListedFeature, Matrix } from '../../icees/answers.js';
import { asFeature, categoriesOf, idOf, labelOf } from './features.js';

/** A smaller p-value would soon be stored as 0, so it is given as this bound. */
export const LEAST_P = 1e-300;

export interface Row {
  name: string;
  id: string | null;
  feature: string;
  categories: string[];
  /** Mixed where the odds rise over some levels and fall over others. */
  direction: 'positive' | 'negative' | 'mixed' | null;
  /** Adjusted, where the answer is. */
  odds_ratio: number | null;
  odds_ratio_low: number | null;
  odds_ratio_high: number | null;
  /** The levels that the odds ratio compares, where they are not yes and no. */
  comparison: string | null;
  /** Those who have both. Of a feature such as age, everyone with a value has it. */
  cases: number | null;
  /** Whether a hidden cell is left out of `cases`. */
  cases_at_least: boolean;
  /** Those who were tested: where the answer is adjusted, those who have a value of every adjusting feature. */
  total: number;
  /** It is 1 where there is no test. */
  p_value: number;
  calibrated_p_value: number | null;
  corrected_p_value: number | null;
  neg_log10_p: number | null;
  test: string | null;
  score: number;
  /** Why it is no edge, if it is not. */
  left_out: LeftOutReason | null;
}

type Odds = Pick<Row, 'odds_ratio' | 'odds_ratio_low' | 'odds_ratio_high' | 'comparison'>;

const isYesNo = (feature: ListedFeature): boolean => isYesNoFeature(asFeature(feature));
const firstPresent = (feature: ListedFeature): number => (startsWithAbsence(asFeature(feature)) ? 1 : 0);

function odds(ratio: Figure | undefined, interval: Interval | undefined, compared: string[]): Odds {
  if (!ratio || !interval) return { odds_ratio: null, odds_ratio_low: null, odds_ratio_high: null, comparison: null };
  const [low, high] = interval.map(Math.exp);
  return { odds_ratio: ratio, odds_ratio_low: low, odds_ratio_high: high, comparison: compared.join('; ') || null };
}

/** Of several ordered levels, the highest is compared with the reference. Levels with no order give no one ratio. */
function oddsOf(matrix: Matrix, asked: ListedFeature, other: ListedFeature): Odds {
  const isAdjusted = matrix.adjusted_for !== undefined;
  const { level_odds_ratios: byLevel } = matrix;
  const describe = (feature: ListedFeature, high: unknown, reference: unknown): string =>
    `${feature === asked ? `${labelOf(asked)} ` : ''}${high} vs ${reference}`;
  const compared = [other, asked]
    .filter((feature) => feature.levels.length === 2 && !isYesNo(feature))
    .map((feature) => describe(feature, feature.levels[1], feature.levels[0]));
  if (!byLevel) {
    return isAdjusted
      ? odds(matrix.mh_odds_ratio, matrix.mh_log_odds_ratio_95_confidence_interval, compared)
      : odds(matrix.fisher_exact_odds_ratio, matrix.log_odds_ratio_95_confidence_interval, compared);
  }
  const exposure = byLevel.exposure === 'feature_a' ? asked : other;
  const top = byLevel.levels.findLast((level) => (isAdjusted ? level.mh_odds_ratio : level.odds_ratio));
  if (!top || !exposure.ordered) return odds(null, null, []);
  // The bins of the asked feature are named by their qualifiers, such as `Age = 70+`.
  const level = (bin: string): string => bin.replace(`${asked.name} = `, '');
  compared.unshift(describe(exposure, level(top.level), level(byLevel.reference)));
  return isAdjusted
    ? odds(top.mh_odds_ratio, top.mh_log_odds_ratio_95_ci, compared)
    : odds(top.odds_ratio, top.log_odds_ratio_95_ci, compared);
}

/** A linear trend can be significant where the odds rise and then fall. Intervals that do not overlap show it. */
function directionOf({ direction, level_odds_ratios, adjusted_for }: Matrix): Row['direction'] {
  if (direction === 0) return null;
  const levels = level_odds_ratios?.levels ?? [];
  const given = levels.map((level) => (adjusted_for ? level.mh_log_odds_ratio_95_ci : level.log_odds_ratio_95_ci));
  const reference = [0, 0];
  const intervals = [reference, ...given.filter((interval) => Array.isArray(interval))];
  const rising = direction > 0 ? intervals : intervals.toReversed();
  const isBroken = rising.some(([low], at) => rising.slice(at + 1).some(([, high]) => high < low));
  if (isBroken) return 'mixed';
  return direction > 0 ? 'positive' : 'negative';
}

function casesOf(matrix: Matrix, asked: ListedFeature, other: ListedFeature): Pick<Row, 'cases' | 'cases_at_least'> {
  const [column, row] = [firstPresent(asked), firstPresent(other)];
  const cells = matrix.feature_matrix.slice(row).flatMap((line) => line.slice(column));
  const shown = cells.flatMap(({ frequency }) => frequency ?? []);
  if (row + column === 0 || shown.length === 0) return { cases: null, cases_at_least: false };
  return { cases: shown.reduce((sum, count) => sum + count), cases_at_least: shown.length < cells.length };
}

export function rowOf(matrix: Matrix, asked: ListedFeature, other: ListedFeature): Row {
  const corrected = matrix.p_value_corrected ?? null;
  const calibrated = matrix.calibrated_p_value;
  return {
    name: labelOf(other),
    id: idOf(other) ?? null,
    feature: other.name,
    categories: categoriesOf(other),
    direction: directionOf(matrix),
    ...oddsOf(matrix, asked, other),
    ...casesOf(matrix, asked, other),
    total: matrix.cmh_total ?? matrix.total,
    p_value: Math.max(LEAST_P, matrix.p_value ?? 1),
    calibrated_p_value: calibrated === undefined ? null : Math.max(LEAST_P, calibrated),
    corrected_p_value: corrected === null ? null : Math.max(LEAST_P, corrected),
    neg_log10_p: matrix.neg_log10_p,
    test: matrix.test,
    score: matrix.score ?? 0,
    left_out: matrix.left_out ?? null,
  };
}
