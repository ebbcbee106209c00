// Tallies ordinary features: a mask for each bin of each stratum, against the bitmap of each level.
import type { Feature } from '../../dataset/feature.js';
import type { Mask, RowSet } from '../row-set.js';
import { type Bin, type Pause, POOLED, type Strata, type Tally, type TallyRequest } from '../tally.js';
import type { DenseIndex, MaskCounts } from './dense-index.js';

/** How a table's index narrows rows. */
export interface RowFinder {
  inBin(rows: RowSet, bin: Bin, room?: Int32Array): RowSet;
  inStratum(strata: Strata, stratum: number, room?: Int32Array): RowSet;
}

const layersOf = ({ levels }: Strata): number[] => [POOLED, ...levels.keys()];

export class DenseTallies {
  /** Each stratum as a whole against every feature. */
  private readonly margins = new WeakMap<Strata, Map<string, Pick<MaskCounts, 'counts' | 'keys'>>>();

  constructor(
    private readonly index: DenseIndex,
    private readonly finder: RowFinder,
    private readonly features: readonly Feature[],
  ) {}

  private masksOf(strata: Strata, bins: readonly Bin[] | undefined): Mask[] {
    const { finder } = this;
    if (!bins) return layersOf(strata).map((stratum) => (room) => finder.inStratum(strata, stratum, room));
    // A bin that is not made of bitmaps is costly to build, so it is built once for all strata.
    const built = bins.map((bin) =>
      bin.feature.events || bin.year !== undefined ? finder.inBin(strata.rows, bin) : undefined,
    );
    return layersOf(strata).flatMap((stratum) =>
      bins.map(
        (bin, at): Mask =>
          (room) => {
            const rows = built[at] ?? finder.inBin(strata.rows, bin, room);
            return finder.inStratum({ ...strata, rows }, stratum, room);
          },
      ),
    );
  }

  /** Whether every row is in exactly one of the bins, so that the first follows from the margins and the others. */
  private dividesAllRows(bins: readonly Bin[]): boolean {
    const [{ feature, year }] = bins;
    const levels = bins.flatMap((bin) => bin.levels);
    const isPartition = levels.length === feature.levels.length && new Set(levels).size === levels.length;
    return bins.length > 1 && isPartition && year === undefined && this.index.isComplete(feature);
  }

  private async marginsOf(strata: Strata, pause: Pause): Promise<Map<string, Pick<MaskCounts, 'counts' | 'keys'>>> {
    const known = this.margins.get(strata);
    if (known) return known;
    const { counts, keys, firstCells } = await this.index.count(
      strata.rows,
      this.masksOf(strata, undefined),
      this.features,
      pause,
    );
    const byName = new Map(
      [...firstCells].map(([{ name }, first]) => [
        name,
        { counts: counts.subarray(first), keys: keys.subarray(first) },
      ]),
    );
    this.margins.set(strata, byName);
    return byName;
  }

  async tally({ strata, bins, targets }: TallyRequest, pause: Pause): Promise<Tally['of']> {
    // Margins cost as much as one bin against every feature, so they are first counted for a question about most.
    const isWorthIt = this.margins.has(strata) || 2 * targets.length > this.features.length;
    const margins = bins && isWorthIt && this.dividesAllRows(bins) ? await this.marginsOf(strata, pause) : undefined;
    const counted = margins ? bins?.slice(1) : bins;
    const masks = this.masksOf(strata, counted);
    const { counts, keys, firstCells } = await this.index.count(strata.rows, masks, targets, pause);
    const height = counted?.length ?? 1;
    const layers = strata.levels.length + 1;
    return (target) => {
      const first = firstCells.get(target) as number;
      const cell = (stratum: number, bin: number, level: number): number =>
        first + level * masks.length + (stratum - POOLED) * height + bin;
      const whole = margins?.get(target.name);
      if (!whole) {
        return {
          count: (stratum, bin, level) => counts[cell(stratum, bin, level)],
          key: (stratum, bin, level) => keys[cell(stratum, bin, level)],
        };
      }
      return {
        count(stratum, bin, level) {
          if (bin > 0) return counts[cell(stratum, bin - 1, level)];
          let rest = whole.counts[level * layers + stratum - POOLED];
          for (let other = 0; other < height; other++) rest -= counts[cell(stratum, other, level)];
          return rest;
        },
        key(stratum, bin, level) {
          if (bin > 0) return keys[cell(stratum, bin - 1, level)];
          let rest = whole.keys[level * layers + stratum - POOLED];
          for (let other = 0; other < height; other++) rest ^= keys[cell(stratum, other, level)];
          return rest;
        },
      };
    };
  }
}
