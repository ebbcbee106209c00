import { type DayNumbers, dayNumbersFor, type PatientList, UNKNOWN_DAY } from '../../../dataset/events.js';
import type { EventLog } from './event-log.js';

const lowestBit = (word: number): number => 31 - Math.clz32(word & -word);

/**
 * The patients who have any of some codes, each once. They are marked in a bitmap, with a second bitmap of its words
 * that are in use, so a rare concept costs little however many patients there are.
 */
export class PatientUnions {
  private readonly marks: Int32Array;
  private readonly usedWords: Int32Array;
  private readonly firstDays: DayNumbers;

  /** `rowOf` gives the row of each patient of the log. */
  constructor(
    private readonly log: EventLog,
    private readonly rowOf: Int32Array,
  ) {
    this.marks = new Int32Array((rowOf.length >>> 5) + 1);
    this.usedWords = new Int32Array((rowOf.length >>> 10) + 1);
    this.firstDays = dayNumbersFor(log.dayRange, rowOf.length);
  }

  size(codes: readonly number[]): number {
    const { marks, usedWords } = this;
    let size = 0;
    // Any numbering of the patients gives the same count, so their rows are not looked up.
    this.log.visit(codes, (patients, _, start, end) => {
      let added = 0;
      for (let at = start; at < end; at++) {
        const patient = patients[at];
        added += ~(marks[patient >>> 5] >>> patient) & 1;
        marks[patient >>> 5] |= 1 << patient;
        usedWords[patient >>> 10] |= 1 << (patient >>> 5);
      }
      size += added;
    });
    this.drain();
    return size;
  }

  list(codes: readonly number[], size: number): PatientList {
    const { marks, usedWords, firstDays, rowOf } = this;
    this.log.visit(codes, (patients, days, start, end) => {
      for (let at = start; at < end; at++) {
        const row = rowOf[patients[at]];
        const day = days[at];
        const isNew = ((marks[row >>> 5] >>> row) & 1) === 0;
        if (isNew || (day !== UNKNOWN_DAY && (day < firstDays[row] || firstDays[row] === UNKNOWN_DAY))) {
          firstDays[row] = day;
        }
        marks[row >>> 5] |= 1 << row;
        usedWords[row >>> 10] |= 1 << (row >>> 5);
      }
    });
    const rows = new Uint32Array(size);
    this.drain(rows);
    if (!this.log.hasDays) return { rows };
    const days = dayNumbersFor(this.log.dayRange, size);
    for (let at = 0; at < size; at++) days[at] = firstDays[rows[at]];
    return { rows, days };
  }

  /** Clears the marks, and writes them to `rows` in rising order. */
  private drain(rows?: Uint32Array): void {
    const { marks, usedWords } = this;
    let next = 0;
    for (let group = 0; group < usedWords.length; group++) {
      for (let words = usedWords[group]; words !== 0; words &= words - 1) {
        const word = group * 32 + lowestBit(words);
        if (rows) for (let bits = marks[word]; bits !== 0; bits &= bits - 1) rows[next++] = word * 32 + lowestBit(bits);
        marks[word] = 0;
      }
      usedWords[group] = 0;
    }
  }
}
