import type { Axis } from '../analysis/axis.js';
import { hasHiddenCell } from '../analysis/disclosure/hidden-cells.js';
import type { Study } from '../analysis/edges/source.js';
import { describeLevelOdds } from '../analysis/level-odds.js';
import { isYesNoFeature } from '../dataset/levels/presence.js';
import { Z_95 } from '../stats/odds-ratio.js';
import type { Test } from '../stats/table-test.js';
import type { Attribute } from './types.js';

export const CORRECTED_P = 'biolink:adjusted_p_value';
export const CALIBRATED_P = 'crosstab:calibrated_p_value';

/** What is the same for every study of an answer. */
export interface StudyContext {
  cohort: string;
  adjustedFor: string[];
  repeatsPatients: boolean;
  /** The method of the correction for multiple testing. */
  correction?: string;
  /** Under `family: dataset`. */
  familySize?: number;
  systematicError: number;
}

/** `correctedP` is given for the study that leads. */
type Measures = Record<string, (study: Study, context: StudyContext, correctedP?: number) => unknown>;

function binning({ feature, qualifiers }: Axis): object | undefined {
  return feature.binning && !qualifiers
    ? { ...feature.binning, ...(feature.unit && { unit: feature.unit }) }
    : undefined;
}

const labelsOf = ({ labels, isReversed }: Axis): string[] => (isReversed ? labels.toReversed() : labels).map(String);

/** A table of a study, with its bins in the order in which they were asked. */
function asAsked<Cell>({ a, b }: Study, table: Cell[][]): Cell[][] {
  const rows = a.isReversed ? table.toReversed() : table;
  return b.isReversed ? rows.map((cells) => cells.toReversed()) : rows;
}

function shares(study: Study, whole: (row: number, column: number) => number): (number | null)[][] {
  const table = study.counts.map((cells, row) =>
    cells.map((count, column) => (count === null || whole(row, column) === 0 ? null : count / whole(row, column))),
  );
  return asAsked(study, table);
}

/** One of COHD's measures of co-occurrence, which only a pair of yes/no features has. */
function coOccurrence(measure: (both: number, subject: number, object: number, total: number) => number | number[]) {
  return ({ a, b, counts, margins }: Study): number | number[] | undefined => {
    if (![a, b].every((axis) => (axis.qualifiers ? axis.bins.length === 2 : isYesNoFeature(axis.feature))))
      return undefined;
    // Margins that lack a hidden cell would make a frequency of 1 out of one that is not.
    if (hasHiddenCell(counts)) return undefined;
    const value = measure(counts[1][1] as number, margins.rows[1], margins.columns[1], margins.total);
    return [value].flat().every(Number.isFinite) ? value : undefined;
  };
}

const lnRatio = (both: number, subject: number, object: number, total: number): number =>
  Math.log((both * total) / (subject * object));

/** The 95% interval, by the delta method on the table's four cells. */
function lnRatioInterval(both: number, subject: number, object: number, total: number): number[] {
  const variance = 1 / both - 1 / subject - 1 / object + (2 * both) / (subject * object) - 1 / total;
  const reach = Z_95 * Math.sqrt(Math.max(0, variance));
  const centre = lnRatio(both, subject, object, total);
  return [centre - reach, centre + reach];
}

function describeOrder(order: Study['order']): object | undefined {
  return order && { subject_first: order[0], same_day: order[1], object_first: order[2] };
}

const isApproximate = ({ method }: Test): boolean => method === 'chi_squared' || method === 'cmh';

