import { UNKNOWN_DAY } from '../../../dataset/events.js';
import { NO_DATE, toDayNumber } from './dates.js';

const SEGMENT_RECORDS = 1 << 21;

/** Records sorted by code: those of code c lie from `starts[c]` up to `starts[c + 1]`. */
interface Segment {
  starts: Uint32Array;
  patients: Uint32Array;
  days: Uint16Array;
}

/** Takes the records from `start` up to `end` of two parallel arrays. */
export type RunVisitor = (patients: Uint32Array, days: Uint16Array, start: number, end: number) => void;

/**
 * Every counted record as (patient, code, day), in six bytes. Records are sorted by code two million at a time, so a
 * code's records can be found without ever holding a second copy of the whole.
 */
export class EventLog {
  hasDays = false;
  private readonly segments: Segment[] = [];
  private readonly patients = new Uint32Array(SEGMENT_RECORDS);
  private readonly codes = new Uint32Array(SEGMENT_RECORDS);
  private readonly days = new Uint16Array(SEGMENT_RECORDS);
  private pending = 0;
  private lastCode = 0;

  /** `day` counts from 1970, or is `NO_DATE`. */
  add(patient: number, code: number, day: number): void {
    const at = this.pending++;
    this.patients[at] = patient;
    this.codes[at] = code;
    this.days[at] = day === NO_DATE ? UNKNOWN_DAY : toDayNumber(day);
    if (day !== NO_DATE) this.hasDays = true;
    if (code > this.lastCode) this.lastCode = code;
    if (this.pending === SEGMENT_RECORDS) this.seal();
  }

  /** Visits the records of some codes, in no particular order. Days are by `dayNumber`. */
  visit(codes: readonly number[], visitor: RunVisitor): void {
    if (this.pending > 0) this.seal();
    for (const { starts, patients, days } of this.segments) {
      for (const code of codes) {
        if (code + 1 < starts.length && starts[code] < starts[code + 1]) {
          visitor(patients, days, starts[code], starts[code + 1]);
        }
      }
    }
  }

  /** A counting sort of the pending records. */
  private seal(): void {
    const { pending, codes } = this;
    const starts = new Uint32Array(this.lastCode + 2);
    for (let at = 0; at < pending; at++) starts[codes[at] + 1]++;
    for (let code = 1; code < starts.length; code++) starts[code] += starts[code - 1];
    const next = starts.slice();
    const patients = new Uint32Array(pending);
    const days = new Uint16Array(pending);
    for (let at = 0; at < pending; at++) {
      const place = next[codes[at]]++;
      patients[place] = this.patients[at];
      days[place] = this.days[at];
    }
    this.segments.push({ starts, patients, days });
    this.pending = 0;
    this.lastCode = 0;
  }
}
