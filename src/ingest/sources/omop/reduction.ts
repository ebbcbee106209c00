// Has the database reduce its records to each patient's first of each concept, so that far fewer rows cross the
// network. The rules are those of records.ts and laboratory.ts, in SQL.
import { knownIds } from '../events/batches/batch.js';
import { type Care, emptyCare } from '../events/care.js';
import { dateText, toDayNumber } from '../events/dates.js';
import type { EventLog } from '../events/event-log.js';
import { type Comparator, LAB_RESULTS } from '../events/laboratory.js';
import { REASON } from '../events/source.js';
import { isAmong, type OmopDatabase } from './database.js';
import { PERIOD_COLUMNS } from './observation-periods.js';
import { COMPARATORS, type OmopCode, type Scope, type TableCodes } from './records.js';
import { MEASUREMENT, optional, RESULT_COLUMNS, type RecordTable, required } from './tables.js';

/** A record's verdict is 0 if it counts, and else its reason's position plus one. */
const REASONS = [
  ...[REASON.noConcept, REASON.unknownPatient, REASON.noDate],
  ...[REASON.unobserved, REASON.outsidePeriod, REASON.noResult],
];
const MOST_DAYS = 65_535;

const verdict = (reason: string): number => REASONS.indexOf(reason) + 1;

/** A position in `LAB_RESULTS`, or null. */
function resultSql(database: OmopDatabase): string {
  const columns = database.columns(MEASUREMENT.name, optional(...RESULT_COLUMNS));
  // By way of text, a 32-bit 5.6 equals a 64-bit one.
  const [value, low, high, operator] = columns.map((column) => `nullif(${column}::text::float8, 'NaN')`);
  const is = (...signs: Comparator[]): string =>
    `${operator} in (${[...COMPARATORS].flatMap(([id, sign]) => (signs.includes(sign) ? id : [])).join(', ')})`;
  const [normal, above, below] = LAB_RESULTS.keys();
  return `case
    when ${value} is null or coalesce(${low}, ${high}) is null or ${low} > ${high} or (${low} = 0 and ${high} = 0) then null
    when ${value} > ${high} then case when ${is('<', '<=')} then null else ${above} end
    when ${value} < ${low} then case when ${is('>', '>=')} then null else ${below} end
    when ${value} = ${high} and ${is('>')} then ${above}
    when ${value} = ${low} and ${is('<')} then ${below}
    else ${normal} end`;
}

/** Periods that overlap are trimmed until they do not, so that a record joins at most one. */
function periodsSql(database: OmopDatabase): string {
  const [person, start, end] = database.columns('observation_period', PERIOD_COLUMNS);
  return `select person, closes, greatest(opens, 1 + max(closes) over (
      partition by person order by opens, closes rows between unbounded preceding and 1 preceding)) as opens
    from (select ${person} as person, ${start}::date as opens, least(${end}::date, '9999-12-31') as closes
      from ${database.from('observation_period')}) given
    where opens <= closes`;
}

/** Each record's person, concept, day, result and verdict. */
function judgedSql(database: OmopDatabase, table: RecordTable, { periods, period }: Scope): string {
  const [person, concept, day] = database.columns(table.name, required('person_id', table.concept, table.date));
  const [knownPerson] = database.columns('person', required('person_id'));
  const result = table === MEASUREMENT ? resultSql(database) : '0';
  const isInPeriod = period ? `day between '${dateText(period.first)}' and '${dateText(period.last)}'` : 'true';
  return `select r.*, case
      when coalesce(concept, 0) = 0 then ${verdict(REASON.noConcept)}
      when p.${knownPerson} is null then ${verdict(REASON.unknownPatient)}
      when day is null then ${verdict(REASON.noDate)}
      when ${periods ? 'o.person is null' : 'false'} then ${verdict(REASON.unobserved)}
      when not (${isInPeriod}) then ${verdict(REASON.outsidePeriod)}
      when result is null then ${verdict(REASON.noResult)}
      else 0 end as verdict
    from (select ${person} as person, ${concept}::bigint as concept, ${day}::date as day, ${result} as result
      from ${database.from(table.name)}) r
    left join (select ${knownPerson} from ${database.from('person')}) p on p.${knownPerson} = r.person
    ${periods ? `left join (${periodsSql(database)}) o on o.person = r.person and day between opens and closes` : ''}`;
}

export async function reduceRecords(
  database: OmopDatabase,
  scope: Scope,
  codes: TableCodes,
  log: EventLog,
): Promise<void> {
  const { table, tally } = codes;
  const ifCounted = (column: string): string => `case when verdict = 0 then ${column} end as ${column}`;
  const sql = `select verdict, ${['person', 'concept', 'result'].map(ifCounted).join(', ')},
      min(case when verdict = 0 then day end) as day, count(*) as records
    from (${judgedSql(database, table, scope)}) judged group by 1, 2, 3, 4`;
  const keys = knownIds(scope.people);
  const wanted = required('person', 'day', 'verdict', 'concept', 'result', 'records');
  for await (const batch of database.select(table.name, sql, wanted)) {
    const people = batch.keys(0, keys);
    const days = batch.days(1);
    const [verdicts, concepts, results, counts] = [2, 3, 4, 5].map((column) => batch.numbers(column, true));
    for (let row = 0; row < batch.rows; row++) {
      tally.records += counts[row];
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
  excluded: readonly OmopCode[],
): Promise<Care> {
  const counted = tables.map((table) => {
    const results = table === MEASUREMENT ? LAB_RESULTS : [undefined];
    const exclusions = results.map((result, position) => {
      const ids = excluded
        .filter((code) => code.table === table && code.result === result)
        .map((code) => code.conceptId);
      return ids.length > 0 ? `and not (result = ${position} and ${isAmong('concept', ids)})` : '';
    });
    return `select person, day from (${judgedSql(database, table, scope)}) judged where verdict = 0 ${exclusions.join(' ')}`;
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
      care.lastDays[people[row]] = toDayNumber(lastDays[row]);
      care.dayCounts[people[row]] = Math.min(counts[row], MOST_DAYS);
    }
  }
  return care;
}
