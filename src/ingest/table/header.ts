import { type FeatureSpec, sourceColumns } from '../../dataset/dictionary.js';
import type { TableName } from '../../dataset/feature.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type { Table } from '../formats/table.js';

/** The names of the columns that say whose a row is. `id: false` vouches that each row is another patient or visit. */
export interface KeyNames {
  id?: string | false;
  patientId?: string;
  year?: string;
}

export interface KeyColumns {
  patient?: number;
  visit?: number;
  year?: number;
}

/** The headers of the key columns that a file has. */
export type KeyHeaders = Partial<Record<keyof KeyColumns, string>>;

type Header = Pick<Table, 'place' | 'header' | 'headerLine'>;

/** The names tried, in this order, for a key column that is not named. */
export const USUAL_KEYS = {
  patient: ['PatientId', 'patient_num', 'patient_id'],
  visit: ['VisitId', 'encounter_num', 'visit_id'],
  year: ['year'],
};

const headerFault = (table: Header, reason: string): Fault =>
  new Fault('bad_data', `${table.place}:${table.headerLine}: ${reason}`);

/** Finds a column by its name as spelt, or else in another letter case. */
function columnFinder(table: Header): (name: string, isTaken?: (header: string) => boolean) => number | undefined {
  const byName = new Map<string, number[]>();
  for (const [position, name] of table.header.entries()) {
    const key = name.toLowerCase();
    byName.get(key)?.push(position) ?? byName.set(key, [position]);
  }
  return (name, isTaken = () => false) => {
    const alike = byName.get(name.toLowerCase()) ?? [];
    const exact = alike.filter((position) => table.header[position] === name);
    const found = exact.length > 0 ? exact : alike.filter((position) => !isTaken(table.header[position]));
    if (found.length <= 1) return found[0];
    const numbers = listSome(found.map((position) => position + 1));
    throw headerFault(table, `columns ${numbers} are each named ${quote(name)}; rename or remove all but one`);
  };
}

export function findKeys(table: Header, name: TableName, given: KeyNames): KeyColumns {
  const find = columnFinder(table);
  const first = (names: string[]): number | undefined => {
    for (const usual of names) if (find(usual) !== undefined) return find(usual);
    return undefined;
  };
  const columns = `the columns are ${listSome(table.header.filter(Boolean).map(quote), 8)}`;
  const named = (column: string): number => {
    const position = find(column);
    if (position !== undefined) return position;
    throw headerFault(
      table,
      `there is no column ${quote(column)}${didYouMean(column, table.header) || `; ${columns}`}`,
    );
  };
  const id = typeof given.id === 'string' ? named(given.id) : undefined;
  const own = given.id === false ? undefined : (id ?? first([...USUAL_KEYS[name], 'index']));
  const year = given.year === undefined ? first(USUAL_KEYS.year) : find(given.year);
  if (name === 'patient') {
    const patient = given.patientId === undefined ? own : named(given.patientId);
    if (patient !== undefined || given.id === false) return { patient, year };
    const remedy = 'name it with --id (id in a manifest), or give --no-id (id: false) if each row is another person';
    throw headerFault(table, `no column is named PatientId; ${remedy}; ${columns}`);
  }
  const patient = given.patientId === undefined ? first(USUAL_KEYS.patient) : named(given.patientId);
  if (patient !== undefined) return { patient, visit: own === patient ? undefined : own, year };
  const reason = 'no column says whose visit each row is, and small groups are counted in patients';
  throw headerFault(
    table,
    `${reason}; add a PatientId column, or name it with --patient-id (patient_id in a manifest); --table patient leaves visits out`,
  );
}

/** A column that a feature reads. `source` is its name as the feature file spells it. */
export interface FeatureColumn {
  spec: FeatureSpec;
  source: string;
  position: number;
}

/** The features' columns, from left to right. Several features may read one column; none may read a key. */
export function findFeatures(table: Header, specs: FeatureSpec[], keys: KeyColumns): FeatureColumn[] {
  const find = columnFinder(table);
  const sources = new Set(specs.flatMap(sourceColumns));
  const claims = new Map<number, string>();
  const found: FeatureColumn[] = [];
  for (const spec of specs) {
    for (const source of sourceColumns(spec)) {
      const position = find(source, (header) => sources.has(header));
      if (position === undefined || position === keys.patient || position === keys.visit) continue;
      // ICEES's files declare the year among the features.
      if (position === keys.year && spec.source === undefined) continue;
      const rival = claims.get(position) ?? source;
      if (rival !== source) {
        const column = quote(table.header[position]);
        throw headerFault(table, `the column ${column} could be ${rival} or ${source}; spell it as the one that it is`);
      }
      claims.set(position, source);
      found.push({ spec, source, position });
    }
  }
  return found.sort((a, b) => a.position - b.position);
}

/** The keys of a joined file: the patient's id, and the year and the visit's id if the table has them too. */
export function findJoinKeys(table: Header, id: string | undefined, own: KeyHeaders): KeyColumns {
  const find = columnFinder(table);
  const named = (name: string | undefined): number | undefined => (name === undefined ? undefined : find(name));
  const patient = (id === undefined ? [own.patient, ...USUAL_KEYS.patient] : [id])
    .map(named)
    .find((at) => at !== undefined);
  if (patient !== undefined) return { patient, visit: named(own.visit), year: named(own.year) };
  const remedy = 'name its id column, as in join: [{file: FILE, id: COLUMN}]';
  throw headerFault(table, `there is no column ${quote(id ?? own.patient)} to join it by; ${remedy}`);
}

export function keyHeaders({ header }: Header, { patient, visit, year }: KeyColumns): KeyHeaders {
  return { patient: header[patient ?? -1], visit: header[visit ?? -1], year: header[year ?? -1] };
}

/** Its first patient would otherwise be lost, and be served as the features' names. */
export function refuseHeaderless(table: Header & Pick<Table, 'looksHeaderless'>): void {
  if (!table.looksHeaderless) return;
  const remedy = 'add a line of names, or give them to `crosstab init` with --columns (columns in a manifest)';
  throw headerFault(table, `the file has no header: this line reads as one more row of data; ${remedy}`);
}
