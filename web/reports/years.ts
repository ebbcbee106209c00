// A pair year by year: its odds ratio, and how common each side is.

import type { PairAnswer, YearAnswer } from '../api/associations.js';
import type { LevelEffect } from '../model/association.js';
import { shareOf } from '../model/distribution.js';
import { leadingLevel } from '../model/effect.js';
import { getsOnlyEdges, titleOf } from '../model/source.js';
import { caseName, contrastOf, havingName } from '../text/levels.js';
import { formatPercent } from '../text/numbers.js';
import { describeAdjustment, describeScope } from '../text/scope.js';
import { joined } from '../text/words.js';
import { type Chart, oddsPoint, oddsScale, type Point } from './chart.js';
import {
  type Cell,
  casesText,
  countCell,
  countField,
  NONE,
  oddsCell,
  oddsColumns,
  oddsFields,
  pCell,
  pField,
  quiet,
  ratiosOf,
  rounded,
  type Sheet,
} from './sheet.js';

interface Year extends YearAnswer {
  exposed?: LevelEffect;
  reference?: LevelEffect;
  /** Of the outcome, then of the exposure. */
  shares: (number | undefined)[];
}

/** What is followed through the years: the same two levels as in all years together. */
interface Course {
  answer: PairAnswer;
  years: Year[];
  names: string[];
  source: string;
  isAdjusted: boolean;
}

function courseOf(answer: PairAnswer, answers: YearAnswer[]): Course {
  const { question, effect, axes } = answer;
  const [outcome, exposure] = axes;
  const exposedLevel = effect ? leadingLevel(effect).level : exposure.feature.levels.length - 1;
  const counted = [outcome.bins[outcome.bins.length - 1], [exposedLevel]];
  const years = answers.map((year): Year => {
    const own = year.association?.effect;
    // A year in which the reference level has an empty cell is measured against another, and cannot be compared.
    const isComparable = own !== undefined && own.reference.level === effect?.reference.level;
    return {
      ...year,
      ...(isComparable && { exposed: own.levels[exposedLevel], reference: own.reference }),
      shares: counted.map((levels, side) => year.distributions && shareOf(year.distributions[side], levels)),
    };
  });
  return {
    answer,
    years,
    names: [caseName(outcome), havingName(exposure.feature, [exposedLevel])],
    source: describeScope({ ...question, cohort: { ...question.cohort, year: undefined } }),
    isAdjusted: question.adjustFor.length > 0,
  };
}

function oddsChart({ answer, years, names, source, isAdjusted }: Course): Chart {
  const { question, effect, axes } = answer;
  const contrast = effect && contrastOf(effect, leadingLevel(effect));
  return {
    title: 'Odds ratio by year',
    caption: `Odds of ${names[0]} by ${titleOf(axes[1].feature)}${contrast ? ` (${contrast})` : ''}, ${describeAdjustment(question)}.`,
    source,
    form: 'course',
    ...oddsScale(isAdjusted),
    rowLabel: 'Year',
    rows: years.map(({ year, exposed }) => ({
      name: String(year),
      points: ratiosOf(exposed, isAdjusted).map(oddsPoint),
    })),
  };
}

const sharePoint = (share?: number): Point => ({
  value: share,
  text: share === undefined ? '–' : formatPercent(share),
});

function prevalenceChart({ years, names, source }: Course): Chart {
  return {
    title: 'Prevalence by year',
    caption: 'Each among those who have a value of it in that year.',
    source,
    form: 'course',
    scale: 'share',
    valueLabel: 'Prevalence',
    rowLabel: 'Year',
    series: [
      { name: names[0], style: 'main' },
      { name: names[1], style: 'other' },
    ],
    rows: years.map(({ year, shares }) => ({ name: String(year), points: shares.map(sharePoint) })),
  };
}

function yearCells({ association, exposed, reference, shares }: Year, isAdjusted: boolean, absence: string): Cell[] {
  const { test } = association ?? {};
  return [
    test ? countCell(test.total) : quiet(association ? 'no test' : absence),
    ...shares.map((share) => (share === undefined ? NONE : { text: formatPercent(share) })),
    exposed && reference ? { text: casesText(exposed), aside: `vs ${casesText(reference)}` } : NONE,
    ...ratiosOf(exposed, isAdjusted).map(oddsCell),
    pCell(test?.p),
  ];
}

function yearsSheet({ answer, years, names, source, isAdjusted }: Course): Sheet {
  const absence = getsOnlyEdges(answer.question.source) ? 'not published' : 'too few';
  return {
    title: 'Year by year',
    source,
    columns: [
      { title: 'Year' },
      { title: 'N' },
      ...names.map((title) => ({ title, aside: 'prevalence' })),
      { title: 'Cases', aside: 'exposed vs not' },
      ...oddsColumns(isAdjusted),
      { title: 'p' },
    ],
    rows: years.map((year) => ({ name: String(year.year), cells: yearCells(year, isAdjusted, absence) })),
    notes: joined([
      'Each year counts its own rows that meet the cohort’s conditions, so a patient may be in several years.',
      `The odds ratios are ${describeAdjustment(answer.question)}.`,
    ]),
    records: years.map(({ year, association, exposed, reference, shares }) => ({
      year,
      outcome: names[0],
      exposure: names[1],
      n: association?.test?.total,
      outcome_prevalence: rounded(shares[0]),
      exposure_prevalence: rounded(shares[1]),
      exposed_cases: countField(exposed?.cases),
      exposed_total: countField(exposed?.total),
      reference_cases: countField(reference?.cases),
      reference_total: countField(reference?.total),
      ...oddsFields(exposed, isAdjusted),
      test: association?.test?.method,
      p: pField(association?.test?.p),
      ...(isAdjusted && { adjusted_for: answer.question.adjustFor.join(', ') }),
    })),
  };
}

export function yearsReport(answer: PairAnswer, answers: YearAnswer[]): { charts: Chart[]; sheet: Sheet } {
  const course = courseOf(answer, answers);
  return { charts: [oddsChart(course), prevalenceChart(course)], sheet: yearsSheet(course) };
}
