import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { isFhirFolder } from '../../src/ingest/sources/fhir/export-files.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import {
  ASTHMA,
  asthma,
  bundle,
  coded,
  corrections,
  each,
  exportOf,
  GOUT,
  gout,
  patients,
  RXNORM,
} from './fhir-support.js';
import { drafted, ndjson, range, refusal } from './support.js';

const uuid = (number) => `00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;
const all = each(range(1, 40), 'Condition', asthma);
const onlyBundles = (bundles) =>
  exportOf({ 'Patient.ndjson': undefined, ...Object.fromEntries(bundles.map((one, at) => [`${at}.json`, one])) });

/** As Synthea writes one, but with the records before what they refer to, and no ids. */
function personBundle(number) {
  const [patient, drug] = [`urn:uuid:${uuid(number)}`, `urn:uuid:${uuid(1000 + number)}`];
  const subject = { reference: patient };
  return bundle([
    { resourceType: 'Condition', subject, ...asthma },
    { resourceType: 'MedicationRequest', subject, medicationReference: { reference: drug } },
    { fullUrl: drug, resource: { resourceType: 'Medication', code: coded([RXNORM, '435']) } },
    { fullUrl: patient, resource: { resourceType: 'Patient' } },
  ]);
}
const people = range(1, 12).map(personBundle);
const BOTH = { [ASTHMA]: 12, 'RXCUI:435': 12 };

describe('Bundles', () => {
  const named = (ending, write) => Object.fromEntries(people.map((one, at) => [`${at}${ending}`, write(one)]));

  it.each([
    ['one a file', named('.json', (one) => `\uFEFF${JSON.stringify(one, null, 2)}`)],
    ['gzipped', named('.json.gz', (one) => gzipSync(JSON.stringify(one)))],
    ['one a line', { 'all.ndjson': ndjson(people) }],
    ['one a line of a .json file', { 'part-0.json': ndjson(people) }],
    ['in a list', { 'all.json': JSON.stringify(people) }],
    ['nested', { 'all.json': JSON.stringify(bundle([bundle(people)])) }],
    ['in a subfolder', { 'fhir/all.json': JSON.stringify(bundle(people)) }],
  ])('load with no manifest: %s', async (_, files) => {
    const hospitals = JSON.stringify(bundle([{ resourceType: 'Organization' }], { type: 'batch' }));
    const folder = scratchFolder({ ...files, 'hospitalInformation1.json': hospitals });
    const { sizes, patientIds, warnings } = await drafted(folder);
    expect(sizes).toEqual(BOTH);
    expect(patientIds).toEqual(range(1, 12).map(uuid));
    expect(warnings[0]).toContain('"Organization" are not read');
    expect(await corrections(folder)).toEqual([]);
  });

  it('are read an entry at a time where they are large, and not at all where cut off', async () => {
    const note = { resource: { resourceType: 'Binary', data: '"entry": [{\\ é]}'.repeat(100_000) } };
    const entry = people.flatMap((one) => [one.entry[0], note, note, ...one.entry.slice(1)]);
    const text = JSON.stringify({ link: [{ url: 'entry' }], entry, resourceType: 'Bundle' }, null, 1);
    expect(text.length).toBeGreaterThan(32 << 20);
    expect((await drafted(onlyBundles([text]))).sizes).toEqual(BOTH);
    expect(await refusal(onlyBundles([text.slice(0, -100)]))).toContain(
      '0.json:1: the file is not JSON, or is cut off',
    );
    expect(
      (await drafted(scratchFolder({ 'all.ndjson': ndjson([bundle(entry.slice(0, 18)), ...people]) }))).sizes,
    ).toEqual(BOTH);
  });

  it.each([
    ['a urn', (number) => ({ fullUrl: `urn:uuid:${uuid(number)}` })],
    ['a server', (number) => ({ fullUrl: `https://site${number}.example/Patient/1` })],
    ['a date of birth', (number) => ({ fields: { birthDate: `${1950 + number}` } })],
    ['an identifier', (number) => ({ fields: { identifier: [{ system: 'mrn', value: `${number}` }] } })],
  ])('may each number their resources from 1, where %s tells people apart', async (_, marks) => {
    const subject = { reference: 'Patient/1' };
    const bundles = range(1, 24).flatMap((number) => {
      const { fullUrl, fields } = marks(number);
      const patient = { fullUrl, resource: { resourceType: 'Patient', id: '1', ...fields } };
      const drug = { resourceType: 'Medication', id: '1', code: coded([RXNORM, number % 2 ? '435' : '11124']) };
      const order = {
        resourceType: 'MedicationRequest',
        id: '1',
        subject,
        medicationReference: { reference: 'Medication/1' },
      };
      return [asthma, gout].map((code) =>
        bundle([patient, drug, order, { resourceType: 'Condition', id: '1', subject, ...code }]),
      );
    });
    const stray = bundle([{ resourceType: 'Condition', subject, ...asthma }]);
    const { sizes, patientIds, records } = await drafted(onlyBundles([...bundles, stray]));
    expect(sizes).toEqual({ [ASTHMA]: 24, [GOUT]: 24, 'RXCUI:435': 12, 'RXCUI:11124': 12 });
    expect(patientIds).toHaveLength(24);
    expect(records.Condition).toEqual({ counted: 48, 'with a patient id that several people have': 1 });
  });

  it('warn where nothing tells whether one id is one person', async () => {
    const one = bundle([{ resourceType: 'Patient', id: 'p1' }, all[0]]);
    expect((await drafted(onlyBundles([one, one]))).warnings.join()).toContain('1 Patient id repeated in Bundles');
  });

  it('name the entry that cannot be read', async () => {
    const broken = bundle([patients()[0], { ...all[0], recordedDate: 'May' }]);
    expect(await refusal(onlyBundles([broken]))).toContain('0.json:1, recordedDate: in entry[1], "May" is not a date');
  });

  it('are not seen in any folder with some JSON', () => {
    const sample = JSON.stringify(people[0]);
    const folders = [
      { 'features.json': '{"patient": {"subject": {}}}', 'broken.json.gz': '\x1f' },
      { 'codes.json': JSON.stringify(bundle([{ resourceType: 'ValueSet' }])) },
      { 'sample.json': sample, 'visits.csv': 'id\n' },
      { 'samples/1.json': sample, 'visits.csv': 'id\n' },
    ];
    expect(folders.map((files) => isFhirFolder(scratchFolder(files)))).toEqual([false, false, false, false]);
  });
});

