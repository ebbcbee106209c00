// Reads OMOP's tables of records from files, a batch at a time, and decides of each whether it counts.
import { knownIds } from '../events/batches/batch.js';
import { NO_DATE, type Period } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import { KeyIndex } from '../events/key-index.js';
import { type Comparator, LAB_RESULTS, type LabResult, labResult } from '../events/laboratory.js';
import { periodReason, REASON, RecordTally } from '../events/source.js';
import type { ObservationPeriods } from './people.js';
import { MEASUREMENT, type OmopTables, optional, RESULT_COLUMNS, type RecordTable, required } from './tables.js';

export const COMPARATORS = new Map<number, Comparator>([
  [4171756, '<'],
  [4171754, '<='],
  [4172704, '>'],
  [4171755, '>='],
]);

/** A code of the log, before the vocabulary has named its concept. */
export interface OmopCode {
  table: RecordTable;
  conceptId: number;
  result?: LabResult;
  records: number;
  tally: RecordTally;
}

/** Whose records count, and when. */
export interface Scope {
  people: KeyIndex;
  /** Absent if the source has no such table. */
  periods?: ObservationPeriods;
  period?: Period;
}

/** Takes the counted records of one table after another. */
export class OmopRecords {
  readonly log = new EventLog();
  readonly codes: OmopCode[] = [];
  readonly tallies: RecordTally[] = [];
  private table = MEASUREMENT;
  private concepts = new KeyIndex();
  private firstCode = 0;

  start(table: RecordTable): RecordTally {
    this.table = table;
    this.concepts = new KeyIndex();
    this.firstCode = this.codes.length;
    this.tallies.push(new RecordTally(table.name));
    return this.tallies[this.tallies.length - 1];
  }

  /** `records` is how many this one stands for, being the first of them. */
  add(person: number, conceptId: number, day: number, result: LabResult | undefined, records: number): void {
    const position = this.concepts.addNumber(conceptId);
    // A test has a code for each result.
    const first = this.firstCode + (result ? position * LAB_RESULTS.length : position);
    if (first === this.codes.length) {
      const { table } = this;
      const tally = this.tallies[this.tallies.length - 1];
      for (const kind of result ? LAB_RESULTS : [undefined]) {
        this.codes.push({ table, conceptId, result: kind, records: 0, tally });
      }
    }
    const code = result ? first + LAB_RESULTS.indexOf(result) : first;
    this.codes[code].records += records;
    this.log.add(person, code, day);
  }
}

function reasonToLeaveOut(person: number, conceptId: number, day: number, scope: Scope): string | undefined {
  if (!conceptId) return REASON.noConcept;
  if (person < 0) return REASON.unknownPatient;
  if (day === NO_DATE) return REASON.noDate;
  if (scope.periods && !scope.periods.holds(person, day)) return REASON.unobserved;
  return periodReason(day, scope.period);
}

export async function readRecords(
  tables: OmopTables,
  table: RecordTable,
  scope: Scope,
  records: OmopRecords,
): Promise<void> {
  const tally = records.start(table);
  const resultColumns = table === MEASUREMENT ? optional(...RESULT_COLUMNS) : [];
  const wanted = [...required('person_id', table.concept, table.date), ...resultColumns];
  const keys = knownIds(scope.people);
  for await (const batch of tables.batches(table.name, wanted)) {
    const people = batch.keys(0, keys);
    const concepts = batch.numbers(1, true);
    const days = batch.days(2);
    const [values, lows, highs, operators] = resultColumns.map((_, at) => batch.numbers(3 + at));
    tally.records += batch.rows;
    for (let row = 0; row < batch.rows; row++) {
      const reason = reasonToLeaveOut(people[row], concepts[row], days[row], scope);
      const result = values && labResult(values[row], lows[row], highs[row], COMPARATORS.get(operators[row]));
      if (reason) tally.leaveOut(reason);
      else if (values && !result) tally.leaveOut(REASON.noResult);
      else records.add(people[row], concepts[row], days[row], result, 1);
    }
  }
}
