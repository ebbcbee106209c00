import type { Feature } from '../dataset/feature.js';
import type { PlaneChunk, RowIdentities } from '../dataset/planes.js';
import type { TableShape } from '../dataset/version.js';
import { Recent } from '../recent.js';
import { DenseIndex } from './dense/dense-index.js';
import { Patients } from './patients.js';
import { isEmpty, type Mask, type RowSet, rowRun } from './row-set.js';
import { type Bin, type Pause, POOLED, type Strata, type Tally, type TallyRequest } from './tally.js';

/** How many ways of dividing one set of rows are remembered. */
const KEPT_STRATA = 2;

/** An immutable index of one table. */
export class TableIndex {
  readonly patients: Patients;
  private readonly dense: DenseIndex;
  private readonly years = new Map<number | null | undefined, RowSet>();
  private readonly strata = new WeakMap<RowSet, Recent<string, Strata>>();

  constructor(shape: TableShape, identities: RowIdentities) {
    this.dense = new DenseIndex(shape.features, shape.rowCount, identities.recordKeys);
    this.patients = new Patients(identities.patients, shape.patientCount);
    let end = 0;
    for (const { year, rows } of shape.years) {
      this.years.set(year, rowRun(end, end + rows));
      end += rows;
    }
    this.years.set(undefined, rowRun(0, shape.rowCount));
  }

  addChunk(chunk: PlaneChunk): void {
    this.dense.addChunk(chunk);
  }

  /** The rows of a year, or of all years. */
  rowsOfYear(year?: number): RowSet {
    return this.years.get(year) ?? rowRun(0, 0);
  }

  /** Those of the rows that are in a bin. They are built in `room` if they can be; it may be the rows' own words. */
  inBin(rows: RowSet, { feature, levels, year }: Bin, room?: Int32Array): RowSet {
    if (year !== undefined) return this.patients.follow(this.inBin(this.rowsOfYear(year), { feature, levels }), rows);
    return this.dense.withLevels(rows, feature, levels, room ?? new Int32Array(rows.words.length));
  }

  /** Those of the rows that have a value of every feature. */
  withValues(rows: RowSet, features: readonly Feature[]): RowSet {
    let kept = rows;
    for (const feature of features) kept = this.inBin(kept, { feature, levels: [...feature.levels.keys()] });
    return kept;
  }

  inStratum({ rows, features, levels }: Strata, stratum: number, room?: Int32Array): RowSet {
    if (stratum === POOLED) return rows;
    let kept = rows;
    for (const [at, feature] of features.entries()) {
      kept = this.inBin(kept, { feature, levels: [levels[stratum][at]] }, room);
    }
    return kept;
  }

  async stratify(rows: RowSet, features: readonly Feature[], pause: Pause): Promise<Strata> {
    const kept = this.strata.get(rows) ?? new Recent(KEPT_STRATA);
    this.strata.set(rows, kept);
    const key = JSON.stringify(features.map(({ name }) => name));
    const known = kept.get(key);
    if (known) return known;

    const levels: number[][] = [];
    const divide = async (part: RowSet, chosen: number[]): Promise<void> => {
      const feature = features[chosen.length];
      const room = new Int32Array(rows.words.length);
      for (const level of feature.levels.keys()) {
        await pause();
        const narrowed = this.inBin(part, { feature, levels: [level] }, room);
        if (isEmpty(narrowed)) continue;
        if (chosen.length + 1 === features.length) levels.push([...chosen, level]);
        else await divide(narrowed, [...chosen, level]);
      }
    };
    if (features.length > 0) await divide(rows, []);
    return kept.set(key, { rows, features, levels });
  }

  /** How many the rows are, and the XOR of their keys. */
  measure(rows: RowSet): { count: number; key: number } {
    return this.dense.measure(rows);
  }

  async tally({ strata, bins, targets }: TallyRequest, pause: Pause): Promise<Tally> {
    const height = bins?.length ?? 1;
    const masks: Mask[] = [];
    for (let stratum = POOLED; stratum < strata.levels.length; stratum++) {
      const whole: Mask = (room) => this.inStratum(strata, stratum, room);
      if (!bins) masks.push(whole);
      for (const bin of bins ?? []) masks.push((room) => this.inBin(whole(room), bin, room));
    }
    const { counts, keys, firstCells } = await this.dense.count(strata.rows, masks, targets, pause);
    return {
      of(target) {
        const first = firstCells.get(target) as number;
        const cell = (stratum: number, bin: number, level: number): number =>
          first + level * masks.length + (stratum - POOLED) * height + bin;
        return {
          count: (stratum, bin, level) => counts[cell(stratum, bin, level)],
          key: (stratum, bin, level) => keys[cell(stratum, bin, level)],
        };
      },
    };
  }

  release(): void {
    this.dense.release();
  }
}
