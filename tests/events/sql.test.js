// `crosstab sql`: what its queries return must load as the full tables do.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import { describe, expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { drawHospital } from './hospital-tables.js';
import { csvFiles } from './omop-tables.js';
import { columnType, contents, copyToPostgres, drafted, folderWith, sssom } from './support.js';

const MAPPINGS = sssom(
  ['MONDO:1', 'exactMatch', 'ICD10CM:J40-J47'],
  ['RXCUI:12', 'broadMatch', 'CHEBI:1', { confidence: 0.2 }],
  ['SNOMEDCT:100002', 'exactMatch', 'MONDO:2'],
  ['SNOMEDCT:100004', 'broadMatch', 'MONDO:2'],
  ['HP:1', 'exactMatch', 'LOINC:2345-7_high'],
);
const dataset = (omop, events) =>
  folderWith({ events: { omop, ...events }, mappings: ['m.tsv'] }, { 'm.tsv': MAPPINGS });

async function statementsFor(folder, ...flags) {
  const { code, stdout, stderr } = await crosstab(['sql', folder, ...flags]);
  expect(code, stderr).toBe(0);
  return [...stdout.matchAll(/^-- (\w+)\n(SELECT [^;]*);$/gm)].map(([, table, sql]) => ({ table, sql }));
}

/** Each takes a folder of CSV files and some statements about the schema `cdm`, and gives a folder of their results. */
const ENGINES = {
  async DuckDB(folder, statements) {
    const connection = await (await DuckDBInstance.create()).connect();
    const output = scratchFolder();
    await connection.run('create schema cdm');
    for (const file of readdirSync(folder)) {
      const text = `read_csv('${join(folder, file)}', all_varchar = true, header = true)`;
      const names = (await connection.run(`from ${text} limit 0`)).columnNames();
      const columns = names.map((name) => `${name}::${columnType(name)} as ${name}`);
      await connection.run(`create table cdm.${file.replace(/\..*/, '')} as select ${columns} from ${text}`);
    }
    for (const { table, sql } of statements) await connection.run(`copy (${sql}) to '${join(output, table)}.csv'`);
    return output;
  },
  async Postgres(folder, statements) {
    const client = new pg.Client(await copyToPostgres(folder));
    await client.connect();
    const files = {};
    for (const { table, sql } of statements) {
      files[`${table}.csv`] = Buffer.concat(
        await client.query(copyTo(`copy (${sql}) to stdout (format csv, header)`)).toArray(),
      );
    }
    await client.end();
    return scratchFolder(files);
  },
};

const rowsIn = (folder, table) =>
  readFileSync(join(folder, `${table}.csv`), 'utf8')
    .trim()
    .split('\n')
    .slice(1);

async function exported(folder) {
  const env = await emptyStore();
  const output = scratchFolder();
  expect((await crosstab(['load', folder], { env })).code).toBe(0);
  expect((await crosstab(['export', 'kgx', '--output', output], { env })).code).toBe(0);
  return ['nodes', 'edges'].map((name) => readFileSync(join(output, `${name}.jsonl`), 'utf8'));
}

/** Each has a seed, the manifest's keys, and some ids that must then be gone. */
const CASES = [
  [1, {}, []],
  [
    2,
    { period: ['2011-06-12', '2017-10-18'], exclude: ['SNOMEDCT:100001', 'ATC:J05A'] },
    ['MONDO:2', 'SNOMEDCT:100004', 'RXCUI:11'],
  ],
  [
    3,
    { exclude: ['ICD10CM:B20', 'MONDO:1', 'CHEBI:1', 'HP:1', 'OMOP:3'] },
    ['MONDO:2', 'RXCUI:12', 'HP:1', 'SNOMEDCT:100003'],
  ],
  [4, { exclude: ['ICD10CM:O98.6-O99', 'RxNorm_Extension:OMOP13', 'LOINC:1234-5'] }, ['HP:1', 'LOINC:2345-7_low']],
];

