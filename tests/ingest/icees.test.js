import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import pg from 'pg';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { readDictionary } from '../../src/ingest/config/features.js';
import { findCohort, findNamedCohort, registerCohort } from '../../src/store/cohorts.js';
import { describeWith, shared } from '../support/needs.js';
import { postgresStore, scratchFolder } from '../support/stores.js';
import { useLoader } from './loading.js';

const loader = useLoader();
const { load, refusal } = loader;

const DEPLOYMENT = `
  create table patient ("PatientId" text, year integer, "Sex" text, "AsthmaDx" real);
  insert into patient values ('a', 2010, 'Male', 1), ('b', 2010, 'Female', null), ('a', 2011, '', 0);
  create table visit ("VisitId" integer, "PatientId" text, year integer, "Type" text);
  insert into visit values (1, 'a', 2010, 'in, "urgent"'), (2, 'a', 2010, 'out');
  create table cohort (cohort_id text, "table" text, year integer, size integer, features text);
  insert into cohort values ('COHORT:1', 'patient', null, 2, '{}'), ('COHORT:3', 'patient', null, 2, '{broken'),
    ('COHORT:7', 'patient', 2010, 1, '{"Sex": {"operator": "=", "value": "Male"}}');
  create table name (name text, cohort_id text, "table" text);
  insert into name values ('men', 'COHORT:7', 'patient');`;

async function expectDeployment(from, name) {
  const { version, warnings } = await load({}, { from, name });
  expect(version.tables.map(({ values, patients }) => ({ values, patients }))).toEqual([
    { values: { Sex: ['Male', 'Female', null], AsthmaDx: [1, null, 0] }, patients: [0, 1, 0] },
    { values: { Type: ['in, "urgent"', 'out'] }, patients: [0, 0] },
  ]);
  const men = { table: 'patient', year: 2010, features: { Sex: { operator: '=', value: 'Male' } } };
  expect(await findCohort(loader.database, name, 'COHORT:7')).toEqual({ id: 'COHORT:7', ...men });
  expect(await registerCohort(loader.database, name, men)).toBe('COHORT:7');
  expect(await findNamedCohort(loader.database, name, 'patient', 'men')).toBe('COHORT:7');
  expect(warnings).toEqual([expect.stringContaining('left out the cohort "COHORT:3"')]);
  expect((await load({}, { from, name })).summary).toMatchObject({ version: 2, cohorts: 2 });
}

describe('an ICEES SQLite file', () => {
  const makeFile = (sql) => {
    const folder = scratchFolder();
    const database = new sqlite.Database(join(folder, 'icees.db'));
    database.exec(sql);
    database.close();
    return { folder, from: join(folder, 'icees.db') };
  };

  it.each(['delete', 'wal'])('moves over with its cohorts and names, in journal mode %s', async (mode) => {
    const { folder, from } = makeFile(`pragma locking_mode = exclusive; pragma journal_mode = ${mode}; ${DEPLOYMENT}`);
    const before = readFileSync(from);
    await expectDeployment(from, mode);
    expect(readdirSync(folder)).toEqual(['icees.db']);
    expect(readFileSync(from).equals(before)).toBe(true);
  });

  it('passes over an empty visit table, and names the row of a bad value', async () => {
    const { from } = makeFile(`${DEPLOYMENT} delete from visit;`);
    expect((await load({}, { from })).version.tables).toHaveLength(1);
    expect(await refusal({ 'features.yaml': 'patient: {Sex: {enum: [Male]}}' }, { from })).toContain(
      'icees.db (patient):2, Sex: "Female" is not one of Male',
    );
  });

  it('changes nothing when a cohort id already means something else', async () => {
    const { from } = makeFile(DEPLOYMENT);
    await registerCohort(loader.database, 'taken', { table: 'visit', features: {} });
    expect(await refusal({}, { from, name: 'taken' })).toMatch(/"COHORT:1" has another definition/);
    expect((await load({ 'p.csv': 'index,X\n1,1' }, { name: 'taken' })).summary.version).toBe(1);
  });

  it('refuses a file that is something else', async () => {
    const from = join(scratchFolder({ 'x.db': 'text' }), 'x.db');
    expect(await refusal({}, { from })).toMatch(/is not a SQLite file/);
  });
});

it('gives a feature the ids of its name without Rx or Dx, where they are of the right kind', () => {
  const folder = scratchFolder({
    'features.yaml': 'patient: {AlbuterolRx: {}, AsthmaDx: {}, AsthmaRx: {}, AlcoholDx: {}, InsulinRx: {id: CHEBI:1}}',
    'ids.yml':
      'patient: {Albuterol: [CHEBI:2549], Asthma: [MONDO:0004979], Alcohol: [CHEBI:16236], Insulin: [CHEBI:2]}',
  });
  const { dictionary } = readDictionary(join(folder, 'features.yaml'), { identifiers: join(folder, 'ids.yml') });
  const ids = [...dictionary.get('patient').values()].map(({ identifiers }) => identifiers);
  expect(ids).toEqual([['CHEBI:2549'], ['MONDO:0004979'], [], [], []]);
});

