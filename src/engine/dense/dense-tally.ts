// Tallies ordinary features: a mask for each bin of each stratum, against the bitmap of each level.
import type { Feature } from '../../dataset/feature.js';
import { oncePerObject } from '../../remember.js';
import { resizeCached } from '../../runtime/cache.js';
import { countRows, type Mask, type RowSet } from '../row-set.js';
import { type Bin, type Pause, POOLED, type Question, type Strata, type Tally } from '../tally.js';
import type { DenseIndex, MaskCounts } from './dense-index.js';

/** The row filters that `TableIndex` provides. */
export interface RowFinder {
  inBin(rows: RowSet, bin: Bin, scratch?: Int32Array): RowSet;
  inStratum(strata: Strata, stratum: number, scratch?: Int32Array): RowSet;
}

const sizeOf = oncePerObject(countRows);

/** A feature's level totals in each layer (all rows pooled, then each stratum), at `level * layers + layer`. */
type Margin = Pick<MaskCounts, 'counts' | 'keys'>;
type Margins = Map<string, Margin>;

/** The approximate bytes of a feature's map entry, apart from its counts. */
const MARGIN_BYTES = 300;

const NO_MARGIN: Margin = { counts: new Int32Array(0), keys: new Int32Array(0) };

/** The masks to count, and the bin (if any) that is derived by subtracting them from the margins. */
interface Plan {
  /** Each is counted in every stratum. */
  parts: Mask[];
  /** The approximate number of rows in all the parts. */
  rows: number;
  derived?: { bin: number; margins: Margins };
}

export class DenseTallies {
  private readonly margins = new WeakMap<Strata, Margins>();

  constructor(
    private readonly index: DenseIndex,
    private readonly finder: RowFinder,
    private readonly features: readonly Feature[],
  ) {}

  private maskOf({ rows }: Strata, bin: Bin): Mask {
    if (!bin.feature.events && bin.year === undefined) return (scratch) => this.finder.inBin(rows, bin, scratch);
    // A bin that is not made of bitmaps is costly to build, so it is built once for all strata.
    const built = this.finder.inBin(rows, bin);
    return () => built;
  }

  private count(strata: Strata, { parts, rows }: Plan, targets: readonly Feature[], pause: Pause): Promise<MaskCounts> {
    const { finder } = this;
    const masks = [POOLED, ...strata.levels.keys()].flatMap((stratum) =>
      parts.map(
        (part): Mask =>
          (scratch) =>
            finder.inStratum({ ...strata, rows: part(scratch) }, stratum, scratch),
      ),
    );
    // With strata, a row is in the pooled mask and in its stratum's.
    const maskedRows = strata.levels.length > 0 ? 2 * rows : rows;
    return this.index.count(strata.rows, { masks, maskedRows }, targets, pause);
  }

  private async marginsOf(strata: Strata, pause: Pause): Promise<Margins> {
    const known = this.margins.get(strata);
    if (known) return known;
    const everyone = { parts: [() => strata.rows], rows: sizeOf(strata.rows) };
    const { counts, keys, firstCells } = await this.count(strata, everyone, this.features, pause);
    const byName = new Map(
      [...firstCells].map(([{ name }, first]) => [
        name,
        { counts: counts.subarray(first), keys: keys.subarray(first) },
      ]),
    );
    if (!this.margins.has(strata))
      resizeCached(strata, counts.byteLength + keys.byteLength + MARGIN_BYTES * byName.size);
    this.margins.set(strata, byName);
    return byName;
  }

  /** Where every row that has a value is in exactly one of the bins, the largest bin need not be counted. */
  private async plan(strata: Strata, { bins, targets }: Question, pause: Pause): Promise<Plan> {
    const everyRow = sizeOf(strata.rows);
    if (!bins) return { parts: [() => strata.rows], rows: everyRow };
    const [{ feature, year }] = bins;
    const levels = bins.flatMap((bin) => bin.levels);
    const isPartition = levels.length === feature.levels.length && new Set(levels).size === levels.length;
    const isComplete = this.index.isComplete(feature);
    // Rows with no value must be counted instead. Such a mask is smaller, which speeds up stripes but not bitmaps.
    const isSaving = !feature.events && year === undefined && bins.length > 1 && (isComplete || this.index.hasStripes);
    // Margins cost as much as one bin against every feature, so count them only if most features are targets.
    const isWorthIt = this.margins.has(strata) || 2 * targets.length > this.features.length;
    const parts = bins.map((bin) => this.maskOf(strata, bin));
    if (!isPartition || !isSaving || !isWorthIt) return { parts, rows: everyRow };

    const margins = await this.marginsOf(strata, pause);
    const { counts } = margins.get(feature.name) as Margin;
    const layers = strata.levels.length + 1;
    const sizes = bins.map((bin) => bin.levels.reduce((sum, level) => sum + counts[level * layers], 0));
    const bin = sizes.indexOf(Math.max(...sizes));
    parts.splice(bin, 1);
    if (!isComplete) parts.push((scratch) => this.index.withoutValue(strata.rows, feature, scratch));
    return { parts, rows: everyRow - sizes[bin], derived: { bin, margins } };
  }

  /** Counts all the questions in one pass, against the union of their targets. */
  async tally(strata: Strata, questions: readonly Question[], pause: Pause): Promise<Tally['of'][]> {
    const plans: Plan[] = [];
    for (const question of questions) plans.push(await this.plan(strata, question, pause));
    const together = {
      parts: plans.flatMap(({ parts }) => parts),
      rows: plans.reduce((sum, { rows }) => sum + rows, 0),
    };
    const targets = questions.flatMap((question) => question.targets);
    const found = await this.count(strata, together, targets, pause);
    const shape = { layers: strata.levels.length + 1, parts: together.parts.length };
    return plans.map((plan, at) =>
      reader(found, shape, together.parts.indexOf(plan.parts[0]), plan, questions[at].bins?.length ?? 1),
    );
  }
}

/** Reads one plan's tables. Its parts start at `offset` among those that were counted in each layer. */
function reader(
  { counts, keys, firstCells }: MaskCounts,
  { layers, parts }: { layers: number; parts: number },
  offset: number,
  plan: Plan,
  bins: number,
): Tally['of'] {
  const height = plan.parts.length;
  const derivedBin = plan.derived?.bin ?? Infinity;
  return (target) => {
    const first = (firstCells.get(target) as number) + offset;
    const whole = plan.derived?.margins.get(target.name) ?? NO_MARGIN;
    const count = (stratum: number, bin: number, level: number): number => {
      const cell = level * layers + stratum - POOLED;
      if (bin !== derivedBin) return counts[first + cell * parts + (bin < derivedBin ? bin : bin - 1)];
      let rest = whole.counts[cell];
      for (let part = 0; part < height; part++) rest -= counts[first + cell * parts + part];
      return rest;
    };
    return {
      count,
      strata() {
        const levels = target.levels.length;
        const cells = new Int32Array((layers - 1) * bins * levels);
        for (let stratum = 0, at = 0; stratum < layers - 1; stratum++) {
          for (let bin = 0; bin < bins; bin++) {
            for (let level = 0; level < levels; level++) cells[at++] = count(stratum, bin, level);
          }
        }
        return cells;
      },
      key(stratum, bin, level) {
        const cell = level * layers + stratum - POOLED;
        if (bin !== derivedBin) return keys[first + cell * parts + (bin < derivedBin ? bin : bin - 1)];
        let rest = whole.keys[cell];
        for (let part = 0; part < height; part++) rest ^= keys[first + cell * parts + part];
        return rest;
      },
    };
  };
}
