// One sentence on the direction and strength of a pair's association. It says what goes with what, never why.
import { levelSpan } from '../../src/dataset/levels/levels.js';
import type { ListedFeature } from '../../src/icees/answers.js';
import type { Association, Effect, LevelEffect, OddsRatio, Test } from '../model/association.js';
import { distanceFromNone, LEAST_GROUP, leadingLevel } from '../model/effect.js';
import type { Question } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { steadyDirection } from '../model/trend.js';
import { caseName, havingName, isPresence, levelName } from './levels.js';
import { formatCount, formatFixed, formatInterval, formatPercent, formatRatio } from './numbers.js';
import { adjusterNames } from './scope.js';

const SIGNIFICANT = 0.05;
const STRENGTHS = ['weak', 'moderate', 'strong'];
/** Where "moderate" and "strong" begin. */
const RATIO_STEPS = [1.5, 3];
const SCORE_STEPS = [0.3, 0.5];

const gradeOf = (size: number, steps: number[]): number => steps.filter((step) => size >= step).length;

/** The least odds ratio, or inverse, that a level's counts support. Half a patient in each cell mends an empty one. */
function leastRatio(level: LevelEffect, reference: LevelEffect): number {
  const cells: number[] = [];
  for (const { cases, total } of [level, reference]) {
    if (cases === null || !total) return 1;
    cells.push(cases + 0.5, total - cases + 0.5);
  }
  const log = Math.log((cells[0] * cells[3]) / (cells[1] * cells[2]));
  const error = Math.sqrt(cells.reduce((sum, cell) => sum + 1 / cell, 0));
  return Math.exp(Math.abs(log) - 1.96 * error);
}

/** How strong a table is by the least that its most distant level supports. */
function gradeByLevels({ levels, reference }: Effect, isAdjusted: boolean): number {
  const ratios = levels.map((level) => {
    if (level.adjusted) return Math.exp(distanceFromNone(level.adjusted));
    // An empty cell is empty in every stratum, so only then do crude counts speak for an adjusted table.
    return isAdjusted && level.crude ? 1 : leastRatio(level, reference);
  });
  return gradeOf(Math.max(...ratios), RATIO_STEPS);
}

/** The score stays small whenever one side is rare, however lopsided the table, so the levels may overrule it. */
function strength({ effect, isAdjusted }: Association, { score = 0 }: Test): string {
  const byScore = gradeOf(score, SCORE_STEPS);
  const byLevels = effect ? gradeByLevels(effect, isAdjusted) : 0;
  if (byLevels <= byScore) return `a ${STRENGTHS[byScore]} association (score ${formatFixed(score, 2)})`;
  return `a ${STRENGTHS[byLevels]} association${effect?.levels.length === 2 ? '' : ' by its odds ratios'}`;
}

/** The exposed and the unexposed of an exposure with two levels. */
function groupNames(exposure: ListedFeature): [string, string] {
  const rest = isPresence(exposure) ? 'without' : `with “${levelName(exposure, 0)}”`;
  return [`with ${havingName(exposure, [1])}`, rest];
}

function odds({ outcome, exposure }: Effect, oddsRatio: OddsRatio): string {
  const [exposed, rest] = groupNames(exposure);
  const times = `${formatRatio(oddsRatio.ratio)} times as high`;
  return `the odds of ${caseName(outcome)} are ${times} in those ${exposed} as in those ${rest} (95% CI ${formatInterval(oddsRatio)})`;
}

/** Where an empty cell leaves no odds ratio, the counts speak for themselves. */
function bareCounts(effect: Effect): string {
  const [exposed, rest] = groupNames(effect.exposure);
  const of = ({ cases, total }: LevelEffect): string => `${formatCount(cases ?? 0)} of ${formatCount(total ?? 0)}`;
  return `${caseName(effect.outcome)} is found in ${of(leadingLevel(effect))} ${exposed} and in ${of(effect.reference)} ${rest}`;
}

function trend(outcome: ListedFeature, exposure: ListedFeature, direction: number): string {
  const isUp = direction > 0;
  const last = (feature: ListedFeature): string => levelName(feature, feature.levels.length - 1);
  // "Higher" means nothing of levels such as Never and Current, so their ends are named.
  const rising = exposure.bins
    ? `at higher levels of ${titleOf(exposure)}`
    : `as ${titleOf(exposure)} goes from “${levelName(exposure, 0)}” to “${last(exposure)}”`;
  if (outcome.levels.length === 2) {
    return `${havingName(outcome, [1])} tends to be ${isUp ? 'more' : 'less'} common ${rising}`;
  }
  const isAmount = outcome.bins || levelSpan(outcome.levels[0]);
  if (isAmount) return `${titleOf(outcome)} tends to be ${isUp ? 'higher' : 'lower'} ${rising}`;
  return `${titleOf(outcome)} tends towards “${isUp ? last(outcome) : levelName(outcome, 0)}” ${rising}`;
}

/** The least and the most common that the outcome is. */
function spread({ outcome, exposure, levels }: Effect): string | undefined {
  if (levels.some(({ total }) => total === null || (total > 0 && total < LEAST_GROUP))) return undefined;
  const shares = levels
    .filter(({ total }) => total)
    .map(({ level, cases, total }) => ({ level, share: (cases as number) / (total as number) }))
    .sort((first, second) => first.share - second.share)
    .map(({ level, share }) => `${formatPercent(share)} (${levelName(exposure, level)})`);
  return `the share with ${caseName(outcome)} varies by ${titleOf(exposure)} from ${shares[0]} to ${shares.at(-1)}`;
}

function pattern(association: Association, outcome: ListedFeature, exposure: ListedFeature): string {
  const { effect, isAdjusted, counts } = association;
  if (effect?.levels.length === 2 && !counts.flat().includes(null)) return bareCounts(effect);
  const direction = steadyDirection(association);
  if (direction) return trend(outcome, exposure, direction);
  const shares = effect && !isAdjusted ? spread(effect) : undefined;
  const difference = shares ?? `${titleOf(outcome)} differs between the levels of ${titleOf(exposure)}`;
  return outcome.ordered && exposure.ordered ? `${difference} with no steady trend` : difference;
}

function finding(association: Association): string {
  const { a, b, test, effect } = association;
  const [outcome, exposure] = effect ? [effect.outcome.feature, effect.exposure] : [a, b];
  const pair = `${titleOf(outcome)} and ${titleOf(exposure)}`;
  if (!test) return `${pair} cannot be tested`;
  const { oddsRatio } = test;
  if (test.p.value >= SIGNIFICANT) {
    const size = oddsRatio ? ` (odds ratio ${formatRatio(oddsRatio.ratio)}, 95% CI ${formatInterval(oddsRatio)})` : '';
    const direction = steadyDirection(association);
    const hint = direction ? `, though a test for trend suggests that ${trend(outcome, exposure, direction)}` : '';
    return `there is no clear association between ${pair}${size}${hint}`;
  }
  if (oddsRatio && effect) {
    const degree = STRENGTHS[gradeOf(Math.max(oddsRatio.ratio, 1 / oddsRatio.ratio), RATIO_STEPS)];
    return `${odds(effect, oddsRatio)}, a ${degree} ${oddsRatio.ratio > 1 ? 'positive' : 'inverse'} association`;
  }
  return `${pattern(association, outcome, exposure)}, ${strength(association, test)}`;
}

export function describePair(association: Association, question: Question): string {
  const adjusted = question.adjustFor.length > 0 ? `, after adjusting for ${adjusterNames(question)}` : '';
  return `In this cohort${adjusted}, ${finding(association)}.`;
}
