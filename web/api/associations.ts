// Asks what goes with a feature: all others, one other, and that one year by year.
import type { LeftOutCounts, ListedFeature, Matrix, Note } from '../../src/icees/answers.js';
import { type Association, type Axis, type Effect, wholeAxis } from '../model/association.js';
import type { Distribution } from '../model/distribution.js';
import { axisFrom, isFirstTheOutcome, splitAxis } from '../model/effect.js';
import { isSubjectFixed, type Question } from '../model/question.js';
import { isPublished, titleOf } from '../model/source.js';
import type { View } from '../model/view.js';
import { learnFeatures } from './catalogue.js';
import { type Call, Refusal } from './client.js';
import { fetchDistributions } from './cohorts.js';
import { ask, cohortPath, unlessTooFew } from './icees.js';
import { readMatrix } from './matrix.js';

interface Answer {
  question: Question;
  calls: Call[];
  notes: Note[];
}

export interface ListAnswer extends Answer {
  associations: Association[];
  /** How many passed, where the service gave only the strongest. */
  truncatedFrom?: number;
  leftOut?: LeftOutCounts;
}

export interface PairAnswer extends Answer {
  association: Association;
  /** Against the reference level that was chosen, and with an outcome of many levels split in two. */
  effect?: Effect;
  /** The outcome and the exposure, as they were asked for the effect. */
  axes: [Axis, Axis];
}

export interface YearAnswer {
  year: number;
  /** These two are left out where the year has too few patients. */
  association?: Association;
  distributions?: Distribution[];
}

function askedAxis({ feature, bins }: Axis): object {
  const qualifiers = bins.map((bin) => {
    const values = bin.map((level) => feature.levels[level]);
    return values.length === 1 ? { operator: '=', value: values[0] } : { operator: 'in', values };
  });
  return { feature_name: feature.name, feature_qualifiers: qualifiers };
}

/** The service lays an empty list to the cut-off, even where no cut-off would let anything through. */
function explained(refusal: Refusal, question: Question): Refusal {
  if (refusal.kind !== 'empty' || !isSubjectFixed(question)) return refusal;
  const remedy = 'search for another feature, or open Table 1';
  return new Refusal('empty', `this cohort keeps one level of ${titleOf(question.subject)}; ${remedy}`);
}

export async function fetchList(question: Question, signal: AbortSignal): Promise<ListAnswer> {
  const { source, subject, unit, adjustFor, filters } = question;
  const own = wholeAxis(subject);
  // The dataset's own correction is left unsaid, since it may have an alpha that /datasets does not give.
  const isDefault = filters.correction === (source.version.correction ?? undefined);
  const call = {
    path: cohortPath(question, 'associations_to_all_features2', { category: filters.category, search: filters.search }),
    body: {
      feature: askedAxis(own),
      unit,
      adjust_for: adjustFor,
      maximum_p_value: filters.maximumP,
      correction: isDefault ? undefined : { method: filters.correction ?? 'none' },
      include_left_out: filters.listsLeftOut || undefined,
    },
  };
  const { value, notes, total, leftOut } = await ask<Matrix[]>(call, signal).catch((error) => {
    throw explained(error, question);
  });
  if (value.length === 0 && isSubjectFixed(question)) throw explained(new Refusal('empty', ''), question);
  const matrices = value.filter(({ feature_b }) => feature_b.feature_name !== subject.name);
  const names = matrices.map(({ feature_b }) => feature_b.feature_name);
  await learnFeatures(source, names, signal);
  const associations = matrices.map((matrix, at) =>
    readMatrix(matrix, own, wholeAxis(source.features.get(names[at]) as ListedFeature)),
  );
  const isTruncated = notes.some(({ code }) => code === 'ResultsTruncated');
  return { question, calls: [call], notes, associations, leftOut, truncatedFrom: isTruncated ? total : undefined };
}

async function fetchTable(question: Question, [a, b]: [Axis, Axis], signal: AbortSignal) {
  const call = {
    path: cohortPath(question, 'feature_association2'),
    body: { feature_a: askedAxis(a), feature_b: askedAxis(b), unit: question.unit, adjust_for: question.adjustFor },
  };
  const { value, notes } = await ask<Matrix>(call, signal);
  return { call, notes, association: readMatrix(value, a, b) };
}

function positionOf(feature: ListedFeature, level: string): number {
  const position = feature.levels.map(String).indexOf(level);
  if (position < 0) throw new Refusal('error', `“${level}” is not a level of ${feature.name}`);
  return position;
}

export async function fetchPair(question: Question, view: View, signal: AbortSignal): Promise<PairAnswer> {
  const a = wholeAxis(question.subject);
  const b = wholeAxis(question.other as ListedFeature);
  const { call, notes, association } = await fetchTable(question, [a, b], signal);
  const [outcome, exposure] = isFirstTheOutcome(a, b) ? [a, b] : [b, a];
  const answer = { question, notes, association };

  const hasManyLevels = exposure.bins.length > 2;
  // Only whole features are published.
  const isSplit = hasManyLevels && outcome.bins.length > 2 && !isPublished(question.source);
  const reference = hasManyLevels ? view.reference : undefined;
  if (!isSplit && !reference)
    return { ...answer, calls: [call], effect: association.effect, axes: [outcome, exposure] };
  const axes: [Axis, Axis] = [
    isSplit ? splitAxis(outcome.feature, view.outcome ? positionOf(outcome.feature, view.outcome) : 1) : outcome,
    reference ? axisFrom(exposure.feature, positionOf(exposure.feature, reference)) : exposure,
  ];
  const rearranged = await fetchTable(question, axes, signal);
  return { ...answer, calls: [call, rearranged.call], effect: rearranged.association.effect, axes };
}

/** The pair in each of the table's years, among the rows of that year that meet the cohort's conditions. */
export function fetchYears({ question, axes }: PairAnswer, signal: AbortSignal): Promise<YearAnswer[]> {
  const features = axes.map(({ feature }) => feature);
  const fetchYear = async (year: number): Promise<YearAnswer> => {
    const inYear = { ...question, cohort: { ...question.cohort, year: String(year) } };
    const [table, profile] = await Promise.all([
      fetchTable(inYear, axes, signal).catch(unlessTooFew),
      fetchDistributions(inYear, features, signal).catch(unlessTooFew),
    ]);
    return { year, association: table?.association, distributions: profile?.distributions };
  };
  return Promise.all(question.source.table.years.map(fetchYear));
}