/** A study's attributes, in the order in which they are written. One with no value is left out. */
const MEASURES: Measures = {
  'biolink:subject_feature_name': ({ a }) => a.feature.name,
  'biolink:object_feature_name': ({ b }) => b.feature.name,
  'biolink:study_cohort': (_, { cohort }) => cohort,
  'biolink:chi_squared_statistic': ({ crude }) => crude?.chiSquared.statistic,
  'biolink:chi_squared_dof': ({ crude }) => crude?.chiSquared.dof,
  'biolink:chi_squared_p': ({ crude }) => crude?.chiSquared.p,
  'biolink:total_sample_size': ({ crude }) => crude?.total,
  'biolink:fisher_exact_p': ({ crude }) => crude?.fisherP,
  'biolink:fisher_exact_odds_ratio': ({ crude }) => crude?.oddsRatio?.ratio,
  'biolink:log_odds_ratio': ({ crude }) => crude?.oddsRatio?.log,
  'biolink:log_odds_ratio_95_ci': ({ crude }) => crude?.oddsRatio?.interval,
  'crosstab:contingency_table': (study) => ({
    subject_bins: labelsOf(study.a),
    object_bins: labelsOf(study.b),
    counts: asAsked(study, study.counts),
  }),
  'crosstab:binning': ({ a, b }) => {
    const [subject, object] = [binning(a), binning(b)];
    return subject || object ? { ...(subject && { subject }), ...(object && { object }) } : undefined;
  },
  'crosstab:neg_log10_p': ({ crude }) => crude?.chiSquared.negLog10P,
  'crosstab:cramers_v': ({ crude }) => crude?.cramersV,
  'crosstab:trend_r': ({ a, b, crude }) => (a.ordered && b.ordered ? crude?.trendR : undefined),
  'crosstab:min_expected': ({ crude }) => crude?.minExpected,
  'crosstab:test': ({ test }) => test.method,
  'crosstab:test_neg_log10_p': ({ test }) => (isApproximate(test) ? undefined : test.negLog10P),
  'crosstab:score': ({ test }) => test.score,
  [CALIBRATED_P]: ({ calibratedP }) => calibratedP,
  'crosstab:systematic_error': ({ calibratedP }, { systematicError }) =>
    calibratedP === undefined ? undefined : systematicError,
  'crosstab:correction': (_, { correction }, correctedP) => (correctedP === undefined ? undefined : correction),
  'crosstab:family_size': (_, { familySize }, correctedP) => (correctedP === undefined ? undefined : familySize),
  [CORRECTED_P]: (_, __, correctedP) => correctedP,
  'crosstab:repeated_rows': (_, { repeatsPatients }) => repeatsPatients || undefined,
  'crosstab:level_odds_ratios': ({ a, b, levelOdds }) =>
    levelOdds && describeLevelOdds(levelOdds, { a, b }, ['subject', 'object']),
  'crosstab:order': ({ order }) => describeOrder(order),
  'crosstab:order_after_washout': ({ orderAfterWashout }) => describeOrder(orderAfterWashout),
};

const ADJUSTED_MEASURES: Measures = {
  'crosstab:adjusted_for': (_, { adjustedFor }) => adjustedFor,
  'crosstab:crude_test': ({ crude }) => crude?.method,
  'crosstab:crude_p': ({ crude }) => crude?.pValue,
  'crosstab:strata': ({ adjusted }) => adjusted?.strata,
  'crosstab:cmh_statistic': ({ test }) => test.chiSquared?.statistic,
  'crosstab:cmh_dof': ({ test }) => test.chiSquared?.dof,
  'crosstab:cmh_p': ({ test }) => test.chiSquared?.p,
  'crosstab:cmh_neg_log10_p': ({ test }) => test.chiSquared?.negLog10P,
  'crosstab:mh_odds_ratio': ({ test }) => test.oddsRatio?.ratio,
  'crosstab:mh_log_odds_ratio': ({ test }) => test.oddsRatio?.log,
  'crosstab:mh_log_odds_ratio_95_ci': ({ test }) => test.oddsRatio?.interval,
  'crosstab:adjusted_cramers_v': ({ test }) => test.cramersV,
  'crosstab:adjusted_trend_r': ({ a, b, test }) => (a.ordered && b.ordered ? test.trendR : undefined),
};

const VERBOSE_MEASURES: Measures = {
  'crosstab:row_percentages': (study) => shares(study, (row) => study.margins.rows[row]),
  'crosstab:column_percentages': (study) => shares(study, (_, column) => study.margins.columns[column]),
  'crosstab:total_percentages': (study) => shares(study, () => study.margins.total),
  'biolink:concept_pair_count': coOccurrence((both) => both),
  'biolink:concept_count_subject': coOccurrence((_, subject) => subject),
  'biolink:concept_count_object': coOccurrence((_, __, object) => object),
  'biolink:expected_count': coOccurrence((_, subject, object, total) => (subject * object) / total),
  'biolink:ln_ratio': coOccurrence(lnRatio),
  'biolink:ln_ratio_confidence_interval': coOccurrence(lnRatioInterval),
  'biolink:relative_frequency_subject': coOccurrence((both, subject) => both / subject),
  'biolink:relative_frequency_object': coOccurrence((both, _, object) => both / object),
};

export type StudyMeasures = Map<string, Measures[string]>;

export function studyMeasures(isAdjusted: boolean, isVerbose: boolean): StudyMeasures {
  return new Map(
    Object.entries({ ...MEASURES, ...(isAdjusted && ADJUSTED_MEASURES), ...(isVerbose && VERBOSE_MEASURES) }),
  );
}

export function studyAttributes(
  study: Study,
  measures: StudyMeasures,
  context: StudyContext,
  correctedP?: number,
): Attribute[] {
  const attributes: Attribute[] = [];
  measures.forEach((measure, attribute_type_id) => {
    const value = measure(study, context, correctedP);
    if (value !== undefined) attributes.push({ attribute_type_id, value });
  });
  return attributes;
}
