// Seeded random events, written in every form, against a count made record by record.

import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, it } from 'vitest';
import { EventLog } from '../../src/ingest/sources/events/event-log.js';
import { KeyIndex } from '../../src/ingest/sources/events/key-index.js';
import { TableCodes } from '../../src/ingest/sources/omop/records.js';
import { readInThreads } from '../../src/ingest/sources/omop/shared-reading.js';
import { RECORD_TABLES } from '../../src/ingest/sources/omop/tables.js';
import { describeWith } from '../support/needs.js';
import { randomNumbers } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { ANCESTORS, csvFiles, observed, omopRows, person } from './omop-tables.js';
import {
  contents,
  copyToPostgres,
  drafted,
  folderWith,
  ndjson,
  quietContext,
  range,
  refusal,
  table,
} from './support.js';

const SEEDS = [1, 2, 3];
const PERIOD = ['2012-03-01', '2018-10-31'];
const RECORDED = [
  ...[0, 1, 2, 3, 4, 5].map((id) => ['condition', id]),
  ...[12, 13, 14, 15].map((id) => ['drug', id]),
  ['procedure', 21],
];
const CURIES = {
  ...Object.fromEntries(range(1, 5).map((id) => [id, `SNOMEDCT:10000${id}`])),
  ...{ 11: 'RXCUI:11', 12: 'RXCUI:12', 15: 'CVX:03', 21: 'CPT:99213' },
};

function drawEvents(seed) {
  const random = randomNumbers(seed);
  const below = (bound) => Math.floor(random() * bound);
  // Few enough days that a patient has several records on some.
  const date = () => new Date(Date.UTC(2010, 0, 1 + 97 * below(40))).toISOString().slice(0, 10);
  const people = range(1, 300).map((at) =>
    person(at * 7, { gender_concept_id: [8507, 8532][below(2)], year_of_birth: 1930 + below(80) }),
  );
  const someone = () => (random() < 0.03 ? 5 : people[below(people.length)].person_id);
  const periods = range(1, 500).map(() => observed(someone(), ...[date(), date()].sort()));
  const records = range(1, 4000).map(() => {
    const [kind, concept] = RECORDED[below(RECORDED.length)];
    return [kind, concept, [someone()], random() < 0.02 ? '' : date()];
  });
  return { people, periods, records };
}

function countByHand({ people, periods, records }, excluded) {
  const spans = (id) =>
    periods
      .filter((row) => row.person_id === id)
      .map((row) => [row.observation_period_start_date, row.observation_period_end_date]);
  const patients = people
    .map((row) => row.person_id)
    .filter((id) => spans(id).some(([from, to]) => from <= PERIOD[1] && to >= PERIOD[0]));
  const first = {};
  const days = new Map(patients.map((id) => [id, new Set()]));
  for (const [, concept, [id], date] of records) {
    const lineage = [concept, ...(ANCESTORS[concept] ?? [])];
    const isInside = ([from, to]) => from <= date && date <= to;
    if (concept === 0 || !days.has(id) || !isInside(PERIOD) || !spans(id).some(isInside) || lineage.includes(excluded))
      continue;
    days.get(id).add(date);
    for (const curie of lineage.flatMap((above) => CURIES[above] ?? [])) {
      first[curie] ??= {};
      if (!(first[curie][id] <= date)) first[curie][id] = date;
    }
  }
  const counts = [...days.values()].map(({ size }) => size).sort((a, b) => a - b);
  const quantile = (share) => {
    const at = share * (counts.length - 1);
    return counts[Math.floor(at)] + (at % 1) * (counts[Math.ceil(at)] - counts[Math.floor(at)]);
  };
  const quintile = (count) => 1 + [0.2, 0.4, 0.6, 0.8].filter((share) => count > quantile(share) + 1e-9).length;
  return {
    patientIds: patients.map(String),
    first,
    care: Object.fromEntries([...days].map(([id, { size }]) => [id, quintile(size)])),
  };
}

function parquetFiles(tables) {
  const column = (rows, name) => {
    const cells = rows.map((row) => (row[name] === '' ? null : row[name]));
    if (name.endsWith('_date')) return { name, type: 'TIMESTAMP', data: cells.map((cell) => cell && new Date(cell)) };
    if (name === 'person_id') return { name, type: 'INT64', data: cells.map(BigInt) };
    return { name, data: cells };
  };
  const write = (rows) =>
    parquetWriteBuffer({ columnData: Object.keys(rows[0]).map((name) => column(rows, name)), rowGroupSize: 300 });
  return Object.fromEntries(
    Object.entries(tables).map(([name, rows]) => [`${name}.parquet`, Buffer.from(write(rows))]),
  );
}

const manifest = { events: { omop: '.', period: PERIOD, exclude: ['SNOMEDCT:100003'] } };

