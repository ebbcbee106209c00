import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { stringify } from 'yaml';
import { draftDataset } from '../../src/ingest/draft.js';
import { manifestOf } from '../../src/ingest/request.js';
import { readSettings } from '../../src/settings.js';
import { postgresStore, scratchFolder } from '../support/stores.js';

/** With these a significant pair is an edge, as it is on a table. */
export const ANY_EFFECT = { systematic_error: 0, negative_edges: true };

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);

/** Rows, as objects, to delimited text. */
export function table(rows, delimiter = ',') {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [columns, ...rows.map((row) => columns.map((name) => row[name] ?? ''))];
  return lines.map((cells) => `${cells.join(delimiter)}\n`).join('');
}

export const ndjson = (resources) => resources.map((resource) => `${JSON.stringify(resource)}\n`).join('');

/** Each row is [subject, predicate, object, more]. */
export function sssom(...rows) {
  const records = rows.map(([subject_id, predicate, object_id, more]) => {
    return { subject_id, predicate_id: predicate.includes(':') ? predicate : `skos:${predicate}`, object_id, ...more };
  });
  return `# license: https://creativecommons.org/publicdomain/zero/1.0/\n${table(records, '\t')}`;
}

export const folderWith = (manifest, files = {}) =>
  scratchFolder({ 'dataset.yaml': stringify({ name: 'study', ...manifest }), ...files });

const dateOf = (day) => (day ? new Date(Date.UTC(1899, 11, 31 + day)).toISOString().slice(0, 10) : null);

export function quietContext(lines = []) {
  return { settings: readSettings({}), report: (line) => lines.push(line) };
}

/**
 * What a load would store, in plain objects: `first[concept][patient]` is a first date, `tested[concept]` lists those
 * for whom it is known, `values[feature][patient]` is an ordinary feature's level, and `records[table]` is the account.
 */
export async function drafted(folder, request = {}) {
  const lines = [];
  const given = { paths: [folder], ...request };
  const local = (text) => text.replaceAll(`${folder}/`, '').replaceAll(folder, '.');
  const read = async () => draftDataset(given, manifestOf(given), quietContext(lines));
  const { version, tallies } = await read().catch((error) => {
    error.message = local(error.message);
    throw error;
  });
  const [{ features, patientIds, patients, lists, codes }] = version.tables;
  const result = { patientIds, first: {}, tested: {}, values: {}, feature: {}, profile: version.profile };
  for (const [position, feature] of features.entries()) {
    const { name, events, levels } = feature;
    result.feature[name] = feature;
    if (!events) {
      const cells = Array.from(codes(position), (code, row) => [patientIds[patients[row]], levels[code - 1] ?? null]);
      result.values[name] = Object.fromEntries(cells);
      continue;
    }
    const { rows, days } = lists.list(events.list);
    result.first[name] = Object.fromEntries(Array.from(rows, (row, at) => [patientIds[row], dateOf(days?.[at])]));
    if (events.among !== undefined)
      result.tested[name] = Array.from(lists.list(events.among).rows, (row) => patientIds[row]);
  }
  return {
    ...result,
    sizes: Object.fromEntries(Object.entries(result.first).map(([id, first]) => [id, Object.keys(first).length])),
    subclasses: version.subclasses.map(({ child, parent }) => `${child} < ${parent}`),
    records: Object.fromEntries(
      tallies.map(({ table: name, counted, leftOut }) => [name, { counted, ...Object.fromEntries(leftOut) }]),
    ),
    corrections: lines.filter((line) => line.startsWith('read differently')).join('\n'),
    warnings: lines.filter((line) => line.startsWith('warning')).map(local),
  };
}

/** The message with which a draft is refused. */
export async function refusal(folder, request) {
  const outcome = await drafted(folder, request).catch((error) => error);
  if (outcome.name === 'Fault') return outcome.message;
  throw outcome instanceof Error ? outcome : new Error('it loaded');
}

/** The parts of a draft that must not depend on the form of its source. */
export const contents = ({ patientIds, first, tested, values, feature, subclasses, records }) => {
  return { patientIds, first, tested, values, feature, order: Object.keys(feature), subclasses, records };
};

/** A long table of one system. Each entry is [code, patients, date]. */
export function longTable(entries) {
  return table(entries.flatMap(([code, patients, date = '2020-01-01']) => patients.map((id) => ({ id, code, date }))));
}

export function longDataset(system, entries, manifest = {}, files = {}) {
  const source = { file: 'events.csv', patient_id: 'id', code: 'code', date: 'date', system };
  const events = { files: [source], ...manifest.events };
  return folderWith({ ...manifest, events }, { 'events.csv': longTable(entries), ...files });
}

/** A long table of what each patient `has`, joined to a wide table of their other values. */
export function joinedDataset(patients, features, manifest) {
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  return folderWith(
    { events: { files }, tables: { patient: { files: ['patient.csv'] } }, features: 'features.json', ...manifest },
    {
      'events.csv': table(patients.flatMap(({ id, has }) => has.map((code) => ({ id, code })))),
      'patient.csv': table(patients.map(({ id, has: _, ...values }) => ({ PatientId: id, ...values }))),
      'features.json': JSON.stringify({ patient: features }),
    },
  );
}

export function columnType(name) {
  if (/_date$/.test(name)) return 'date';
  if (/_datetime$/.test(name)) return 'timestamp';
  if (/^(person_id|.*concept_id(_\d)?|.*_of_birth)$/.test(name)) return 'bigint';
  return /^(value_as_number|range_)/.test(name) ? 'numeric' : 'text';
}

/** Copies a folder's CSV files into the schema `cdm` of a new database, and returns the URL of a role that can only read it. */
export async function copyToPostgres(folder) {
  const { DATABASE_URL } = await postgresStore();
  const client = new pg.Client(DATABASE_URL);
  await client.connect();
  await client.query('create schema cdm');
  for (const file of readdirSync(folder).filter((name) => /\.csv(\.gz)?$/.test(name))) {
    const bytes = readFileSync(join(folder, file));
    const text = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
    const name = `cdm."${file.replace(/\..*/, '')}"`;
    const columns = text.slice(0, text.indexOf('\n')).trim().split(',');
    await client.query(`create table ${name} (${columns.map((column) => `${column} ${columnType(column)}`)})`);
    await pipeline(Readable.from([text]), client.query(copyFrom(`copy ${name} from stdin (format csv, header)`)));
  }
  const url = new URL(DATABASE_URL);
  url.username = `reader_${url.pathname.slice(1)}`;
  url.password = 'a-secret-word';
  await client.query(`create role ${url.username} login; grant usage on schema cdm to ${url.username};
    grant select on all tables in schema cdm to ${url.username}; analyze`);
  await client.end();
  return url.href;
}
