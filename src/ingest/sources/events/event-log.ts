import { type DayNumbers, type DayRange, dayNumbersFor, TWO_BYTE_DAYS, UNKNOWN_DAY } from '../../../dataset/events.js';
import { NO_DATE, toDayNumber } from './dates.js';

const SEGMENT_RECORDS = 1 << 21;

/** Records sorted by code: those of code c lie from `starts[c]` up to `ends[c]`. */
export interface Segment {
  starts: Uint32Array;
  ends: Uint32Array;
  patients: Uint32Array;
  days: DayNumbers;
  dayRange: DayRange;
}

/** Takes the records from `start` up to `end` of two parallel arrays. */
export type RunVisitor = (patients: Uint32Array, days: DayNumbers, start: number, end: number) => void;

/**
 * Every counted record as (patient, code, day), in six bytes, or eight with far dates. Records are sorted by code two
 * million at a time, so a code's records can be found without ever holding a second copy of the whole.
 */
export class EventLog {
  hasDays = false;
  /** Holds every day of the log. */
  readonly dayRange = { ...TWO_BYTE_DAYS };
  private readonly segments: Segment[] = [];
  private readonly patients = new Uint32Array(SEGMENT_RECORDS);
  private readonly codes = new Uint32Array(SEGMENT_RECORDS);
  private readonly days = new Int32Array(SEGMENT_RECORDS);
  private pending = 0;
  private lastCode = 0;

  /** `day` counts from 1970, or is `NO_DATE`. */
  add(patient: number, code: number, day: number): void {
    const at = this.pending++;
    this.patients[at] = patient;
    this.codes[at] = code;
    if (day === NO_DATE) this.days[at] = UNKNOWN_DAY;
    else {
      this.days[at] = toDayNumber(day);
      this.cover(this.days[at]);
    }
    if (code > this.lastCode) this.lastCode = code;
    if (this.pending === SEGMENT_RECORDS) this.seal();
  }

  /** Visits the records of some codes, in no particular order. */
  visit(codes: readonly number[], visitor: RunVisitor): void {
    if (this.pending > 0) this.seal();
    for (const { starts, ends, patients, days } of this.segments) {
      for (const code of codes) {
        if (code < starts.length && starts[code] < ends[code]) visitor(patients, days, starts[code], ends[code]);
      }
    }
  }

  /** Gives up its records, for another log to adopt. */
  takeSegments(): Segment[] {
    if (this.pending > 0) this.seal();
    return this.segments.splice(0);
  }

  /** Takes over dated records of another log, whose code c is `codes[c]` in this one. */
  adopt(segments: readonly Segment[], codes: readonly number[]): void {
    const length = codes.reduce((most, code) => Math.max(most, code + 1), 0);
    const renumbered = (bounds: Uint32Array): Uint32Array => {
      const moved = new Uint32Array(length);
      for (let code = 0; code < bounds.length; code++) moved[codes[code]] = bounds[code];
      return moved;
    };
    for (const segment of segments) {
      this.segments.push({ ...segment, starts: renumbered(segment.starts), ends: renumbered(segment.ends) });
      this.cover(segment.dayRange.first);
      this.cover(segment.dayRange.last);
    }
  }

  private cover(day: number): void {
    this.hasDays = true;
    if (day < this.dayRange.first) this.dayRange.first = day;
    if (day > this.dayRange.last) this.dayRange.last = day;
  }

  /** A counting sort of the pending records. */
  private seal(): void {
    const { pending, codes } = this;
    const starts = new Uint32Array(this.lastCode + 2);
    for (let at = 0; at < pending; at++) starts[codes[at] + 1]++;
    for (let code = 1; code < starts.length; code++) starts[code] += starts[code - 1];
    const ends = starts.slice(0, -1);
    const patients = new Uint32Array(pending);
    const days = dayNumbersFor(this.dayRange, pending);
    for (let at = 0; at < pending; at++) {
      const place = ends[codes[at]]++;
      patients[place] = this.patients[at];
      days[place] = this.days[at];
    }
    this.segments.push({ starts: starts.slice(0, -1), ends, patients, days, dayRange: { ...this.dayRange } });
    this.pending = 0;
    this.lastCode = 0;
  }
}