describe('a table that is large enough to be shared among threads', () => {
  const events = drawEvents(4);
  const rows = omopRows(events);
  const padded = (note) => table(rows.condition_occurrence.map((row) => ({ ...row, note })));
  const folderOf = (text) => folderWith(manifest, { ...csvFiles(rows), 'condition_occurrence.csv': text });
  const filler = 'x'.repeat(20_000);

  it('gives the same dataset, even if a cut falls inside a quoted cell', async () => {
    const expected = contents(await drafted(folderWith(manifest, csvFiles(rows))));
    expect(contents(await drafted(folderOf(padded(filler))))).toEqual(expected);
    expect(contents(await drafted(folderOf(padded(`"${filler}\nend"`))))).toEqual(expected);
  });

  it.skipIf(availableParallelism() < 2)('is read to its end by the threads, in CSV and in Parquet', async () => {
    const random = randomNumbers(5);
    const noise = () => Buffer.from(Uint8Array.from({ length: 4000 }, () => random() * 256)).toString('base64');
    const noisy = rows.condition_occurrence.map((row) => ({ ...row, note: noise() }));
    const people = new KeyIndex();
    for (const { person_id: id } of events.people) people.addNumber(id);
    const counted = noisy.filter((row) => row.person_id !== 5 && row.condition_concept_id && row.condition_start_date);
    const files = { 'table.csv': padded(filler), ...parquetFiles({ table: noisy }) };
    const folder = scratchFolder(files);
    const context = { limits: quietContext().settings.limits, progress() {} };
    for (const name of Object.keys(files)) {
      const codes = new TableCodes(RECORD_TABLES[0], 0);
      expect(await readInThreads([join(folder, name)], { people }, codes, new EventLog(), context), name).toBe(true);
      expect([codes.tally.records, codes.tally.counted]).toEqual([noisy.length, counted.length]);
    }
  });

  it('gives the true line of a bad record', async () => {
    const line = rows.condition_occurrence.length + 2;
    expect(await refusal(folderOf(`${padded(filler)}7,1,soon,\n`))).toContain(`condition_occurrence.csv:${line}, `);
  });
});

describe.each(SEEDS)('random events, seed %i', (seed) => {
  const events = drawEvents(seed);

  it('are counted from OMOP as they are by hand, in CSV and in Parquet', async () => {
    const fromCsv = await drafted(folderWith(manifest, csvFiles(omopRows(events))));
    const expected = countByHand(events, 3);
    expect(Object.keys(expected.first)).toHaveLength(7);
    expect({ patientIds: fromCsv.patientIds, first: fromCsv.first, care: fromCsv.values.CareIntensity }).toEqual(
      expected,
    );
    expect(contents(await drafted(folderWith(manifest, parquetFiles(omopRows(events)))))).toEqual(contents(fromCsv));
  });

  describeWith('postgres', 'in Postgres', () => {
    it('give the same dataset, and the same account of the records', async () => {
      const folder = folderWith(manifest, csvFiles(omopRows(events)));
      const database = { ...manifest.events, omop: await copyToPostgres(folder), schema: 'cdm' };
      expect(contents(await drafted(folderWith({ events: database })))).toEqual(contents(await drafted(folder)));
    });
  });

  it('give the same tables as OMOP, as FHIR and as long tables', async () => {
    const { people } = events;
    const records = events.records.filter(
      ([, concept, [id], date]) => [2, 4, 5, 12, 15, 21].includes(concept) && id !== 5 && date,
    );
    const periods = people.map(({ person_id: id }) => observed(id, '2000-01-01', PERIOD[1]));
    const fromOmop = await drafted(
      folderWith({ events: { omop: '.', period: PERIOD } }, csvFiles(omopRows({ people, periods, records }))),
    );

    const systems = {
      ...{ SNOMEDCT: 'http://snomed.info/sct', RXCUI: 'http://www.nlm.nih.gov/research/umls/rxnorm' },
      ...{ CVX: 'http://hl7.org/fhir/sid/cvx', CPT: 'http://www.ama-assn.org/go/cpt' },
    };
    const shapes = {
      condition: ['Condition', 'code', 'onsetDateTime'],
      drug: ['MedicationRequest', 'medicationCodeableConcept', 'authoredOn'],
      procedure: ['Procedure', 'code', 'performedDateTime'],
    };
    const resources = records.map(([kind, concept, [id], date]) => {
      const [resourceType, codeField, dateField] = shapes[kind];
      const [prefix, code] = CURIES[concept].split(':');
      const subject = { reference: `Patient/${id}` };
      return {
        resourceType,
        subject,
        [codeField]: { coding: [{ system: systems[prefix], code }] },
        [dateField]: `${date}T23:30:00-05:00`,
      };
    });
    const patients = people.flatMap(({ person_id: id, gender_concept_id: sex, year_of_birth: year }) => [
      { resourceType: 'Encounter', subject: { reference: `Patient/${id}` }, period: { start: PERIOD[1] } },
      { resourceType: 'Patient', id: `${id}`, gender: sex === 8507 ? 'male' : 'female', birthDate: `${year}` },
    ]);
    const fromFhir = await drafted(
      folderWith({ events: { fhir: '.', period: PERIOD } }, { 'all.ndjson': ndjson([...resources, ...patients]) }),
    );

    const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', date: 'date', category: 'biolink:Disease' }];
    const traits = people.map(({ person_id: id }) => ({
      PatientId: id,
      Sex: fromOmop.values.Sex[id],
      Age: fromOmop.values.Age[id],
    }));
    const long = {
      'events.csv': table(records.map(([, concept, [id], date]) => ({ id, code: CURIES[concept], date }))),
      'people.csv': table(traits),
    };
    const fromLong = await drafted(
      folderWith({ events: { files, period: PERIOD }, tables: { patient: { files: ['people.csv'] } } }, long),
    );

    const tablesOf = ({ patientIds, first, values, profile }) => ({
      patientIds,
      first,
      values,
      adjustFor: profile.adjustFor,
    });
    expect(Object.keys(fromOmop.first)).toHaveLength(6);
    expect(tablesOf(fromFhir)).toEqual(tablesOf(fromOmop));
    expect(tablesOf(fromLong)).toEqual(tablesOf(fromOmop));
  });
});
