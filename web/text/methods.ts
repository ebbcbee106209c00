// The methods paragraph of each view, worded for a paper.
import type { ListAnswer, PairAnswer } from '../api/associations.js';
import type { DescribedCohort } from '../api/table-one.js';
import type { Association } from '../model/association.js';
import { isCorrectedInDataset, isMetByAnyRow, type Question, type Scope } from '../model/question.js';
import { hasRepeats, type Source, titleOf } from '../model/source.js';
import { caseName, describeBinning, levelName } from './levels.js';
import { formatCount } from './numbers.js';
import { adjusterNames, describeCohort } from './scope.js';
import { asSentence, CORRECTIONS, categoryName, joined, listed, TEST_NAMES } from './words.js';

/** Set by the build. */
declare const CROSSTAB_VERSION: string;

function data({ source }: Scope): string {
  const { dataset, version, table } = source;
  const sources = version.sources.map(({ name }) => name);
  const { years } = table;
  return joined([
    `Data came from the ${table.name} table of the ${version.synthetic ? 'synthetic ' : ''}dataset “${dataset.name}”,`,
    `version ${version.version}, loaded on ${version.loaded_at.slice(0, 10)}`,
    years.length > 1 && `and covering ${years[0]} to ${years.at(-1)}`,
    sources.length > 0 && `(source: ${listed(sources)})`,
  ]).concat('.');
}

function counting(scope: Scope): string {
  const { source, unit } = scope;
  const repeats =
    unit === 'patient'
      ? `Each patient was counted once, by their latest row${isMetByAnyRow(scope) ? ' that met the conditions' : ''}.`
      : 'Every row was counted, so a patient may count several times, which overstates significance.';
  const isProtected = source.version.disclosure !== 'exact';
  return joined([
    hasRepeats(source) && repeats,
    isProtected && 'To protect patients, counts were perturbed and small ones were hidden.',
  ]);
}

const software = (): string => `Counts were unweighted. The analysis was made with Crosstab ${CROSSTAB_VERSION}.`;

const opening = (scope: Scope): string =>
  joined([data(scope), `The cohort was ${describeCohort(scope.cohort, scope.source)}.`, counting(scope)]);

function testing(question: Question, associations: Association[]): string {
  const names = [...new Set(associations.flatMap(({ test }) => (test ? [TEST_NAMES[test.method]] : [])))];
  const tests = names.length > 1 ? `${listed(names)} tests, as each table’s counts allowed` : `${names[0]} test`;
  const article = tests.startsWith('Pearson’s') || tests.startsWith('Fisher’s') ? '' : 'the ';
  return joined([
    'Those who lacked either value were left out.',
    names.length > 0 && `P-values are two-sided, from ${article}${tests}.`,
    associations.some(({ effect }) => effect) && 'Crude odds ratios have Wald 95% confidence intervals.',
    question.adjustFor.length > 0 &&
      `Results were adjusted for ${adjusterNames(question)} by stratification, among those with a value of each; ` +
        'adjusted odds ratios are Mantel–Haenszel estimates with Robins–Breslow–Greenland intervals.',
  ]);
}

function calibration({ source }: Question, associations: Association[]): string | false {
  const error = source.version.systematic_error;
  return (
    associations.some(({ calibratedP }) => calibratedP) &&
    `For two recorded concepts, the p-value was calibrated for a systematic error of ${error} in the log odds ratio.`
  );
}

function correcting(method: string | undefined, isInDataset: boolean, { table }: Source): string {
  if (!method) return 'Nothing was corrected for multiple testing.';
  const family = isInDataset
    ? `for the table’s ${formatCount(table.features - 1)} other features`
    : 'over all these tests';
  return `P-values were corrected ${family} by the ${CORRECTIONS.get(method) ?? method} method; intervals were not.`;
}

export function listMethods({ question, associations, truncatedFrom }: ListAnswer): string {
  const { subject, source, filters } = question;
  const { correction, maximumP, category, search } = filters;
  const support = source.version.minimum_support;
  const unlisted = [
    ...(question.adjustFor.length > 0 ? ['those adjusted for'] : []),
    ...(subject.event ? ['those related to it by definition'] : []),
  ];
  const kept = [
    maximumP < 1 && `a ${correction ? 'corrected ' : ''}p-value of ${maximumP} or less`,
    support > 0 && `at least ${support} patients who had both`,
    !source.version.negative_edges && 'no negative trend',
    category && `a feature of the category “${categoryName(category)}”`,
    search && `a feature that matched “${search}”`,
  ].filter((part) => typeof part === 'string');
  return joined([
    opening(question),
    `We cross-tabulated ${titleOf(subject)} against every other feature${unlisted.length > 0 ? `, except ${listed(unlisted)}` : ''}.`,
    testing(question, associations),
    calibration(question, associations),
    correcting(correction, isCorrectedInDataset(question), source),
    kept.length > 0 && `We report the pairs with ${listed(kept)}.`,
    filters.listsLeftOut && 'Pairs that were too weak, negative or untested are listed too, and marked as no edges.',
    truncatedFrom !== undefined &&
      `Of those ${formatCount(truncatedFrom)}, the ${formatCount(associations.length)} strongest are given.`,
    'The score is Cramér’s V, corrected for bias and discounted where it rests on few patients.',
    software(),
  ]);
}

export function pairMethods({ question, association, effect }: PairAnswer): string {
  const { a, b, test } = association;
  const binned = [a, b].filter(({ bins }) => bins);
  return joined([
    opening(question),
    `We cross-tabulated ${titleOf(a)} against ${titleOf(b)}${test ? ` (N = ${formatCount(test.total)})` : ''}.`,
    ...binned.map((feature) => asSentence(`we put ${titleOf(feature)} into ${describeBinning(feature)}`)),
    effect &&
      effect.levels.length > 2 &&
      `The odds of ${caseName(effect.outcome)} at each level of ${titleOf(effect.exposure)} were compared with those at “${levelName(effect.exposure, effect.reference.level)}”.`,
    testing(question, [{ ...association, effect }]),
    calibration(question, [association]),
    correcting(association.correctedP && (question.source.version.correction ?? undefined), true, question.source),
    software(),
  ]);
}

export function tableOneMethods(cohorts: DescribedCohort[]): string {
  const { scope } = cohorts[0];
  const described = cohorts.map(
    ({ scope: { cohort, source }, size }) => `${describeCohort(cohort, source)} (N = ${formatCount(size)})`,
  );
  return joined([
    data(scope),
    cohorts.length > 1 ? `We compared ${described.join(' with ')}.` : `We described ${described[0]}.`,
    counting(scope),
    cohorts.length > 1 && cohorts.some((one) => isMetByAnyRow(one.scope)) && 'A patient could be in both cohorts.',
    'Percentages are of those with a value.',
    cohorts.length > 1 &&
      'A standardized difference is the difference of two proportions over the root of their mean variance; ' +
        'for a feature of several levels it is Yang and Dalton’s Mahalanobis distance.',
    software(),
  ]);
}
