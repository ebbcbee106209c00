// Reads OMOP's tables of records from files, a batch at a time, and decides of each whether it counts.
import { type Batch, knownIds, type WantedColumn } from '../events/batches/batch.js';
import { NO_DATE, type Period } from '../events/dates.js';
import type { EventLog } from '../events/event-log.js';
import { KeyIndex } from '../events/key-index.js';
import { type Comparator, LAB_RESULTS, type LabResult, labResult } from '../events/laboratory.js';
import { periodReason, REASON, RecordTally } from '../events/source.js';
import { isObservedOn, type ObservationPeriods } from './observation-periods.js';
import { MEASUREMENT, optional, RESULT_COLUMNS, type RecordTable, required } from './tables.js';

const [PERSON, CONCEPT, DATE, FIRST_RESULT_COLUMN] = [0, 1, 2, 3];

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

/** The codes of one table's concepts, which are numbered on from those of the tables before it. */
export class TableCodes {
  readonly tally: RecordTally;
  private readonly concepts = new KeyIndex();
  /** A test has a code for each result, and any other concept has one. */
  private readonly results: readonly (LabResult | undefined)[];
  private readonly records: number[] = [];

  constructor(
    readonly table: RecordTable,
    private readonly firstCode: number,
  ) {
    this.tally = new RecordTally(table.name);
    this.results = table === MEASUREMENT ? LAB_RESULTS : [undefined];
  }

  /** Counts records of a concept, and returns their code. `result` is a position in `LAB_RESULTS`, or else 0. */
  count(conceptId: number, result: number, records: number): number {
    const own = this.concepts.addNumber(conceptId) * this.results.length + result;
    while (this.records.length <= own) this.records.push(0);
    this.records[own] += records;
    return this.firstCode + own;
  }

  codes(): OmopCode[] {
    const { table, tally, results } = this;
    return this.concepts.allNumbers().flatMap((conceptId, position) =>
      results.map((result, at) => ({
        table,
        conceptId,
        result,
        tally,
        records: this.records[position * results.length + at] ?? 0,
      })),
    );
  }
}

function reasonToLeaveOut(person: number, conceptId: number, day: number, scope: Scope): string | undefined {
  if (!conceptId) return REASON.noConcept;
  if (person < 0) return REASON.unknownPatient;
  if (day === NO_DATE) return REASON.noDate;
  if (scope.periods && !isObservedOn(scope.periods, person, day)) return REASON.unobserved;
  return periodReason(day, scope.period);
}

/** Each row's position in `LAB_RESULTS`, or -1. */
function resultsOf(batch: Batch): Int8Array {
  const [values, lows, highs, operators] = RESULT_COLUMNS.map((_, at) => batch.numbers(FIRST_RESULT_COLUMN + at));
  return new Int8Array(batch.rows).map((_, row) => {
    const result = labResult(values[row], lows[row], highs[row], COMPARATORS.get(operators[row]));
    return result ? LAB_RESULTS.indexOf(result) : -1;
  });
}

function readBatch(batch: Batch, people: Int32Array, scope: Scope, codes: TableCodes, log: EventLog): void {
  const { tally } = codes;
  const concepts = batch.numbers(CONCEPT, true);
  const days = batch.days(DATE);
  const results = codes.table === MEASUREMENT ? resultsOf(batch) : undefined;
  tally.records += batch.rows;
  for (let row = 0; row < batch.rows; row++) {
    const reason = reasonToLeaveOut(people[row], concepts[row], days[row], scope);
    const result = results ? results[row] : 0;
    if (reason !== undefined) tally.leaveOut(reason);
    else if (result < 0) tally.leaveOut(REASON.noResult);
    else log.add(people[row], codes.count(concepts[row], result, 1), days[row]);
  }
}

export function recordColumns(table: RecordTable): WantedColumn[] {
  const resultColumns = table === MEASUREMENT ? optional(...RESULT_COLUMNS) : [];
  return [...required('person_id', table.concept, table.date), ...resultColumns];
}

/** `batches` have the table's `recordColumns`. */
export async function readRecords(
  batches: AsyncIterable<Batch>,
  scope: Scope,
  codes: TableCodes,
  log: EventLog,
): Promise<void> {
  const keys = knownIds(scope.people);
  for await (const batch of batches) readBatch(batch, batch.keys(PERSON, keys), scope, codes, log);
}
