// Finds the rows of each view that a public dataset will serve.

import { readFeatures } from '../../dataset/cohort.js';
import type { Feature } from '../../dataset/feature.js';
import { idKeyFor } from '../../dataset/id-keys.js';
import { conditionLevels } from '../../dataset/qualifier.js';
import type { Publication, PublishedView } from '../../dataset/version.js';
import { yearFeature } from '../../dataset/year-feature.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';

export interface DraftView extends Omit<PublishedView, 'digest' | 'sketch'> {
  /** 1 for each row that is counted: each patient's latest in the view. */
  rows: Uint8Array;
}

export const yearsOf = ({ years }: NewTable): number[] => [...new Set(years)].sort((a, b) => a - b);

/** A feature's level codes, row by row, wherever they are kept. */
function codesOf(table: NewTable, feature: Feature): ArrayLike<number> {
  const position = table.features.indexOf(feature);
  if (position < 0) return Uint16Array.from(table.years ?? [], (year) => feature.levels.indexOf(year) + 1);
  if (!feature.events || !table.lists) return table.codes(position);
  const { list, among } = feature.events;
  const codes = new Uint8Array(table.patients.length).fill(among === undefined ? 1 : 0);
  if (among !== undefined) for (const row of table.lists.list(among).rows) codes[row] = 1;
  for (const row of table.lists.list(list).rows) codes[row] = 2;
  return codes;
}

function findFeature(table: NewTable, name: string): Feature {
  const year = yearFeature(table.features, yearsOf(table));
  const features = year ? [...table.features, year] : table.features;
  const keyOf = idKeyFor(table.features);
  const hasId = ({ events, name: own, equivalentIdentifiers }: Feature): boolean =>
    events !== undefined && [own, ...equivalentIdentifiers].some((id) => keyOf(id) === keyOf(name));
  const found = features.find((feature) => feature.name === name) ?? features.find(hasId);
  if (found) return found;
  const remedy =
    didYouMean(
      name,
      features.map((feature) => feature.name),
    ) || '; remove it, or declare it';
  throw new Fault('bad_data', `${quote(name)} is not a feature of the ${table.name} table${remedy}`);
}

function cohortRows(table: NewTable, name: string, features: unknown): Uint8Array {
  const rows = new Uint8Array(table.patients.length).fill(1);
  try {
    for (const { feature: asked, qualifiers } of readFeatures(features, name)) {
      const feature = findFeature(table, asked);
      const isKept = new Uint8Array(feature.levels.length + 1);
      for (const level of conditionLevels(feature, qualifiers)) isKept[level + 1] = 1;
      const codes = codesOf(table, feature);
      for (let row = 0; row < rows.length; row++) rows[row] &= isKept[codes[row]];
    }
  } catch (error) {
    throw error instanceof Fault ? new Fault('bad_data', `publish.cohorts.${name}: ${error.message}`) : error;
  }
  return rows;
}

/** Of each patient's rows among some, the last of their latest year, as the index will choose it. */
function latest({ patients, patientIds, years }: NewTable, rows: Uint8Array): Uint8Array {
  if (patients.length === patientIds.length) return rows;
  const chosen = new Int32Array(patientIds.length).fill(-1);
  for (let row = 0; row < rows.length; row++) {
    const before = chosen[patients[row]];
    if (rows[row] && (before < 0 || !years || years[row] >= years[before])) chosen[patients[row]] = row;
  }
  const kept = new Uint8Array(rows.length);
  for (const row of chosen) if (row >= 0) kept[row] = 1;
  return kept;
}

/** A table's views. The listed cohorts are of the table that is asked by default. */
export function draftViews(table: NewTable, { years, cohorts }: Publication, isDefault: boolean): DraftView[] {
  const all = new Uint8Array(table.patients.length).fill(1);
  const views: DraftView[] = [{ id: isDefault ? 'everyone' : 'visits', table: table.name, features: {}, rows: all }];
  for (const { name, features } of isDefault ? cohorts : []) {
    views.push({ id: name, table: table.name, features, rows: cohortRows(table, name, features) });
  }
  for (const year of years ? yearsOf(table) : []) {
    const rows = all.map((_, row) => (table.years?.[row] === year ? 1 : 0));
    views.push({ id: `${isDefault ? 'year' : 'visits'}-${year}`, table: table.name, year, features: {}, rows });
  }
  return views.map((view) => ({ ...view, rows: latest(table, view.rows) }));
}
