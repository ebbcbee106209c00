// Which of OMOP's records count, in SQL: the rules of records.ts and laboratory.ts. The Postgres source and
// `crosstab sql` share it, so it uses only what every common engine has: no booleans, no date arithmetic, and only
// casts to a date.
import type { WantedColumn } from '../events/batches/batch.js';
import { dateText, type Period } from '../events/dates.js';
import { type Comparator, LAB_RESULTS } from '../events/laboratory.js';
import { REASON } from '../events/source.js';
import { PERIOD_COLUMNS } from './observation-periods.js';
import { recordColumns } from './records.js';
import { MEASUREMENT, OBSERVATION, type RecordTable, required } from './tables.js';
import {
  AFFIRMING_CONCEPTS,
  AFFIRMING_TEXTS,
  COMPARATORS,
  DENYING_TEXTS,
  FLAGS,
  HISTORY_OF,
} from './value-concepts.js';

/** How SQL names the tables of a source. */
export interface SqlTables {
  has(table: string): boolean;
  from(table: string): string;
  /** Each column's name in SQL, or nothing for an optional one that the table lacks. */
  columns(table: string, wanted: readonly WantedColumn[]): (string | undefined)[];
  /** A column of numbers in a form that compares well with any other. */
  asNumber(column: string): string;
}

/** A record's `verdict` is 0 if it counts, and else its reason's position plus one. */
export const REASONS = [
  ...[REASON.noConcept, REASON.unknownPatient, REASON.noDate],
  ...[REASON.unobserved, REASON.outsidePeriod, REASON.noResult, REASON.denied],
];

/** The `outcome` of a record that is left out for its value. Any other's is a position in `LAB_RESULTS`, or else 0. */
const NO_OUTCOME = -1;

export const indent = (sql: string): string => sql.replace(/^/gm, '  ');
export const subquery = (sql: string, name: string): string => `(\n${indent(sql)}\n) ${name}`;
export const isIn = (column: string, values: readonly (string | number)[]): string =>
  `${column} IN (${values.join(', ')})`;

const asDate = (value: string | undefined): string => `CAST(${value} AS DATE)`;
const dateLiteral = (day: number): string => asDate(`'${dateText(day)}'`);

/** The first branch that holds gives the value. One with no condition is about a column that the table lacks. */
function caseOf(
  branches: [condition: string | undefined, value: string | number][],
  otherwise: string | number,
): string {
  const lines = branches.flatMap(([condition, value]) => (condition ? `WHEN ${condition} THEN ${value}` : []));
  return lines.length > 0 ? `CASE\n${indent([...lines, `ELSE ${otherwise}`].join('\n'))}\nEND` : String(otherwise);
}

/** By the record's own range, or null. */
function rangeResultSql([value, low, high, operator]: (string | undefined)[]): string | undefined {
  if (!value || !(low || high)) return undefined;
  const signed = (signs: Comparator[]): string | undefined =>
    operator &&
    isIn(
      operator,
      [...COMPARATORS].flatMap(([id, sign]) => (signs.includes(sign) ? id : [])),
    );
  const all = (...conditions: (string | undefined)[]): string | undefined =>
    conditions.includes(undefined) ? undefined : conditions.join(' AND ');
  const isAbove = high && `${value} > ${high}`;
  const isBelow = low && `${value} < ${low}`;
  const [normal, above, below] = LAB_RESULTS.keys();
  return caseOf(
    [
      [`${value} IS NULL`, 'NULL'],
      [[low, high].flatMap((bound) => (bound ? `${bound} IS NULL` : [])).join(' AND '), 'NULL'],
      [low && high && `${low} > ${high} OR (${low} = 0 AND ${high} = 0)`, 'NULL'],
      [all(isAbove, signed(['<', '<='])), 'NULL'],
      [all(isBelow, signed(['>', '>='])), 'NULL'],
      [isAbove, above],
      [isBelow, below],
      [all(high && `${value} = ${high}`, signed(['>'])), above],
      [all(low && `${value} = ${low}`, signed(['<'])), below],
    ],
    normal,
  );
}

/** As `readObservations`. Each argument is missing where the table lacks its column. */
function observationOutcomeSql(isHistory?: string, valueId?: string, number?: string, text?: string): string {
  const textIsIn = (texts: readonly string[]): string | undefined =>
    text &&
    isIn(
      `UPPER(TRIM(COALESCE(${text}, '')))`,
      texts.map((one) => `'${one}'`),
    );
  return caseOf(
    [
      [number && `${number} = 0`, NO_OUTCOME],
      [textIsIn(DENYING_TEXTS), NO_OUTCOME],
      [isHistory, 0],
      [valueId && isIn(valueId, AFFIRMING_CONCEPTS), 0],
      [valueId && `${valueId} <> 0`, NO_OUTCOME],
      [number && `${number} <> 1`, NO_OUTCOME],
      [text && `NOT ${textIsIn(AFFIRMING_TEXTS)}`, NO_OUTCOME],
    ],
    0,
  );
}

