// Which side of a pair is the outcome, and which of the exposure's levels speaks for the rest.
import type { ListedFeature } from '../../src/icees/answers.js';
import { isPresence } from '../text/levels.js';
import { type Axis, type Effect, type LevelEffect, wholeAxis } from './association.js';

/** The outcome is the side with two bins, and of two such the one that patients have or lack. Else it is the first. */
export function isFirstTheOutcome(a: Axis, b: Axis): boolean {
  if (b.bins.length !== 2) return true;
  return a.bins.length === 2 && (isPresence(a.feature) || !isPresence(b.feature));
}

/** An outcome of many levels as two bins. Cases have the level at `from`, or a later one if the levels are in order. */
export function splitAxis(feature: ListedFeature, from: number): Axis {
  const isCase = (level: number): boolean => (feature.ordered ? level >= from : level === from);
  const all = [...feature.levels.keys()];
  return { feature, bins: [all.filter((level) => !isCase(level)), all.filter(isCase)] };
}

/** The service takes the first bin for the reference. */
export function axisFrom(feature: ListedFeature, reference: number): Axis {
  const others = wholeAxis(feature).bins.filter(([level]) => level !== reference);
  return { feature, bins: [[reference], ...others] };
}

/** How far an interval keeps from 1, on the log scale. */
export function distanceFromNone({ low, high }: { low: number; high: number }): number {
  return Math.max(Math.log(low), -Math.log(high));
}

/** A level of fewer patients than this is too unsteady to speak for its feature. */
export const LEAST_GROUP = 30;

/** The one level to show where there is room for one: the last of ordered levels, else the one that differs most. */
export function leadingLevel({ exposure, reference, levels }: Effect): LevelEffect {
  const others = levels.filter((level) => level !== reference);
  const estimated = others.flatMap((level) => {
    const ratio = level.adjusted ?? level.crude;
    return ratio ? [{ level, distance: distanceFromNone(ratio) }] : [];
  });
  if (!exposure.ordered) estimated.sort((first, second) => first.distance - second.distance);
  const candidates = estimated.length > 0 ? estimated.map(({ level }) => level) : others;
  return candidates.findLast(({ total }) => (total ?? 0) >= LEAST_GROUP) ?? candidates[candidates.length - 1];
}
