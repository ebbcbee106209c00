// The event inputs that were misread, one test for each. Those of FHIR and the wide table are beside their own kinds.

import { expect, it } from 'vitest';
import { initEvents } from '../../src/steward/events/init-events.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { drafted, quietContext } from './support.js';

const fixture = (name) => shared('fixtures/events', name);
const loaded = (name) => drafted(fixture(name));
const patientsIn = (values, level) => Object.values(values).filter((own) => own === level).length;

async function initialized(path) {
  const output = scratchFolder();
  await initEvents({ files: [fixture(path)], output, events: true }, quietContext());
  return drafted(output);
}

describeWith('shared', 'the misread event inputs', () => {
  it('dates-after-2079', async () => {
    const { first, values, corrections } = await loaded('dates-after-2079');
    const before = Object.entries(first['ICD10CM:J18.9']).filter(([id, day]) => first['ICD10CM:J45.909'][id] < day);
    expect(before).toHaveLength(35);
    expect(new Set(Object.values(values.CareIntensity)).size).toBeGreaterThan(1);
    expect(corrections).toMatch(/after mid-2079/);
  });

  it.each([
    ['shifted-age', 'Age', '18-34', 60, /own dates/],
    ['age-after-death', 'Age', '50-64', 40, /ends at death/],
    ['detailed-race', 'Race', 'Asian', 48, /detailed Race/],
  ])('%s', async (name, feature, level, patients, note) => {
    const { values, corrections } = await loaded(name);
    expect(patientsIn(values[feature], level)).toBe(patients);
    expect(corrections).toMatch(note);
  });

  it.each([
    ['non-standard-concepts', { 'SNOMEDCT:195967001': 55 }, /Maps to/],
    ['ndc-with-vocabulary', { 'RXCUI:435': 48 }, /Maps to/],
    ['ndc-spellings', { 'NDC:01234567890': 60 }, /one spelling/],
    ['cpt4-apart', { 'CPT:93005': 25 }, /concept_cpt4/],
    ['atc-prefix', { 'ATC:C09AA': 62, 'ATC:J05AR03': undefined, 'ATC:J': undefined }, /drops records of ATC:J05AR03/],
    ['icd-range-mapping', { 'MONDO:0005044': 60 }, /I10-I16/],
    ['ask-for-class', { 'ATC:C09AA': 60 }, /ATC class/],
  ])('%s', async (name, expected, note) => {
    const { sizes, corrections } = await loaded(name);
    expect(Object.keys(expected).map((id) => sizes[id])).toEqual(Object.values(expected));
    expect(corrections).toMatch(note);
  });

  it.each([
    ['icd-version/src', { 'ICD10CM:E84.9': 15, 'ICD9CM:E849.0': 30 }],
    ['icd9-procedures/src', { 'ICD9CM:584.9': 20, 'ICD9Proc:58.49': 30 }],
    ['codes-in-one-cell/src', { 'ICD9CM:401.9': 100, 'ICD9CM:584.9': 51, 'ICD9CM:428.0': 60 }],
    ['mimic3-ndc/rx.csv', { 'NDC:00536338101': 30 }],
  ])('%s', async (path, expected) => {
    expect((await initialized(path)).sizes).toMatchObject(expected);
  });

  it('id-spelling', async () => {
    expect((await loaded('id-spelling')).records['dx.csv']).toEqual({ counted: 40 });
  });
});
