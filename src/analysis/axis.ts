// One side of a table: how the levels of a feature are put into bins.

import type { QualifiedFeature } from '../dataset/cohort.js';
import type { Feature, Level } from '../dataset/feature.js';
import { binNote, measuredRange, type Note } from '../dataset/levels/bin-notes.js';
import { startsWithAbsence } from '../dataset/levels/presence.js';
import { describeQualifier, isComparison, type Qualifier, qualifiedLevels } from '../dataset/qualifier.js';
import { Fault } from '../fault.js';
import { oncePerObject } from '../remember.js';
import type { DataTable } from './dataset.js';

export interface Axis {
  feature: Feature;
  /** The positions of the levels in each bin. */
  bins: number[][];
  labels: Level[];
  /** The qualifier of each bin, unless the bins are simply the levels. */
  qualifiers?: Qualifier[];
  /** Whether the bins have a rising order, which a direction needs. */
  ordered: boolean;
  /** Or a falling one, as `= 1` and then the rest have. */
  isFalling?: boolean;
  /** Set where falling bins were put in rising order. A table of them is still written in the order that was asked. */
  isReversed?: boolean;
  /** Of a split, the bin that satisfies the qualifier. */
  asked?: number[];
  /** The year in which the feature is read, when it is not the population's. */
  year?: number;
}

/** Shared by the tens of thousands of features that have two levels. */
const TWO_BINS = [[0], [1]];

/** A bin for each level. */
export const levelAxis = oncePerObject((feature: Feature): Axis => {
  const bins = feature.levels.length === 2 ? TWO_BINS : feature.levels.map((_, level) => [level]);
  return { feature, bins, labels: feature.levels, ordered: feature.ordered && !feature.unsigned };
});

/** A bin for each qualifier. */
export function qualifiedAxis(table: DataTable, { feature: name, qualifiers, year }: QualifiedFeature): Axis {
  const feature = table.feature(name);
  const bins = qualifiers.map((qualifier) => qualifiedLevels(feature, qualifier));
  const rises = (order: number[][]): boolean =>
    levelAxis(feature).ordered && order.flat().every((level, at, all) => at === 0 || level > all[at - 1]);
  const ordered = rises(bins);
  const isFalling = !ordered && rises(bins.toReversed());
  const label = (qualifier: Qualifier): string => {
    const range = isComparison(qualifier) ? measuredRange(feature, qualifier) : undefined;
    return describeQualifier(name, qualifier) + (range ? ` (${range})` : '');
  };
  return { feature, bins, labels: qualifiers.map(label), qualifiers, ordered, isFalling, year };
}

const OPPOSITES = { '=': '<>', '<>': '=', '<': '>=', '>=': '<', '>': '<=', '<=': '>' } as const;

/** Two bins: the rows that satisfy a qualifier, then the rest. */
export function splitAxis(table: DataTable, { feature: name, qualifiers, year }: QualifiedFeature): Axis {
  if (qualifiers.length !== 1) {
    throw new Fault(
      'bad_request',
      `${name} has ${qualifiers.length} qualifiers; give one, or use the route ending in 2`,
    );
  }
  const [qualifier] = qualifiers;
  const feature = table.feature(name);
  const inside = new Set(qualifiedLevels(feature, qualifier));
  const opposite: Qualifier =
    'value' in qualifier
      ? {
          operator: OPPOSITES[qualifier.operator],
          value: qualifier.value,
          ...(qualifier.scale && { scale: qualifier.scale }),
        }
      : { operator: 'in', values: feature.levels.filter((_, level) => !inside.has(level)) };
  const axis = qualifiedAxis(table, { feature: name, qualifiers: [qualifier, opposite], year });
  return { ...axis, asked: axis.bins[0] };
}

/** The same bins from last to first, taken as rising. */
export function reversedAxis(axis: Axis): Axis {
  return {
    ...axis,
    bins: axis.bins.toReversed(),
    labels: axis.labels.toReversed(),
    qualifiers: axis.qualifiers?.toReversed(),
    ordered: true,
    isFalling: false,
  };
}

/** 1 for rising bins, -1 for falling ones, and 0 for bins with no order. */
export const orderSign = ({ ordered, isFalling }: Axis): number => (ordered ? 1 : isFalling ? -1 : 0);

/** Multiplies a trend over two axes' bins into one over their features' levels. It is 0 if either has no order. */
export function trendSign(a: Axis, b: Axis): number {
  return orderSign(a) * orderSign(b);
}

/** The levels that are in no bin, and those that are in several. */
export function coverage({ feature, bins }: Axis): { gaps: Level[]; overlaps: Level[] } {
  const uses = feature.levels.map(() => 0);
  for (const level of bins.flat()) uses[level]++;
  return {
    gaps: feature.levels.filter((_, level) => uses[level] === 0),
    overlaps: feature.levels.filter((_, level) => uses[level] > 1),
  };
}

export const hasOverlaps = (axis: Axis): boolean => axis.qualifiers !== undefined && coverage(axis).overlaps.length > 0;

/** One bin that holds every level: the rows that have a value. */
export function presenceAxis(feature: Feature): Axis {
  return { feature, bins: [[...feature.levels.keys()]], labels: ['any'], ordered: false };
}

/** The bins whose patients have the feature. Where no level means that they do not, it is the asked bin, or else all. */
export function presentBins({ feature, bins, asked }: Axis): number[] {
  if (startsWithAbsence(feature)) return [...bins.keys()].filter((bin) => !bins[bin].includes(0));
  return asked ? [bins.indexOf(asked)] : [...bins.keys()];
}

/** How the numbers of an axis's qualifiers were read. */
export function axisNotes({ feature, qualifiers = [] }: Axis): Note[] {
  return qualifiers.filter(isComparison).flatMap((qualifier) => binNote(feature, qualifier) ?? []);
}
