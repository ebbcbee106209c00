// Gives each row its stratum, as the sparse index needs. The layering that most questions use is made once for all
// threads, with its margins: at 30,000 concepts each thread would take seconds and over 100 MB to count its own.

import { resizeCached } from '../runtime/cache.js';
import { markRows, type RowSet } from './row-set.js';
import { type Counters, OUTSIDE } from './sparse/list-counts.js';
import type { Layering } from './sparse/sparse-index.js';
import { type SumsMemory, sharedCounters, sumsMemory } from './sparse/sums-kernel.js';
import { type Pause, POOLED, type Strata, strataKey } from './tally.js';
import { sharedBytes } from './wasm.js';

/** A layering of all the rows, in memory that threads share. */
export interface SharedLayering {
  /** The features that make its strata, as `strataKey` names them. */
  key: string;
  layerOf: Uint16Array;
  /** The counts of its margins, and the rest of them. */
  counts: SumsMemory;
  margins: Omit<Counters, 'counts'>;
}

interface Rows {
  rowsOfYear(): RowSet;
  inStratum(strata: Strata, stratum: number, scratch: Int32Array): RowSet;
}

export class Layerings {
  private readonly known = new WeakMap<Strata, Layering>();

  constructor(
    private readonly index: Rows,
    private readonly rowCount: number,
    private readonly threadSlot: number,
    public shared?: SharedLayering,
  ) {}

  private async layersOfRows(strata: Strata, pause: Pause): Promise<Uint16Array> {
    const count = strata.levels.length;
    const layerOf = new Uint16Array(sharedBytes(2 * this.rowCount)).fill(OUTSIDE);
    const scratch = new Int32Array(strata.rows.words.length);
    for (let stratum = POOLED; stratum < count; stratum++) {
      await pause();
      markRows(this.index.inStratum(strata, stratum, scratch), layerOf, stratum === POOLED ? count : stratum);
    }
    return layerOf;
  }

  async of(strata: Strata, pause: Pause): Promise<Layering> {
    const { known, shared } = this;
    const { rows, features, levels } = strata;
    const layers = levels.length + 1;
    if (!known.has(strata) && rows === this.index.rowsOfYear() && strataKey(features) === shared?.key) {
      const margins = { ...shared.margins, counts: sharedCounters(shared.counts, this.threadSlot) };
      known.set(strata, { rows, layerOf: shared.layerOf, layers, margins });
    }
    if (known.has(strata)) return known.get(strata) as Layering;

    const layerOf = await this.layersOfRows(strata, pause);
    // Another request may have made it during a pause.
    if (!known.has(strata)) {
      const onGrowth = (bytes: number): void => resizeCached(strata, bytes);
      known.set(strata, { rows, layerOf, layers, onGrowth });
      onGrowth(layerOf.byteLength);
    }
    return known.get(strata) as Layering;
  }

  /** Takes a layering of all the rows, and its counts of every list. */
  share(strata: Strata, { layerOf }: Layering, margins: Counters, threadSlots: number): void {
    const { sizes, sizeKeys } = margins;
    const counts = sumsMemory(margins.counts.length, threadSlots);
    sharedCounters(counts, this.threadSlot).set(margins.counts);
    const keys = margins.keys && new Uint8Array(sharedBytes(margins.keys.length));
    keys?.set(margins.keys ?? []);
    this.known.delete(strata);
    this.shared = { key: strataKey(strata.features), layerOf, counts, margins: { keys, sizes, sizeKeys } };
  }
}
