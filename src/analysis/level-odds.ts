// Dose and response: the odds of a two-level outcome at each level of an exposure, against a reference level.
import type { FlatTables } from '../stats/flat-tables.js';
import { commonOddsRatio, type OddsRatio, sampleOddsRatio } from '../stats/odds-ratio.js';
import type { Counts } from '../stats/table.js';
import type { Axis } from './axis.js';
import { hasHiddenCell } from './disclosure/hidden-cells.js';
import type { ReleasedTable } from './disclosure/released.js';

export interface LevelOdds {
  /** Which of the table's axes has the levels. */
  exposure: 'a' | 'b';
  /** The first bin that has patients to compare with. */
  reference: number;
  /** By bin. The reference has none, nor has a bin with an empty or a hidden cell. */
  crude: (OddsRatio | undefined)[];
  adjusted?: (OddsRatio | undefined)[];
}

/**
 * Takes a released table and its strata. There is a result only if one axis has two bins and the other more. An
 * adjusted ratio rests on no cell that is hidden in `usable`.
 */
export function levelOdds(table: ReleasedTable, strata?: FlatTables, usable = table): LevelOdds | undefined {
  const height = table.length;
  const width = table[0]?.length ?? 0;
  if (Math.min(height, width) !== 2 || height === width) return undefined;
  const exposure = height > 2 ? 'a' : 'b';
  const outcomes = (counts: ReleasedTable, bin: number): ReleasedTable[number] =>
    exposure === 'a' ? counts[bin] : [counts[0][bin], counts[1][bin]];
  const bins = Array.from({ length: Math.max(height, width) }, (_, bin) => bin);
  const reference = bins.find((bin) => outcomes(table, bin).every((count) => count !== null && count > 0));
  if (reference === undefined) return undefined;
  const against = (counts: ReleasedTable, bin: number): ReleasedTable => [
    outcomes(counts, reference),
    outcomes(counts, bin),
  ];
  const isComparable = (bin: number): boolean => bin !== reference && !hasHiddenCell(against(table, bin));

  const adjustedAt = (bin: number, all: readonly Counts[]): OddsRatio | undefined =>
    hasHiddenCell(against(usable, bin))
      ? undefined
      : commonOddsRatio(all.map((counts) => against(counts, bin) as Counts));
  const tables = strata?.nested();
  return {
    exposure,
    reference,
    crude: bins.map((bin) => (isComparable(bin) ? sampleOddsRatio(against(table, bin) as Counts) : undefined)),
    adjusted: tables && bins.map((bin) => (isComparable(bin) ? adjustedAt(bin, tables) : undefined)),
  };
}

/** As answers give it. `names` are what the answer calls the table's two axes. */
export function describeLevelOdds<Name extends string>(
  { exposure, reference, crude, adjusted }: LevelOdds,
  axes: Record<'a' | 'b', Axis>,
  names: [a: Name, b: Name],
) {
  const { labels } = axes[exposure];
  const levels = [...labels.keys()]
    .filter((bin) => bin !== reference)
    .map((bin) => ({
      level: String(labels[bin]),
      odds_ratio: crude[bin]?.ratio ?? null,
      log_odds_ratio_95_ci: crude[bin]?.interval ?? null,
      ...(adjusted && {
        mh_odds_ratio: adjusted[bin]?.ratio ?? null,
        mh_log_odds_ratio_95_ci: adjusted[bin]?.interval ?? null,
      }),
    }));
  return { exposure: names[exposure === 'a' ? 0 : 1], reference: String(labels[reference]), levels };
}
