import { createHmac } from 'node:crypto';
import type { PatientLists } from '../dataset/events.js';
import type { Feature, TableName } from '../dataset/feature.js';
import type { Codes } from '../dataset/storage/planes.js';
import type { DisclosureRule, Normalization, Profile, SubclassEdge, TableShape, YearRun } from '../dataset/version.js';
import { ROW_FORMATS, writeChunks } from './chunks.js';
import { type CohortRecord, importCohorts } from './cohorts.js';
import { writeNormalization } from './normalization.js';
import { perturbationSecret } from './secret.js';
import { writeSegments } from './segments.js';
import { type Database, exclusively, insertAll } from './store.js';

/** A table that has been read and checked, with its rows in any order. */
export interface NewTable {
  name: TableName;
  features: Feature[];
  /** Each row's patient, as a position in `patientIds`. */
  patients: Uint32Array;
  patientIds: string[];
  /** Each row's year, if the table has years. */
  years?: Uint16Array;
  /** A feature's level codes, row by row. */
  codes(position: number): Codes;
  /** The patients of the features that have `events`, which have no codes. */
  lists?: PatientLists;
}

export interface NewVersion {
  name: string;
  profile: Profile;
  tables: NewTable[];
  subclasses: SubclassEdge[];
  normalization?: Normalization;
  /** Cohorts brought over from ICEES, which keep their ids. */
  cohorts?: CohortRecord[];
  /** The demo yields the default to the first dataset that a user loads. */
  isDemo?: boolean;
}

/** The runs of years, and for each stored row the row it was read as; no order when the two are the same. */
function orderByYear({ years, patients }: NewTable): { runs: YearRun[]; order?: Uint32Array } {
  if (!years) return { runs: [{ year: null, rows: patients.length }] };
  const next = new Uint32Array(1 << 16);
  for (const year of years) next[year]++;
  const runs: YearRun[] = [];
  for (let year = 0, first = 0; year < next.length; year++) {
    const rows = next[year];
    if (rows > 0) runs.push({ year, rows });
    next[year] = first;
    first += rows;
  }
  if (years.every((year, row) => row === 0 || years[row - 1] <= year)) return { runs };
  const order = new Uint32Array(years.length);
  for (let row = 0; row < years.length; row++) order[next[years[row]]++] = row;
  return { runs, order };
}

function reorder<Column extends Codes | Uint32Array>(column: Column, order: Uint32Array | undefined): Column {
  if (!order) return column;
  const sorted = new (column.constructor as new (length: number) => Column)(order.length);
  for (let row = 0; row < order.length; row++) sorted[row] = column[order[row]];
  return sorted;
}

async function saveTable(database: Database, versionId: number, table: NewTable, rule: DisclosureRule): Promise<void> {
  const secret = ROW_FORMATS[rule].hasRecordKeys ? await perturbationSecret(database) : undefined;
  const { runs, order } = orderByYear(table);
  const { name, features, patientIds } = table;
  const patients = reorder(table.patients, order);
  const lists = table.lists && {
    sizes: table.lists.sizes,
    hasDays: table.lists.hasDays,
    hasWashout: table.lists.washoutEnds !== undefined,
  };
  const shape: TableShape = {
    name,
    features,
    rowCount: patients.length,
    patientCount: patientIds.length,
    years: runs,
    lists,
  };
  await database('data_table').insert({
    version_id: versionId,
    name,
    row_count: shape.rowCount,
    patient_count: shape.patientCount,
    years: JSON.stringify(runs),
    lists: lists ? JSON.stringify(lists) : null,
  });
  const definitions = features.map((feature, position) => ({
    version_id: versionId,
    table_name: name,
    position,
    name: feature.name,
    definition: JSON.stringify(feature),
  }));
  await insertAll(database, 'feature', definitions);
  // Keyed by patient and not by row, so that the same people get the same noise in every year and version.
  const patientKeys =
    secret && Uint8Array.from(patientIds, (id) => createHmac('sha256', secret).update(id).digest()[0]);
  const recordKeys = patientKeys && Uint8Array.from(patients, (patient) => patientKeys[patient]);
  await writeChunks(database, versionId, shape, rule, { patients, recordKeys }, (at) =>
    reorder(table.codes(at), order),
  );
  if (table.lists) await writeSegments(database, versionId, shape, table.lists);
}

/** Stores a new version in one transaction, makes it the served one, and returns its number. */
export function saveVersion(database: Database, draft: NewVersion): Promise<number> {
  return exclusively(database, 'datasets', async (transaction) => {
    const { name, isDemo = false } = draft;
    const [{ last_version: version }] = await transaction('version_counter')
      .insert({ dataset: name, last_version: 1 })
      .onConflict('dataset')
      .merge({ last_version: transaction.raw('version_counter.last_version + 1') })
      .returning('last_version');
    const isFirstOfUser = !isDemo && !(await transaction('dataset').where({ is_demo: false }).first());
    if (isFirstOfUser) await transaction('dataset').update({ is_default: false });
    await transaction('dataset').insert({ name, served_version: version, is_demo: isDemo }).onConflict('name').merge();
    if (!(await transaction('dataset').where({ is_default: true }).first())) {
      await transaction('dataset').where({ name }).update({ is_default: true });
    }
    const [{ id }] = await transaction('dataset_version')
      .insert({ dataset: name, version, profile: JSON.stringify(draft.profile), disclosure: draft.profile.disclosure })
      .returning('id');

    for (const table of draft.tables) await saveTable(transaction, id, table, draft.profile.disclosure);
    const edges = new Map(draft.subclasses.map((edge) => [`${edge.child} ${edge.parent}`, edge]));
    const subclasses = [...edges.values()].map(({ child, parent, childLabel = null, parentLabel = null }) => ({
      version_id: id,
      child,
      parent,
      child_label: childLabel,
      parent_label: parentLabel,
    }));
    await insertAll(transaction, 'subclass', subclasses);
    if (draft.normalization) await writeNormalization(transaction, id, draft.normalization);
    if (draft.cohorts) await importCohorts(transaction, name, draft.cohorts);
    return version;
  });
}