describe('the files of an export', () => {
  it('are read for all that they hold, whatever their names', async () => {
    const [first, second, ...others] = patients();
    const folder = exportOf({
      'Patient.ndjson': [...others, ...all.slice(0, 10)],
      'Condition.ndjson': [...all.slice(10, 30), first],
      'Device.ndjson': [{ resourceType: 'Device' }, { resourceType: 'Goal' }, second, ...all.slice(30)],
    });
    const { sizes, warnings } = await drafted(folder);
    expect(sizes).toEqual({ [ASTHMA]: 40 });
    expect(warnings[0]).toContain('"Device", "Goal" are not read');
    expect(await corrections(folder)).toEqual(['22 resources in a file that is named for another type: read']);
  });

  it('are named if they are not read, and do not stop an export that loaded without them', async () => {
    const { sizes, warnings, records } = await drafted(
      exportOf({
        'Condition.ndjson': all,
        'Device.ndjson': '{"resourceType":"Device"}\n{"Jane',
        'MedicationStatement.ndjson': each([1], 'MedicationStatement', { dateAsserted: 'May' }),
        'cut.json': '{"resourceType":"Bundle","entry":[{"Jane',
        'cut.json.gz': gzipSync(JSON.stringify(people)).subarray(0, 60),
        'manifest.json': { output: [] },
        'log.ndjson': [{ eventId: 'kickoff' }],
        'Procedure.xml': '<Bundle/>',
        'error/1.ndjson': [{ resourceType: 'OperationOutcome' }],
      }),
    );
    expect(sizes).toEqual({ [ASTHMA]: 40 });
    expect(records.MedicationStatement).toEqual({ counted: 0, 'with a date that cannot be read': 1 });
    const said = warnings.join('\n');
    for (const place of [
      'cut.json:1: the file',
      'cut.json.gz:1: the gzip',
      'Device.ndjson:2',
      'ndjson:1, dateAsserted',
    ])
      expect(said).toContain(place);
    expect(said).toMatch(
      /not read as FHIR.*: Procedure.xml, log.ndjson, manifest.json\n.*may be incomplete: error.1.ndjson/,
    );
    expect(said).not.toContain('Jane');
  });
});

describeWith('shared', 'exports that version 0.1.0 misread', () => {
  const load = (name) => drafted(shared(`fixtures/events/fhir-${name}`));

  it.each([
    ['deleted', ASTHMA, 25],
    ['mixed-file', ASTHMA, 40],
    ['medication-mix', 'RXCUI:11124', 45],
    ['lab-flag', 'LOINC:4548-4_high', 30],
  ])('%s', async (name, id, count) => {
    expect((await load(name)).sizes[id]).toBe(count);
  });

  it('bundles', async () => {
    expect((await load('bundles')).patientIds).toHaveLength(30);
  });

  it('merged-patients', async () => {
    const { patientIds, first } = await load('merged-patients');
    expect(patientIds).toHaveLength(80);
    expect(patientIds.filter((id) => id in first[ASTHMA] && id in first['RXCUI:435'])).toHaveLength(40);
  });
});