function sameAsFullTables(engine) {
  it.each(CASES)('gives the dataset that the full tables give (seed %i)', async (seed, events, gone) => {
    const full = scratchFolder(csvFiles(drawHospital(seed)));
    const reduced = await ENGINES[engine](full, await statementsFor(dataset(full, events), '--schema', 'cdm'));
    const [fromFull, fromReduced] = await Promise.all(
      [full, reduced].map((folder) => drafted(dataset(folder, events))),
    );
    expect(Object.keys(fromFull.sizes).length).toBeGreaterThan(2);
    expect(contents({ ...fromReduced, records: {} })).toEqual(contents({ ...fromFull, records: {} }));

    const unfiltered = await drafted(dataset(full));
    expect(gone.map((id) => [id in unfiltered.sizes, id in fromReduced.sizes])).toEqual(gone.map(() => [true, false]));

    // Nothing that is left out has left the warehouse.
    const { observation_period: _, ...accounts } = fromReduced.records;
    expect(Object.values(accounts).flatMap(Object.keys)).toEqual(Object.values(accounts).map(() => 'counted'));
    const rows = rowsIn(reduced, 'drug_exposure').map((row) => row.split(','));
    const distinct = (keyOf) => new Set(rows.map(keyOf)).size;
    const days = distinct(([id, , date, time]) => `${id} ${date || time.slice(0, 10)}`);
    expect(rows.length).toBeLessThanOrEqual(days + distinct(([id, concept]) => `${id} ${concept}`));
    expect(rows.length).toBeLessThan(fromFull.records.drug_exposure.counted || 1);
  });

  it('gives the same export of the demo hospital', async () => {
    const demo = scratchFolder();
    await crosstab(['demo', 'omop', '-o', demo, '--patients', '1500', '--concepts', '300']);
    const tables = readdirSync(demo).filter((name) => name.endsWith('.csv') && name !== 'truth.csv');
    const full = scratchFolder(Object.fromEntries(tables.map((name) => [name, readFileSync(join(demo, name))])));
    const events = { period: ['2016-01-01', '2022-12-31'], exclude: ['SNOMEDCT:195967001'] };
    const reduced = await ENGINES[engine](full, await statementsFor(dataset(full, events), '--schema', 'cdm'));
    const [expected, found] = await Promise.all([full, reduced].map((folder) => exported(dataset(folder, events))));
    expect(expected[1]).toMatch(/order_after_washout/);
    expect(found).toEqual(expected);
  });
}

describe('on DuckDB', () => sameAsFullTables('DuckDB'));
describeWith('postgres', 'on Postgres', () => sameAsFullTables('Postgres'));

describeWith('shared', 'before any table has been exported', () => {
  it('writes for the standard model, which GiBleed follows', async () => {
    const events = { period: ['1980-01-01', '2010-12-31'], exclude: ['SNOMEDCT:40481087', 'RXCUI:140587'] };
    const full = shared('data/omop/gibleed');
    const statements = await statementsFor(dataset('to-come', events), '--schema', 'cdm');
    expect(statements.map(({ table }) => table)).toEqual(
      expect.arrayContaining(['death', 'observation', 'concept_relationship']),
    );
    const [fromFull, fromReduced] = [full, await ENGINES.DuckDB(full, statements)].map((folder) =>
      drafted(dataset(folder, events)),
    );
    expect(contents({ ...(await fromReduced), records: {} })).toEqual(contents({ ...(await fromFull), records: {} }));
  });
});

describe('bad input', () => {
  it.each([
    [() => [dataset('cdm'), '--schema', 'cdm; drop table person'], /"cdm; drop table person" cannot name a schema/],
    [() => [dataset('cdm', { exclude: ["SNOMEDCT:1'--"] })], /"1'--" cannot be written in portable SQL/],
    [() => [folderWith({ events: { fhir: '.' } })], /is not a dataset of OMOP tables/],
  ])('is refused, and no SQL is printed (%#)', async (args, message) => {
    const { code, stdout, stderr } = await crosstab(['sql', ...args()]);
    expect([code > 0, stdout]).toEqual([true, '']);
    expect(stderr).toMatch(message);
  });
});
