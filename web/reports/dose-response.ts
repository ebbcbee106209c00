// The odds of an outcome at each level of an exposure, as a plot and a table.
import type { Effect, LevelEffect } from '../model/association.js';
import type { Question } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { caseName, levelName, levelNames, withoutUnit } from '../text/levels.js';
import { adjusterNames, describeAdjustment, describeScope } from '../text/scope.js';
import { joined } from '../text/words.js';
import { type Chart, oddsPoint, oddsScale } from './chart.js';
import { levelField, shareCell } from './pair.js';
import { countCell, countField, oddsCell, oddsColumns, oddsFields, quiet, ratiosOf, type Sheet } from './sheet.js';

const REFERENCE = '1 (reference)';

export function doseChart(question: Question, { outcome, exposure, reference, levels }: Effect): Chart {
  const isAdjusted = question.adjustFor.length > 0;
  return {
    title: `Odds of ${caseName(outcome)} by ${titleOf(exposure)}`,
    caption: `Each level against “${levelName(exposure, reference.level)}”, ${describeAdjustment(question)}.`,
    source: describeScope(question),
    form: exposure.ordered ? 'course' : 'steps',
    ...oddsScale(isAdjusted),
    rowLabel: titleOf(exposure) + (exposure.unit ? ` (${exposure.unit})` : ''),
    rows: levels.map((level) => ({
      name: levelName(withoutUnit(exposure), level.level),
      points: ratiosOf(level, isAdjusted).map((odds) =>
        level === reference ? { value: 1, text: REFERENCE } : oddsPoint(odds),
      ),
    })),
  };
}

export function doseSheet(question: Question, { outcome, exposure, reference, levels }: Effect): Sheet {
  const isAdjusted = question.adjustFor.length > 0;
  const lacksRatio = (level: LevelEffect): boolean =>
    level !== reference && ratiosOf(level, isAdjusted).includes(undefined);
  return {
    title: 'Odds ratios by level',
    source: describeScope(question),
    columns: [{ title: titleOf(exposure) }, { title: 'N' }, { title: 'Cases' }, ...oddsColumns(isAdjusted)],
    rows: levels.map((level) => ({
      ...levelNames(exposure)[level.level],
      cells: [
        countCell(level.total),
        shareCell(level.cases, level.total),
        ...ratiosOf(level, isAdjusted).map((odds) => (level === reference ? quiet(REFERENCE) : oddsCell(odds))),
      ],
    })),
    notes: joined([
      `Cases have ${caseName(outcome)}.`,
      isAdjusted && `Adjusted for ${adjusterNames(question)}; the counts are crude.`,
      levels.some(lacksRatio) && 'A level with an empty or a hidden cell has no odds ratio.',
    ]),
    records: levels.map((level) => ({
      outcome: caseName(outcome),
      level: levelField(exposure, level.level),
      reference: levelField(exposure, reference.level),
      n: countField(level.total),
      cases: countField(level.cases),
      ...oddsFields(level, isAdjusted),
      ...(isAdjusted && { adjusted_for: question.adjustFor.join(', ') }),
    })),
  };
}
