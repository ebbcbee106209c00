// An immutable index of one table: bitmaps for its ordinary features, and lists for its events. It selects rows,
// divides them into strata, and tallies them.
import { combinations, type Feature } from '../dataset/feature.js';
import type { PlaneChunk, RowIdentities } from '../dataset/storage/planes.js';
import type { Segment } from '../dataset/storage/segments.js';
import type { TableShape } from '../dataset/version.js';
import { yearFeature } from '../dataset/year-feature.js';
import { Fault } from '../fault.js';
import { oncePerObject } from '../remember.js';
import { Cache } from '../runtime/cache.js';
import { DenseIndex, type IndexOptions, type SharedBitmaps } from './dense/dense-index.js';
import { DenseTallies } from './dense/dense-tally.js';
import { Layerings, type SharedLayering } from './layerings.js';
import { Patients } from './patients.js';
import { isEmpty, type RowSet, rowRun } from './row-set.js';
import type { SharedBlocks } from './sparse/blocks.js';
import { OUTSIDE } from './sparse/list-counts.js';
import { fitsCounters } from './sparse/patient-counts.js';
import { SparseIndex } from './sparse/sparse-index.js';
import { SparseTally } from './sparse/sparse-tally.js';
import { listsOf } from './sparse/target-lists.js';
import {
  type Bin,
  type Pause,
  POOLED,
  type Question,
  type Strata,
  strataKey,
  type Tally,
  type TallyRequest,
  type TargetTally,
} from './tally.js';

export interface SharedIndex {
  identities: RowIdentities;
  bitmaps: SharedBitmaps;
  blocks?: SharedBlocks;
  layering?: SharedLayering;
}

/** Strata, cached by row set. An entry grows as its margins are counted, which is most of what a new cohort costs. */
const knownStrata = new Cache<Strata>(({ levels, features }) => levels.length * (64 + 8 * features.length));

const withoutEvents = oncePerObject((features: readonly Feature[]) => features.filter(({ events }) => !events));

export class TableIndex {
  readonly patients: Patients;
  private readonly dense: DenseIndex;
  private readonly years = new Map<number | null | undefined, RowSet>();
  private readonly sparse?: SparseIndex;
  private readonly layerings: Layerings;
  private readonly denseTallies: DenseTallies;

  /** Given a `SharedIndex`, it reads the memory that another thread has filled, and has scratch of its own. */
  constructor(
    shape: TableShape,
    private readonly identities: RowIdentities,
    memory: IndexOptions | (SharedIndex & { threadSlot: number }),
  ) {
    const { patients, recordKeys } = identities;
    const isNew = 'threadSlots' in memory;
    const years = shape.years.map((run) => run.year);
    const year = yearFeature(shape.features, years);
    const features = [...shape.features.filter(({ events }) => !events), ...(year ? [year] : [])];
    this.dense = isNew
      ? DenseIndex.create(features, shape.rowCount, recordKeys, memory)
      : new DenseIndex(features, memory.bitmaps, memory.threadSlot);
    this.denseTallies = new DenseTallies(this.dense, this, features);
    if (shape.lists) {
      this.sparse = isNew
        ? SparseIndex.create(shape.lists, shape.rowCount, recordKeys, memory.threadSlots)
        : new SparseIndex(shape.lists, shape.rowCount, recordKeys, memory.blocks as SharedBlocks, memory.threadSlot);
    }
    this.layerings = isNew
      ? new Layerings(this, shape.rowCount, 0)
      : new Layerings(this, shape.rowCount, memory.threadSlot, memory.layering);
    this.patients = new Patients(patients, shape.patientCount);
    let end = 0;
    for (const [level, run] of shape.years.entries()) {
      const rows = rowRun(end, end + run.rows);
      this.years.set(run.year, rows);
      if (year && isNew) this.dense.setLevel(year, level, rows);
      end += run.rows;
    }
    this.years.set(undefined, rowRun(0, shape.rowCount));
  }

  /** What another thread needs to count over this index. Sending it copies no rows. */
  share(): SharedIndex {
    return {
      identities: this.identities,
      bitmaps: this.dense.shared,
      blocks: this.sparse?.shared,
      layering: this.layerings.shared,
    };
  }

  /** Counts every event in the strata of some features, once for all threads. It comes after `finish`, and before `share`. */
  async countSharedMargins(features: readonly Feature[], pause: Pause): Promise<void> {
    const { sparse, layerings, listCount } = this;
    const maxStrata = combinations(features);
    if (!sparse || listCount === 0 || maxStrata >= OUTSIDE || !fitsCounters(listCount, maxStrata + 1)) return;
    const strata = await this.stratify(this.rowsOfYear(), features, pause);
    const layering = await layerings.of(strata, pause);
    const margins = await sparse.count(layering, strata.rows.words, sparse.everyList, pause);
    layerings.share(strata, layering, margins, sparse.shared.plan.threadSlots);
  }

  addChunk(chunk: PlaneChunk): void {
    this.dense.addChunk(chunk);
  }

  addSegment(segment: Segment): void {
    this.sparse?.addSegment(segment);
  }

  /** To be called once every chunk and segment is in. */
  finish(): void {
    this.dense.finish();
    this.sparse?.finish();
  }

