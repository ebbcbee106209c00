import type { Association, Test } from '../model/association.js';
import { hasSparseCell, transposed } from '../model/cells.js';
import { type Feature, titleOf } from '../model/source.js';
import { isPresence, levelNames } from './levels.js';
import { formatFixed, formatInterval, formatPercent, formatRatio } from './numbers.js';
import { listed } from './words.js';

const SIGNIFICANT = 0.05;

/** An odds ratio speaks for a 2 x 2 table, where the score stays small whenever one side is rare. */
function strength({ oddsRatio, score }: Test): string | undefined {
  if (oddsRatio) {
    const ratio = Math.max(oddsRatio.ratio, 1 / oddsRatio.ratio);
    return ratio < 1.5 ? 'weak' : ratio < 3 ? 'moderate' : 'strong';
  }
  if (score === undefined) return undefined;
  return score < 0.3 ? 'weak' : score < 0.5 ? 'moderate' : 'strong';
}

/** The upper of two levels, as a thing that one has. */
function upperLevel(feature: Feature): string {
  return isPresence(feature) ? titleOf(feature) : `${titleOf(feature)} “${levelNames(feature)[1].name}”`;
}

function groups(feature: Feature): string {
  const rest = isPresence(feature) ? 'without' : `with “${levelNames(feature)[0].name}”`;
  return `with ${upperLevel(feature)} as in those ${rest}`;
}

/** "Higher" means nothing of levels such as Never and Current, so their ends are named. */
function rising(feature: Feature): string {
  const names = levelNames(feature);
  if (names.length === 2) return `in those with ${upperLevel(feature)}`;
  if (feature.bins) return `at higher levels of ${titleOf(feature)}`;
  return `as ${titleOf(feature)} goes from “${names[0].name}” to “${names.at(-1)?.name}”`;
}

function trend(outcome: Feature, group: Feature, direction: number): string {
  const isUp = direction > 0;
  const names = levelNames(outcome);
  const change =
    names.length === 2
      ? `${upperLevel(outcome)} tends to be ${isUp ? 'more' : 'less'} common`
      : outcome.bins
        ? `${titleOf(outcome)} tends to be ${isUp ? 'higher' : 'lower'}`
        : `${titleOf(outcome)} tends towards “${names.at(isUp ? -1 : 0)?.name}”`;
  return `${change} ${rising(group)}`;
}

/** The least and the most common that the upper of two levels is, where every group is large enough to say. */
function spread({ a, counts, adjusted }: Association, outcome: Feature, group: Feature): string | undefined {
  if (adjusted || outcome.levels.length !== 2 || counts.flat().includes(null) || hasSparseCell(counts))
    return undefined;
  const names = levelNames(group);
  const shares = ((a === group ? counts : transposed(counts)) as number[][])
    .map(([lower, upper], at) => ({ share: upper / (lower + upper), name: names[at].name }))
    .filter(({ share }) => !Number.isNaN(share))
    .sort((first, second) => first.share - second.share)
    .map(({ share, name }) => `${formatPercent(share)} (${name})`);
  return `the share with ${upperLevel(outcome)} varies by ${titleOf(group)} from ${shares[0]} to ${shares.at(-1)}`;
}

function finding(association: Association, outcome: Feature, group: Feature): string {
  const { test, direction } = association;
  const pair = `${titleOf(outcome)} and ${titleOf(group)}`;
  if (!test) return `${pair} cannot be tested, because one does not vary or too few patients can be shown`;
  const { oddsRatio, score } = test;
  const interval = oddsRatio && `95% CI ${formatInterval(oddsRatio)}`;
  if (test.p.value >= SIGNIFICANT) {
    const size = oddsRatio ? ` (odds ratio ${formatRatio(oddsRatio.ratio)}, ${interval})` : '';
    const hint = direction ? `, though a test for trend suggests that ${trend(outcome, group, direction)}` : '';
    return `there is no clear association between ${pair}${size}${hint}`;
  }
  const degree = strength(test);
  if (oddsRatio) {
    const odds = `the odds of ${upperLevel(outcome)} are ${formatRatio(oddsRatio.ratio)} times as high`;
    const sign = oddsRatio.ratio > 1 ? 'positive' : 'inverse';
    return `${odds} in those ${groups(group)} (${interval}), a ${degree} ${sign} association`;
  }
  const size = score === undefined ? '' : `, a ${degree} association (score ${formatFixed(score, 2)})`;
  if (direction) return trend(outcome, group, direction) + size;
  const shape = direction === 0 && outcome.ordered && group.ordered ? ' with no steady trend' : '';
  const difference = `${titleOf(outcome)} differs between the levels of ${titleOf(group)}`;
  return (spread(association, outcome, group) ?? difference) + shape + size;
}

/** One sentence on the direction and strength of a pair's association. It says what goes with what, never why. */
export function describePair(association: Association, outcome: Feature, group: Feature, adjustFor: string[]): string {
  const adjusted = adjustFor.length > 0 ? `, after adjusting for ${listed(adjustFor)}` : '';
  return `In this cohort${adjusted}, ${finding(association, outcome, group)}.`;
}
