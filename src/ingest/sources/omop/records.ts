// Reads OMOP's tables of records from files, a batch at a time, and decides of each whether it counts.
import { type Batch, knownIds, type WantedColumn } from '../events/batches/batch.js';
import { NO_DATE, type Period } from '../events/dates.js';
import type { EventLog } from '../events/event-log.js';
import { KeyIndex } from '../events/key-index.js';
import { LAB_RESULTS, type LabResult, labResult } from '../events/laboratory.js';
import { periodReason, REASON, RecordTally } from '../events/source.js';
import { isObservedOn, type ObservationPeriods } from './observation-periods.js';
import { dateColumns, lenient, MEASUREMENT, OBSERVATION, optional, type RecordTable, required } from './tables.js';
import {
  AFFIRMING_CONCEPTS,
  AFFIRMING_TEXTS,
  COMPARATORS,
  DENYING_TEXTS,
  FLAGS,
  HISTORY_OF,
} from './value-concepts.js';

const [PERSON, CONCEPT, DATE, DATETIME, VALUE_CONCEPT, FIRST_RESULT_COLUMN] = [0, 1, 2, 3, 4, 5];
const RESULT_COLUMNS = ['value_as_number', 'range_low', 'range_high', 'operator_concept_id'];
const NO_RESULT = -1;

const RESULT_OF_FLAG = new Map(LAB_RESULTS.flatMap((result, position) => FLAGS[result].map((id) => [id, position])));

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
  /** How many records were judged by a flag, and how many were dated by a datetime. */
  flagged = 0;
  timed = 0;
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

/** Each row's position in `LAB_RESULTS`, or `NO_RESULT`. A flag decides only where the range cannot. */
function resultsOf(batch: Batch, codes: TableCodes): Int8Array {
  const flags = batch.numbers(VALUE_CONCEPT, true);
  const [values, lows, highs, operators] = RESULT_COLUMNS.map((_, at) => batch.numbers(FIRST_RESULT_COLUMN + at));
  return new Int8Array(batch.rows).map((_, row) => {
    const result = labResult(values[row], lows[row], highs[row], COMPARATORS.get(operators[row]));
    if (result) return LAB_RESULTS.indexOf(result);
    const flagged = RESULT_OF_FLAG.get(flags[row]);
    if (flagged !== undefined) codes.flagged++;
    return flagged ?? NO_RESULT;
  });
}

/** Puts in `concepts` what each history is of. Returns 0 for each row, or `NO_RESULT` where its value is not a yes. */
function readObservations(batch: Batch, concepts: Float64Array): Int8Array {
  const values = batch.numbers(VALUE_CONCEPT, true);
  const numbers = batch.numbers(FIRST_RESULT_COLUMN);
  const results = new Int8Array(batch.rows);
  for (let row = 0; row < batch.rows; row++) {
    // Some exports write a database's null so.
    const text = batch
      .text(row, FIRST_RESULT_COLUMN + 1)
      .replace(/^\\N$/, '')
      .toUpperCase();
    const isHistory = batch.has(VALUE_CONCEPT) && HISTORY_OF.includes(concepts[row]);
    if (isHistory) concepts[row] = values[row];
    const isDenied = numbers[row] === 0 || DENYING_TEXTS.includes(text);
    const isAffirmed = isHistory || AFFIRMING_CONCEPTS.includes(values[row]);
    const isPlain =
      !values[row] && (numbers[row] === 1 || Number.isNaN(numbers[row])) && AFFIRMING_TEXTS.includes(text);
    if (isDenied || !(isAffirmed || isPlain)) results[row] = NO_RESULT;
  }
  return results;
}

function readBatch(batch: Batch, people: Int32Array, scope: Scope, codes: TableCodes, log: EventLog): void {
  const { table, tally } = codes;
  const concepts = batch.numbers(CONCEPT, true);
  const days = batch.daysOr(DATE, DATETIME, () => codes.timed++);
  let results: Int8Array | undefined;
  if (table === MEASUREMENT) results = resultsOf(batch, codes);
  if (table === OBSERVATION) results = readObservations(batch, concepts);
  tally.records += batch.rows;
  for (let row = 0; row < batch.rows; row++) {
    const reason = reasonToLeaveOut(people[row], concepts[row], days[row], scope);
    const result = results ? results[row] : 0;
    if (reason !== undefined) tally.leaveOut(reason);
    else if (result === NO_RESULT) tally.leaveOut(table === MEASUREMENT ? REASON.noResult : REASON.denied);
    else log.add(people[row], codes.count(concepts[row], result, 1), days[row]);
  }
}

export function recordColumns(table: RecordTable): WantedColumn[] {
  const columns = [...required('person_id', table.concept), ...dateColumns(table.date)];
  if (table === MEASUREMENT || table === OBSERVATION) columns.push(lenient('value_as_concept_id'));
  if (table === MEASUREMENT) columns.push(...optional(...RESULT_COLUMNS));
  if (table === OBSERVATION) columns.push(lenient('value_as_number'), lenient('value_as_string'));
  return columns;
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
