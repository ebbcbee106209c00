// Has the database reduce its records to each patient's first of each concept, so that far fewer rows cross the
// network.
import { knownIds } from '../events/batches/batch.js';
import { type Care, emptyCare } from '../events/care.js';
import type { EventLog } from '../events/event-log.js';
import { LAB_RESULTS } from '../events/laboratory.js';
import { isAmong, type OmopDatabase } from './database.js';
import { judgedSql, REASONS } from './record-sql.js';
import type { OmopCode, Scope, TableCodes } from './records.js';
import { MEASUREMENT, type RecordTable, required } from './tables.js';

const MAX_DAYS = 65_535;

export async function reduceRecords(
  database: OmopDatabase,
  scope: Scope,
  codes: TableCodes,
  log: EventLog,
): Promise<void> {
  const { table, tally } = codes;
  const ifCounted = (column: string): string => `case when verdict = 0 then ${column} end as ${column}`;
  const sql = `select verdict, ${['patient', 'concept_id', 'outcome'].map(ifCounted).join(', ')},
      min(case when verdict = 0 then record_date end) as day, count(*) as records,
      sum(flagged) as flagged, sum(timed) as timed
    from (${judgedSql(database, table, scope.period, { withCounters: true })}) judged group by 1, 2, 3, 4`;
  const keys = knownIds(scope.people);
  const wanted = required('patient', 'day', 'verdict', 'concept_id', 'outcome', 'records', 'flagged', 'timed');
  for await (const batch of database.select(table.name, sql, wanted)) {
    const people = batch.keys(0, keys);
    const days = batch.days(1);
    const [verdicts, concepts, results, counts, flagged, timed] = [2, 3, 4, 5, 6, 7].map((column) =>
      batch.numbers(column, true),
    );
    for (let row = 0; row < batch.rows; row++) {
      tally.records += counts[row];
      codes.flagged += flagged[row];
      codes.timed += timed[row];
      if (verdicts[row] > 0) tally.leaveOut(REASONS[verdicts[row] - 1], counts[row]);
      else log.add(people[row], codes.count(concepts[row], results[row], counts[row]), days[row]);
    }
  }
}

/** First records do not show on how many days a patient was seen, so the database counts those too. */
export async function reduceCare(
  database: OmopDatabase,
  tables: readonly RecordTable[],
  scope: Scope,
  uncounted: readonly OmopCode[],
): Promise<Care> {
  const counted = tables.map((table) => {
    const results = table === MEASUREMENT ? LAB_RESULTS : [undefined];
    const exclusions = results.map((result, position) => {
      const ids = uncounted
        .filter((code) => code.table === table && code.result === result)
        .map((code) => code.conceptId);
      return ids.length > 0 ? `and not (outcome = ${position} and ${isAmong('concept_id', ids)})` : '';
    });
    return `select patient as person, record_date as day from (${judgedSql(database, table, scope.period)}) judged
      where verdict = 0 ${exclusions.join(' ')}`;
  });
  const sql = `select person, max(day) as day, count(distinct day) as days
    from (${counted.join(' union all ')}) counted group by 1`;
  const care = emptyCare(scope.people.size);
  const keys = knownIds(scope.people);
  for await (const batch of database.select('days of care', sql, required('person', 'day', 'days'))) {
    const people = batch.keys(0, keys);
    const lastDays = batch.days(1);
    const counts = batch.numbers(2, true);
    for (let row = 0; row < batch.rows; row++) {
      care.hasRecord[people[row]] = 1;
      care.lastDays[people[row]] = lastDays[row];
      care.dayCounts[people[row]] = Math.min(counts[row], MAX_DAYS);
    }
  }
  return care;
}