  /** The rows of a year, or of all years. */
  rowsOfYear(year?: number): RowSet {
    return this.years.get(year) ?? rowRun(0, 0);
  }

  /** Those of the rows that are in a bin. They are built in `scratch` if they can be; it may be the rows' own words. */
  inBin(rows: RowSet, { feature, levels, year }: Bin, scratch?: Int32Array): RowSet {
    if (year !== undefined) return this.patients.follow(this.inBin(this.rowsOfYear(year), { feature, levels }), rows);
    if (feature.events && this.sparse) return this.sparse.withLevels(rows, feature.events, levels);
    return this.dense.withLevels(rows, feature, levels, scratch ?? new Int32Array(rows.words.length));
  }

  /** Those of the rows that have a value of every feature. */
  withValues(rows: RowSet, features: readonly Feature[]): RowSet {
    let kept = rows;
    for (const feature of features) kept = this.inBin(kept, { feature, levels: [...feature.levels.keys()] });
    return kept;
  }

  inStratum({ rows, features, levels }: Strata, stratum: number, scratch?: Int32Array): RowSet {
    if (stratum === POOLED) return rows;
    let kept = rows;
    for (const [at, feature] of features.entries()) {
      kept = this.inBin(kept, { feature, levels: [levels[stratum][at]] }, scratch);
    }
    return kept;
  }

  async stratify(rows: RowSet, features: readonly Feature[], pause: Pause): Promise<Strata> {
    const key = strataKey(features);
    const known = knownStrata.get(rows, key);
    if (known) return known;

    const levels: number[][] = [];
    const divide = async (part: RowSet, chosen: number[]): Promise<void> => {
      const feature = features[chosen.length];
      const scratch = new Int32Array(rows.words.length);
      for (const level of feature.levels.keys()) {
        await pause();
        const narrowed = this.inBin(part, { feature, levels: [level] }, scratch);
        if (isEmpty(narrowed)) continue;
        if (chosen.length + 1 === features.length) levels.push([...chosen, level]);
        else await divide(narrowed, [...chosen, level]);
      }
    };
    if (features.length > 0) await divide(rows, []);
    // Another request may have made them during a pause, and the two should share their margins.
    return knownStrata.getOrMake(rows, key, () => ({ rows, features, levels }));
  }

  /** The number of rows, and the XOR of their record keys. */
  measure(rows: RowSet): { count: number; key: number } {
    return this.dense.measure(rows);
  }

  private checkWidth({ features, levels }: Strata, lists: number): void {
    // Where counts are perturbed, a refusal must not tell how many strata have a patient.
    const strata = this.identities.recordKeys ? combinations(features) : levels.length;
    if (strata >= OUTSIDE) throw new Fault('too_much_work', `${strata} strata are too many; ask with fewer features`);
    if (fitsCounters(lists, strata + 1)) return;
    const made = `${lists} concepts in ${strata} strata are too many to count at once`;
    throw new Fault('too_much_work', `${made}; adjust for fewer features, or ask about fewer concepts`);
  }

  private async eventTally(request: TallyRequest, pause: Pause): Promise<SparseTally | undefined> {
    const { sparse } = this;
    const { strata, targets } = request;
    if (!sparse || withoutEvents(targets).length === targets.length) return undefined;
    this.checkWidth(strata, listsOf(targets).distinct.length);
    const layering = await this.layerings.of(strata, pause);
    return SparseTally.open(sparse, layering, request, (bin) => this.inBin(strata.rows, bin), pause);
  }

  /** Asking several questions in one call is quicker if they share most of their targets. */
  async tally(
    shared: Omit<TallyRequest, keyof Question>,
    questions: readonly Question[],
    pause: Pause,
  ): Promise<Tally[]> {
    const plain = questions.map(({ bins, targets }) => ({
      bins,
      targets: this.sparse ? withoutEvents(targets) : targets,
    }));
    const hasPlain = plain.some(({ targets }) => targets.length > 0);
    const dense = hasPlain ? await this.denseTallies.tally(shared.strata, plain, pause) : [];
    const tallies: Tally[] = [];
    for (const [at, question] of questions.entries()) {
      const listed = await this.eventTally({ ...shared, ...question }, pause);
      tallies.push({
        prepare: async (wanted) => listed?.prepare(wanted, pause),
        of: (target) => (target.events ? listed?.of(target.events) : dense[at](target)) as TargetTally,
        order: ({ events }, scope) => events && listed?.order(events, scope),
        sums: async (bin) => listed?.sums(question.targets, bin, pause),
      });
    }
    return tallies;
  }

  /** About how many facts the patients of a feature have. `isTypical` takes an event to be of the mean size. */
  eventFacts(anchor?: Feature, isTypical = false): number {
    if (!this.sparse) return 0;
    const { sizes, factCount, rowCount } = this.sparse;
    if (!anchor?.events) return factCount;
    const patients = isTypical ? factCount / sizes.length : sizes[anchor.events.among ?? anchor.events.list];
    return patients * (factCount / rowCount);
  }

  get listCount(): number {
    return this.sparse?.sizes.length ?? 0;
  }

  release(): void {
    this.dense.release();
    this.sparse?.release();
  }
}
