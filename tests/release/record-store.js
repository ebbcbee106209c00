// Usage: node tests/release/record-store.js <a built checkout of a release> tests/release/<its commit>
// Has that release fill a Postgres store with synthetic data. Writes store.sql.gz, and its answers in store-answers.json.
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { parse, stringify } from 'yaml';
import { Random } from '../../dist/seeds/random.js';
import { freePort, postgresPrograms, startPostgres } from '../support/postgres.js';
import { ASTHMA, is, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { recordAnswers, send } from './replay.js';

const [checkout, folder] = process.argv.slice(2);
if (!folder) throw new Error('give a built checkout of the release, and its folder in tests/release');
if (!postgresPrograms) throw new Error("this needs Postgres's server programs");

/** It takes the place of the random one, so that no scanner finds a live key in the repository. */
const KEY = `ctk_${'0'.repeat(48)}`;
const WOMEN = { Sex: is('Female') };

const scratch = mkdtempSync(join(tmpdir(), 'crosstab-record-'));
const postgres = await startPostgres();
const options = { cwd: scratch, env: { DATABASE_URL: postgres.url, LOG_LEVEL: 'silent' } };
const command = resolve(checkout, 'dist/src/cli/main.js');
const crosstab = (...args) => execFileSync(process.execPath, [command, ...args], options).toString();
const client = (program, ...args) => execFileSync(join(postgresPrograms, program), ['-d', postgres.url, ...args]);

const get = (path) => ({ method: 'GET', path, body: null });
const post = (path, body) => ({ method: 'POST', path, body });
const ask = (dataset, more) => post('/query', oneHop(ASTHMA, SALBUTAMOL, { dataset, ...more }));

function load(file, manifest) {
  writeFileSync(join(scratch, file), stringify({ synthetic: true, ...manifest }));
  crosstab('load', file);
}

/** 1,200 patients, of whom every other one has a second year. Gives the manifest's keys for them. */
function writeSurvey() {
  const random = new Random(1);
  const draw = (chance) => +(random.uniform() < chance);
  const lines = ['PatientId,year,Sex,Asthma,Salbutamol,Rare,Age'];
  for (let id = 1; id <= 1200; id++) {
    const [sex, asthma] = [draw(0.5) ? 'Female' : 'Male', draw(0.4)];
    for (const year of id % 2 ? [2020] : [2020, 2021]) {
      lines.push([id, year, sex, asthma, draw(asthma ? 0.6 : 0.25), +(id <= 4), id % 90].join());
    }
  }
  const yesOrNo = (id, category) => ({ type: 'integer', enum: [0, 1], id, categories: [category] });
  const patient = {
    Sex: { type: 'string', enum: ['Female', 'Male'] },
    Asthma: yesOrNo(ASTHMA, 'biolink:Disease'),
    Salbutamol: yesOrNo(SALBUTAMOL, 'biolink:Drug'),
    Rare: { type: 'integer', enum: [0, 1] },
    Age: { bins: { edges: [0, 18, 65, 90] } },
  };
  writeFileSync(join(scratch, 'patient.csv'), `${lines.join('\n')}\n`);
  writeFileSync(join(scratch, 'features.yaml'), stringify({ patient }));
  return { tables: { patient: { files: ['patient.csv'] } }, features: 'features.yaml' };
}

/** What every release can store: versions, a protected dataset and, by `SET_UP`, a cohort with a name. */
function storeTables(survey) {
  load('survey.yaml', { ...survey, name: 'survey' });
  load('survey.yaml', { ...survey, name: 'survey', adjust_for: ['Sex'] });
  load('survey.yaml', { ...survey, name: 'protected', disclosure: 'protected' });
  return [
    get('/datasets'),
    get('/patient/cohort/dictionary?dataset=protected'),
    get('/patient/name/women?dataset=protected'),
    get('/patient/cohort/COHORT:1/features?dataset=protected'),
    ask('survey', { unit: 'row' }),
    ask('survey', { unit: 'patient', dataset_version: 1 }),
    ask('protected', { unit: 'patient', adjust_for: ['Sex'] }),
    ask('protected', { unit: 'row', year: 2021, cohort_id: 'COHORT:1' }),
  ];
}

const SET_UP = [
  post('/patient/cohort?dataset=protected', WOMEN),
  post('/patient/name/women?dataset=protected', { cohort_id: 'COHORT:1' }),
];

/** What the first release could not store: public datasets, events and a named key. */
function storeEventsAndKey(survey) {
  const open = { disclosure: 'public', adjust_for: ['Sex'], correction: 'none', maximum_p_value: 1 };
  load('survey.yaml', { ...survey, ...open, name: 'public', publish: { years: true, cohorts: { women: WOMEN } } });
  crosstab('demo', 'omop', '--output', 'cdm', '--patients', '1500', '--concepts', '100');
  const drafted = parse(readFileSync(join(scratch, 'cdm/dataset.yaml'), 'utf8'));
  load('cdm/dataset.yaml', { ...drafted, name: 'events' });
  load('cdm/dataset.yaml', { ...drafted, ...open, name: 'public-events', publish: { cohorts: { women: WOMEN } } });
  crosstab('keys', 'add', 'study', '--dataset', 'public', '--dataset', 'public-events');
  client(
    'psql',
    '--no-psqlrc',
    '-c',
    `update named_key set hash = '${createHash('sha256').update(KEY).digest('hex')}'`,
  );

  const keyed = (request) => ({ ...request, headers: { Authorization: `Bearer ${KEY}` } });
  const inEvents = (dataset, subject, object, more) => post('/query', oneHop(subject, object, { dataset, ...more }));
  const [hypertension, lisinopril] = ['SNOMEDCT:59621000', 'RXCUI:29046'];
  return [
    ask('public'),
    ask('public', { cohort_id: 'women' }),
    ask('public', { year: 2021, adjust_for: [] }),
    keyed(ask('public', { cohort_features: { Sex: is('Male') }, adjust_for: [] })),
    inEvents('events', hypertension, {}, { max_results: 2 }),
    inEvents('events', 'LOINC:4548-4_high', {}, { max_results: 1, adjust_for: [] }),
    inEvents('public-events', hypertension, lisinopril),
    inEvents('public-events', hypertension, lisinopril, { cohort_id: 'women', adjust_for: [] }),
    keyed(inEvents('public-events', hypertension, lisinopril, { adjust_for: [] })),
  ];
}

async function withServer(use) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const server = spawn(process.execPath, [command, 'serve', '--port', port], { ...options, stdio: 'inherit' });
  const closed = once(server, 'close');
  try {
    while (!(await fetch(`${url}/ready`).catch(() => undefined))?.ok) {
      if (server.exitCode !== null) throw new Error('the server has ended');
      await sleep(200);
    }
    await use(url);
  } finally {
    server.kill();
    await closed;
  }
}

try {
  const survey = writeSurvey();
  const requests = storeTables(survey);
  if (/^ {2}keys\b/m.test(crosstab('--help'))) requests.push(...storeEventsAndKey(survey));
  await withServer(async (url) => {
    for (const request of SET_UP) if (!(await send(url, request)).ok) throw new Error(`${request.path} was refused`);
    await recordAnswers(url, requests, join(folder, 'store-answers.json'));
  });
  // Remarks and psql's own commands are dropped, so that any client can play it.
  const dump = client('pg_dump', '--no-owner', '--no-privileges', '--rows-per-insert', '100').toString();
  writeFileSync(join(folder, 'store.sql.gz'), gzipSync(dump.replace(/^(--|\\).*\n/gm, ''), { level: 9 }));
} finally {
  await postgres.remove();
  rmSync(scratch, { recursive: true, force: true });
}