describeWith('postgres', 'a Postgres source', () => {
  const makeDatabase = async (sql) => {
    const { DATABASE_URL } = await postgresStore();
    const client = new pg.Client(DATABASE_URL);
    await client.connect();
    await client.query(sql);
    await client.end();
    return DATABASE_URL;
  };

  it('moves an ICEES database over', async () => {
    await expectDeployment(await makeDatabase(DEPLOYMENT), 'served');
  });

  it('loads any table or view, and keeps the password out of messages', async () => {
    const url = await makeDatabase(`create schema study;
      create view study."Wave ""1""" as select n as subject, n % 2 = 0 as smoker from generate_series(1, 1200) n`);
    const from = url.replace('@', ':hunter2@');
    const { values } = await load({}, { from, fromTable: 'study.Wave "1"', id: 'subject' });
    expect(values.smoker).toEqual(Array.from({ length: 1200 }, (_, row) => String(row % 2 === 1)));
    expect(await refusal({}, { from })).toMatch(/^postgres:\/\/127.* no table .* --from-table one of study.Wave "1"$/);
    expect(await refusal({}, { from: `${from}_gone` })).toMatch(/^cannot read postgres:\/\/127/);
  });
});

describeWith('shared', "ICEES's production config", () => {
  const config = (name) => shared('fixtures/icees-config', name);
  const readConfig = (name) => parse(readFileSync(config(name), 'utf8'), { maxAliasCount: -1, uniqueKeys: false });
  const ROWS = 3;

  /** A table in which each feature runs through its first levels, and the values that it should load as. */
  function generate(levelsByName) {
    const columns = Object.entries(levelsByName).filter(([name]) => name !== 'year');
    const cells = columns.map(([, levels]) =>
      Array.from({ length: ROWS }, (_, row) => String(levels[row % levels.length])),
    );
    const line = (texts) => `${texts.map((text) => `"${text}"`)}\n`;
    const rows = Array.from({ length: ROWS }, (_, row) =>
      line([row, row, 2010, ...cells.map((column) => column[row])]),
    );
    const csv = line(['VisitId', 'PatientId', 'year', ...columns.map(([name]) => name)]) + rows.join('');
    return { csv, expected: columns.map(([name], at) => [name, cells[at]]) };
  }
  const declaredLevels = (section) =>
    Object.fromEntries(
      Object.entries(section).map(([name, spec]) => [name, spec.enum ?? [spec.minimum ?? 1, spec.maximum ?? 2]]),
    );
  const asText = ({ values }) => Object.entries(values).map(([name, column]) => [name, column.map(String)]);

  it('loads all_features.yaml with its identifiers, bins and sources, the 4,099-column visit table included', async () => {
    const declared = readConfig('all_features.yaml');
    const [patient, visit] = [declared.patient, declared.visit].map((section) => generate(declaredLevels(section)));
    const manifest = {
      tables: { patient: { files: ['p.csv'] }, visit: { files: ['v.csv'] } },
      features: config('all_features.yaml'),
      identifiers: config('identifiers.yml'),
      bins: config('bins.json'),
      sources: config('data_sources.json'),
    };
    const files = { 'dataset.yaml': JSON.stringify(manifest), 'p.csv': patient.csv, 'v.csv': visit.csv };
    const { version, feature } = await load(files);
    expect(visit.expected).toHaveLength(4099);
    expect(version.tables.map(asText)).toEqual([patient.expected, visit.expected]);
    expect(feature['A*02:01'].identifiers).toEqual(['MESH:C435939', 'MESH:C520558', 'MESH:C520984']);
    expect(version.profile.suppliedBins).toEqual(JSON.parse(readFileSync(config('bins.json'), 'utf8')));
    expect(version.profile.sources).toEqual(JSON.parse(readFileSync(config('data_sources.json'), 'utf8')));
  });

  it('loads the mappings and value-set files', async () => {
    const valueSets = config('api_variable_enumerations.yml');
    const { csv, expected } = generate(readConfig('api_variable_enumerations.yml'));
    const table = await load({ 'p.csv': csv }, { features: config('api_biolink_identifiers_mappings.yml'), valueSets });
    expect(Object.fromEntries(asText(table))).toEqual(Object.fromEntries(expected));
    expect(table.feature.A1AT_Deficiency).toMatchObject({
      levels: ['No', 'Yes'],
      identifiers: expect.arrayContaining(['MONDO:0013282']),
    });
  });

  it('loads the asthma file, with a warning for each of its faults', async () => {
    const name = 'all_features_version_10.1_no_visit_variant_asthma.yml';
    const { csv, expected } = generate(declaredLevels(readConfig(name).patient));
    const table = await load({ 'p.csv': csv }, { features: config(name) });
    expect(asText(table)).toEqual(expected);
    expect(table.feature.AvgDailyOzoneExposure_StudyAvg.nameLookup).toEqual([{ term: 'ozone exposure', limit: 1 }]);
    const warnings = readDictionary(config(name))
      .warnings.map(({ place, message }) => `${place} ${message}`)
      .join('\n');
    expect(warnings).toMatch(/:830 the unknown key "search_trem"/);
    expect(warnings).toMatch(/:346 the minimum, 10, is above the maximum, 5/);
    expect(warnings).toMatch(/"biolink:ComplexChemicalMixture" is ignored/);
  });

  it.each(['patient', 'visit'])("loads FHIR-PIT's %s table, less its dates", async (table) => {
    const { values } = await load({}, { paths: [config(`fhir-pit_${table}.csv`)], table });
    expect(values).toMatchObject({ Sex: ['Male'], RoadwayLanes: [5] });
    expect(values).not.toHaveProperty('birth_date');
  });
});
