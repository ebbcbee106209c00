import { levelSpan, type Span } from '../../dataset/levels/levels.js';
import { JUST_OVER_ZERO } from '../../ingest/coding/bin-coding.js';
import { yamlList } from '../yaml-text.js';
import type { FeatureLines } from './checks.js';
import { sum } from './column-values.js';
import type { Mapping } from './draft-levels.js';
import type { ColumnValues } from './surveyed.js';

/** Zero gets a bin of its own where it fills this share of the cells. */
const COMMON_ZERO = 0.2;
const QUARTILES = [0.25, 0.5, 0.75];
/** How far from a quartile, as a share of the rows, an edge may move to be a rounder number. */
const SLACK = 0.03;

/** The number with the fewest digits in (low, high]. */
function roundest(low: number, high: number): number {
  if (low < 0 && high >= 0) return 0;
  const largest = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high))));
  for (let power = largest; power > largest - 15; power--) {
    for (const step of [10 ** power, 10 ** power / 2]) {
      const edge = Number((Math.floor(high / step + 1e-9) * step).toPrecision(15));
      if (edge > low && edge <= high) return edge;
    }
  }
  return high;
}

/**
 * The inner edges of [a, b) bins at round numbers near the quartiles, none of them empty. The ends are left open, so
 * the least and greatest values, each some one patient's, appear nowhere.
 */
function quartileEdges(counts: ReadonlyMap<number, number>): number[] {
  const values = [...counts.keys()].sort((a, b) => a - b);
  let total = 0;
  const upTo = values.map((value) => {
    total += counts.get(value) as number;
    return total;
  });
  const positionAt = (share: number): number => upTo.findIndex((rows) => rows >= share * total);
  const byPosition = new Map<number, number>();
  for (const quartile of values.length > 1 ? QUARTILES : []) {
    let low = positionAt(quartile - SLACK);
    let high = positionAt(quartile + SLACK);
    // One value fills the whole window, as a detection limit does. The edge goes just past it, or before the last.
    if (low === high) [low, high] = high + 1 < values.length ? [low, high + 1] : [low - 1, high];
    const edge = roundest(values[low], values[high]);
    byPosition.set(
      values.findIndex((value) => value >= edge),
      edge,
    );
  }
  return [...byPosition.values()].sort((a, b) => a - b);
}

/** Labels that queries can compare with numbers: `<18`, `18-34`, `35+` for counts, else `<0.5`, `[0.5, 2)`, `>=2`. */
function binLabels(inner: readonly number[], isWhole: boolean): string[] {
  const between = (low: number, high: number): string => {
    if (!isWhole || low < 0) return `[${low}, ${high})`;
    return high - low === 1 ? `${low}` : `${low}-${high - 1}`;
  };
  const last = inner[inner.length - 1];
  return [
    `<${inner[0]}`,
    ...inner.slice(1).map((high, at) => between(inner[at], high)),
    isWhole ? `${last}+` : `>=${last}`,
  ];
}

/** A result past an assay's limit, such as `<0.5`. */
export function limitOf(word: string): Span | undefined {
  const span = levelSpan(word);
  return span && Number.isFinite(span.low) !== Number.isFinite(span.high) ? span : undefined;
}

/** A bin for zero alone, since none differs in kind from some, and then the bins of the other values. */
function withZeroBin(
  inner: readonly number[],
  counts: ReadonlyMap<number, number>,
  isWhole: boolean,
): { edges: number[]; labels: string[] } {
  const positives = [...counts].filter(([value]) => value > 0).sort(([a], [b]) => a - b);
  const [[leastPositive]] = positives;
  // A quartile that fell just past zero would leave a sliver of a bin.
  const rowsBelow = (edge: number): number => sum(positives.filter(([value]) => value < edge).map(([, rows]) => rows));
  const higher = inner.filter((edge) => rowsBelow(edge) > 2 * SLACK * sum(counts.values()));
  const first = isWhole ? 1 : Math.min(JUST_OVER_ZERO, leastPositive);
  const [, lowest, ...others] = binLabels([first, ...higher], isWhole);
  const positive = isWhole ? lowest : higher.length > 0 ? `(0, ${higher[0]})` : '>0';
  return { edges: [0, first, ...higher, Infinity], labels: ['0', positive, ...others] };
}

/** Returns the mappings that the bins need, or nothing if no bins can be found. */
export function draftBins(
  draft: FeatureLines,
  { counts, numbers, words, isWhole }: ColumnValues,
): Mapping[] | undefined {
  const limits = words.map((word) => {
    const { low, high } = limitOf(word) as Span;
    return { word, bound: Number.isFinite(low) ? low : high, isBelow: !Number.isFinite(low) };
  });
  const spread = new Map(numbers);
  for (const { word, bound } of limits) spread.set(bound, (spread.get(bound) ?? 0) + (counts.get(word) as number));
  // No edge may lie beyond a limit, so that such a result is in the end bin whatever its true value.
  const isWithin = (edge: number): boolean =>
    limits.every(({ bound, isBelow }) => (isBelow ? edge > bound : edge <= bound));
  const inner = quartileEdges(spread).filter(isWithin);
  if (inner.length === 0 && limits.length > 0) return undefined;
  const hasWholeEdges = isWhole && inner.every(Number.isInteger);
  const [least] = [...spread.keys()].sort((a, b) => a - b);
  const isZeroCommon = least === 0 && (spread.get(0) as number) >= COMMON_ZERO * sum(spread.values());
  const { edges, labels } =
    isZeroCommon && !limits.some(({ isBelow }) => isBelow)
      ? withZeroBin(inner, spread, hasWholeEdges)
      : { edges: [-Infinity, ...inner, Infinity], labels: binLabels(inner, hasWholeEdges) };
  draft.add('type: number');
  if (edges.length === 2) draft.add('bins: {method: qcut, count: 4}');
  else draft.add('bins:', `  edges: ${yamlList(edges)}`, `  labels: ${yamlList(labels)}`);
  if (limits.length > 0) draft.add('# A result past a limit is read as the limit, and so is in the end bin.');
  return limits.map(({ word, bound }) => [word, bound]);
}
