// Matches the rows of joined files to a table's by patient id, and by year and visit where both have them.
import type { TableName } from '../../dataset/feature.js';
import { Fault, quote } from '../../fault.js';
import type { Origin } from '../coding/column.js';
import { plural } from '../problems.js';
import type { RowOwners } from './identities.js';

export interface JoinedFile {
  origin: Origin;
  owners: RowOwners;
}

/** What a row is matched on: the keys that the joined file has. */
function keyOf(owners: RowOwners, row: number, joined: RowOwners): string {
  const year = joined.years ? owners.years?.[row] : '';
  const visit = joined.visitIdOf ? owners.visitIdOf?.(row) : '';
  return `${owners.patientIds[owners.patients[row]]}\n${year}\n${visit}`;
}

function rowsByKey(owners: RowOwners, joined: RowOwners): Map<string, number> {
  const rows = new Map<string, number>();
  for (let row = 0; row < owners.patients.length; row++) rows.set(keyOf(owners, row, joined), row);
  return rows;
}

function unmatchedRows(table: RowOwners, joined: RowOwners): number[] {
  const known = rowsByKey(table, joined);
  return [...joined.patients.keys()].filter((row) => !known.has(keyOf(joined, row, joined)));
}

/** The table with some of a joined file's rows after its own. */
function withRows(table: RowOwners, joined: RowOwners, rows: readonly number[]): RowOwners {
  const numbers = new Map(table.patientIds.map((id, number) => [id, number]));
  const patients = rows.map((row) => {
    const id = joined.patientIds[joined.patients[row]];
    if (!numbers.has(id)) numbers.set(id, numbers.size);
    return numbers.get(id) as number;
  });
  const years = table.years && Uint16Array.from([...table.years, ...rows.map((row) => joined.years?.[row] ?? 0)]);
  return { patients: Uint32Array.from([...table.patients, ...patients]), patientIds: [...numbers.keys()], years };
}

/**
 * Sets each file's `matches`, and returns whose the table's rows then are. A row that matches none is added to a patient
 * table if its year is known or not needed. Otherwise there is no row for it to be, and it is left out.
 */
export function joinFiles(
  name: TableName,
  own: RowOwners,
  files: readonly JoinedFile[],
  warn: (message: string) => void,
): RowOwners {
  let table = own;
  const fates = files.map(({ origin, owners }) => {
    const unmatched = unmatchedRows(table, owners);
    if (unmatched.length > 0 && unmatched.length === owners.patients.length) {
      const ids = `its ids are like ${quote(owners.patientIds[0])}, and the table's like ${quote(own.patientIds[0])}`;
      const remedy = 'check the id and year columns, or list it under files if it holds other patients';
      throw new Fault('bad_data', `${origin.place}: no row matches the table (${ids}); ${remedy}`);
    }
    const isAdded = name === 'patient' && (owners.years !== undefined || own.years === undefined);
    if (isAdded) table = withRows(table, owners, unmatched);
    const fate = unmatched.length === 0 ? '' : isAdded ? ' (added to the table)' : ' (left out)';
    return `${plural(owners.patients.length - unmatched.length, 'row')} matched and ${unmatched.length.toLocaleString('en-US')} did not${fate}`;
  });
  for (const [at, { origin, owners }] of files.entries()) {
    const rows = rowsByKey(owners, owners);
    origin.matches = table.patients.map((_, row) => (rows.get(keyOf(table, row, owners)) ?? -1) + 1);
    const lacking = origin.matches.filter((match) => match === 0).length;
    const rest = lacking === 0 ? '' : `; it has nothing for ${plural(lacking, 'row')} of the table`;
    warn(`${origin.place} is joined by patient id: ${fates[at]}${rest}`);
  }
  return table;
}