/** Each record's own columns, and then its `patient`, `concept_id`, `record_date` and `outcome`. */
function recordsSql(tables: SqlTables, table: RecordTable, withCounters: boolean): string {
  const columns = tables.columns(table.name, recordColumns(table));
  const [person, concept, date, datetime, valueConcept, ...results] = columns;
  const [valueId, ...numbers] = [valueConcept, ...results].map((column) => column && tables.asNumber(column));
  const valueIsIn = (ids: readonly number[]): string | undefined => valueId && isIn(valueId, ids);
  let subject = concept as string;
  let outcome = '0';
  let isFlagged: string | undefined;
  if (table === OBSERVATION) {
    const isHistory = valueId && isIn(subject, HISTORY_OF);
    subject = caseOf([[isHistory, valueConcept ?? '']], subject);
    outcome = observationOutcomeSql(isHistory, valueId, numbers[0], results[1]);
  }
  if (table === MEASUREMENT) {
    const byRange = rangeResultSql(numbers);
    const byFlag = caseOf(
      LAB_RESULTS.map((result, position) => [valueIsIn(FLAGS[result]), position]),
      NO_OUTCOME,
    );
    outcome = byRange ? `COALESCE(${byRange}, ${byFlag})` : byFlag;
    const hasFlag = valueIsIn(Object.values(FLAGS).flat());
    isFlagged = hasFlag && byRange ? `${hasFlag} AND ${byRange} IS NULL` : hasFlag;
  }
  const hasBoth = datetime !== undefined && datetime !== date;
  const day = hasBoth ? `COALESCE(${asDate(date)}, ${asDate(datetime)})` : asDate(date);
  const list = [
    [...new Set(columns.filter(Boolean))].join(', '),
    `${person} AS patient`,
    `${subject} AS concept_id`,
    `${day} AS record_date`,
    `${outcome} AS outcome`,
  ];
  if (withCounters) {
    const isTimed = hasBoth ? `${date} IS NULL AND ${datetime} IS NOT NULL` : undefined;
    list.push(`${caseOf([[isFlagged, 1]], 0)} AS flagged`, `${caseOf([[isTimed, 1]], 0)} AS timed`);
  }
  return `SELECT\n${indent(list.join(',\n'))}\nFROM ${tables.from(table.name)}`;
}

/** Periods may overlap. A record joins only the first that holds it: the one whose `earlier_end` lies before it. */
function periodsSql(tables: SqlTables): string {
  const [person, start, end] = tables.columns('observation_period', PERIOD_COLUMNS);
  const given = `SELECT ${person} AS patient, ${asDate(start)} AS opens,
  COALESCE(${asDate(end)}, ${asDate("'9999-12-31'")}) AS closes
FROM ${tables.from('observation_period')}`;
  return `SELECT patient, opens, closes, MAX(closes) OVER (
  PARTITION BY patient ORDER BY opens, closes ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_end
FROM ${subquery(given, 'given')}
WHERE opens <= closes`;
}

/** Each record once, as in `recordsSql`, with its `verdict`. The counters are those of `TableCodes`, each 0 or 1. */
export function judgedSql(
  tables: SqlTables,
  table: RecordTable,
  period: Period | undefined,
  { withCounters = false } = {},
): string {
  const [knownPerson] = tables.columns('person', required('person_id'));
  const hasPeriods = tables.has('observation_period');
  const checks: [condition: string | undefined, reason: string][] = [
    ['COALESCE(r.concept_id, 0) = 0', REASON.noConcept],
    [`p.${knownPerson} IS NULL`, REASON.unknownPatient],
    ['r.record_date IS NULL', REASON.noDate],
    [hasPeriods ? 'o.patient IS NULL' : undefined, REASON.unobserved],
    [
      period && `r.record_date NOT BETWEEN ${dateLiteral(period.first)} AND ${dateLiteral(period.last)}`,
      REASON.outsidePeriod,
    ],
    [table === MEASUREMENT ? `r.outcome = ${NO_OUTCOME}` : undefined, REASON.noResult],
    [table === OBSERVATION ? `r.outcome = ${NO_OUTCOME}` : undefined, REASON.denied],
  ];
  const verdict = caseOf(
    checks.map(([condition, reason]) => [condition, REASONS.indexOf(reason) + 1]),
    0,
  );
  const lines = [
    `SELECT r.*, ${verdict} AS verdict`,
    `FROM ${subquery(recordsSql(tables, table, withCounters), 'r')}`,
    `LEFT JOIN ${tables.from('person')} p ON p.${knownPerson} = r.patient`,
  ];
  if (hasPeriods) {
    lines.push(
      `LEFT JOIN ${subquery(periodsSql(tables), 'o')} ON o.patient = r.patient`,
      '  AND r.record_date BETWEEN o.opens AND o.closes AND (o.earlier_end IS NULL OR r.record_date > o.earlier_end)',
    );
  }
  return lines.join('\n');
}
