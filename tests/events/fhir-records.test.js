import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { guessFhirSystems } from '../../src/steward/events/fhir-systems.js';
import { initEvents } from '../../src/steward/events/init-events.js';
import { scratchFolder } from '../support/stores.js';
import { asthma, coded, corrections, each, exportOf, patients, RXNORM, SNOMED } from './fhir-support.js';
import { drafted, ndjson, quietContext, range } from './support.js';

const VOIDED = 'refuted, not done or entered in error';
const PROPOSED = 'only proposed or planned';
const MODIFIED = 'with a modifier extension';
const LOCAL = 'http://ehr.example/drugs';
const eleven = range(1, 11);
const modifier = { modifierExtension: [{ url: 'http://ehr.example/negated', valueBoolean: true }] };
const albuterol = { medicationCodeableConcept: coded([RXNORM, '435']) };
const loaded = (resources, events) => drafted(exportOf({ 'all.ndjson': resources }, events));

describe('a record', () => {
  it.each([
    ['MedicationRequest', { intent: 'order', status: 'stopped' }, 'counted'],
    ['MedicationRequest', { intent: 'proposal' }, PROPOSED],
    ['MedicationAdministration', { notGiven: true }, VOIDED],
    ['Condition', { verificationStatus: { text: 'Refuted' } }, VOIDED],
    ['Condition', { verificationStatus: coded([SNOMED, '410594000']) }, VOIDED],
    ['MedicationRequest', { intent: 'option' }, PROPOSED],
    ['MedicationRequest', { intent: 'plan', reportedBoolean: false }, PROPOSED],
    ['MedicationRequest', { intent: 'plan', reportedBoolean: true }, 'counted'],
    ['MedicationRequest', { intent: 'plan', requester: { reference: 'Patient/p1' } }, 'counted'],
    ['MedicationDispense', { status: 'completed' }, 'counted'],
    ['MedicationDispense', { status: 'declined' }, VOIDED],
    ['MedicationDispense', { status: 'preparation' }, VOIDED],
    ['MedicationDispense', { status: 'stopped', whenHandedOver: '2020' }, 'counted'],
    ['MedicationStatement', { status: 'stopped' }, 'counted'],
    ['MedicationStatement', { status: 'not-taken' }, VOIDED],
    ['MedicationStatement', { status: 'intended' }, PROPOSED],
    ['Condition', { verificationStatus: coded(['any', 'differential']) }, 'with a differential diagnosis'],
    ['Condition', { verificationStatus: coded(['any', 'provisional']) }, 'counted'],
    ['Condition', { modifierExtension: [] }, 'counted'],
    ['Condition', modifier, MODIFIED],
    ['Encounter', modifier, MODIFIED],
  ])('of %s with %j is %s', async (type, fields, outcome) => {
    const seen = each([2], 'Procedure', asthma);
    const { records } = await loaded([...seen, ...each([1], type, { ...asthma, ...albuterol, ...fields })]);
    expect(records[type]).toEqual({ counted: 0, [outcome]: 1 });
  });

  it('is left out with a Patient or a Medication that has a modifier extension', async () => {
    const folder = exportOf({
      'Patient.ndjson': patients((id) => id === 1 && modifier),
      'all.ndjson': [
        { resourceType: 'Medication', id: 'm', code: albuterol.medicationCodeableConcept, ...modifier },
        ...each([1, 2], 'Condition', asthma),
        ...each([2], 'MedicationRequest', { medicationReference: { reference: 'Medication/m' } }),
      ],
    });
    expect((await drafted(folder)).records).toEqual({
      Patient: { counted: 39, [MODIFIED]: 1 },
      Condition: { counted: 1, 'of a patient with a modifier extension': 1 },
      MedicationRequest: { counted: 0, 'whose Medication has a modifier extension': 1 },
    });
    expect(await corrections(folder)).toEqual([expect.stringMatching(/^3 resources with a modifier extension/)]);
  });

  it('of a dispensed or a stated drug has its own date, and neither type is asked for', async () => {
    const folder = exportOf({
      'all.ndjson': [
        ...each(range(1, 6), 'MedicationDispense', { ...albuterol, whenPrepared: '2018', whenHandedOver: '2019' }),
        ...each(range(7, 11), 'MedicationStatement', { ...albuterol, dateAsserted: '2021' }),
      ],
    });
    expect((await drafted(folder)).first['RXCUI:435']).toMatchObject({ p1: '2019-01-01', p7: '2021-01-01' });
    expect(await corrections(folder)).toEqual(['11 records of MedicationDispense or MedicationStatement: counted']);
    expect((await loaded(each([1], 'MedicationRequest', albuterol))).warnings.join()).not.toMatch(/Dispense|Statement/);
  });
});

describe('a load', () => {
  it('says once of each kind what version 0.1.0 read differently, and nothing of the rest', async () => {
    const mixture = {
      resourceType: 'Medication',
      id: 'm',
      ingredient: [{ itemCodeableConcept: coded([RXNORM, '1']) }],
    };
    const link = [{ type: 'replaced-by', other: { reference: 'Patient/p2' } }];
    const folder = exportOf({
      'Patient.ndjson': patients((id) => id === 1 && { link }),
      'all.ndjson': [
        mixture,
        ...each([1, 2], 'MedicationRequest', { medicationReference: { reference: 'Medication/m' } }),
        ...each([1, 2, 3], 'MedicationRequest', { ...albuterol, intent: 'proposal' }),
        ...each([1], 'MedicationRequest', { medicationCodeableConcept: coded(['http://hl7.org/fhir/sid/ndc', '0']) }),
        ...each([1], 'Condition', { ...asthma, verificationStatus: coded(['any', 'differential']) }),
        ...each([1], 'Observation', { ...asthma, interpretation: [{ coding: [{ code: 'N' }] }] }),
      ],
      'more.json': each([1], 'Condition', asthma)[0],
    });
    expect((await corrections(folder)).map((line) => line.split(' ').slice(0, 5).join(' '))).toEqual([
      '1 Patient that another replaces:',
      '1 resource in a Bundle',
      '2 records of a Medication',
      '1 result with a flag,',
      '3 requests only proposed or',
      '1 Condition with a differential',
      '1 record with a code',
    ]);
  });
});

describe('a mixture', () => {
  const item = (code, more) => ({ itemCodeableConcept: coded([RXNORM, code]), ...more });
  const ref = (reference) => ({ itemReference: { reference } });
  const medication = (id, ingredient, code) => ({ resourceType: 'Medication', id, ingredient, code });
  const orders = (reference, more) =>
    each(eleven, 'MedicationRequest', { medicationReference: { reference }, ...more });
  const local = coded([LOCAL, 'bag']);

  it.each([
    [
      'its active ingredients',
      [medication('m', [item('1'), item('2', { isActive: true }), item('3', { isActive: false })])],
      ['RXCUI:1', 'RXCUI:2'],
    ],
    [
      'those of a mixture in it, even in a cycle',
      [medication('m', [item('1'), ref('Medication/n')]), medication('n', [item('2'), ref('Medication/m')])],
      ['RXCUI:1', 'RXCUI:2'],
    ],
    [
      'a Substance',
      [medication('m', [ref('Substance/m')]), { resourceType: 'Substance', id: 'm', code: coded([RXNORM, '1']) }],
      ['RXCUI:1'],
    ],
    ["standard ingredients, before the site's code", [medication('m', [item('1')], local)], ['RXCUI:1']],
    [
      "the site's code, before its own ingredients",
      [medication('m', [{ itemCodeableConcept: coded([LOCAL, 'salt']) }], local)],
      ['ehr.example_drugs:bag'],
    ],
    ['its standard code alone', [medication('m', [item('1')], coded([RXNORM, '9']))], ['RXCUI:9']],
  ])('counts as %s', async (_, drugs, ids) => {
    const { sizes, records } = await loaded([...orders('Medication/m'), ...drugs]);
    expect(Object.keys(sizes)).toEqual(ids);
    expect(records.MedicationRequest).toEqual({ counted: 11 });
  });

  it('may be contained, and says if an ingredient is lost', async () => {
    const contained = [medication('m', [ref('#n'), ref('Medication/gone')]), medication('n', [item('1'), ref('#m')])];
    const { sizes, warnings } = await loaded(orders('#m', { contained }));
    expect(sizes).toEqual({ 'RXCUI:1': 11 });
    expect(warnings.join()).toContain('11 records of a mixture with an ingredient that is not in the export');
  });
});

describe('a flag', () => {
  const V3 = 'http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation';
  const flagged = (codes, system = V3) => ({
    code: coded(['http://loinc.org', '2345-7']),
    interpretation: codes.map((code) => coded([system, code])),
  });
  const inRange = { valueQuantity: { value: 5 }, referenceRange: [{ high: { value: 6 } }] };

  it.each([
    [flagged(['HH']), 'high'],
    [flagged(['A', 'HU']), 'high'],
    [flagged(['L'], 'http://terminology.hl7.org/CodeSystem/v2-0078'), 'low'],
    [flagged(['LU'], 'http://hl7.org/fhir/v2/0078'), 'low'],
    [{ component: [flagged(['LL'])] }, 'low'],
    [flagged(['N']), 'normal'],
    [{ ...flagged(['H']), ...inRange }, 'normal'],
    [flagged(['A']), undefined],
    [flagged(['H', 'L']), undefined],
    [flagged(['H'], 'http://ehr.example/flags'), undefined],
    [{ component: [{ ...flagged(['H']), ...modifier }] }, undefined],
  ])('in %j gives %s', async (fields, result) => {
    const { sizes, records } = await loaded([
      ...each([1], 'Condition', asthma),
      ...each(eleven, 'Observation', fields),
    ]);
    expect(records.Observation.counted).toBe(result ? 11 : 0);
    expect(sizes).toEqual(result && result !== 'normal' ? { [`LOINC:2345-7_${result}`]: 11 } : {});
  });

  it('that only abnormal results have is warned of', async () => {
    const results = [...each(eleven, 'Observation', flagged(['H'])), ...each([12], 'Observation', flagged([]))];
    expect((await loaded(results)).warnings.join()).toContain('LOINC:2345-7 are flagged only when high or low');
    const withNormal = [...results, ...each([13], 'Observation', flagged(['N']))];
    expect((await loaded(withNormal)).warnings.join()).not.toContain('flagged only');
  });
});

it('warns where only the order of the files decides, and of a link that it cannot follow', async () => {
  const versions = ['confirmed', 'refuted'].map((verificationStatus) => ({
    ...each([1], 'Condition', asthma)[0],
    id: 'c',
    verificationStatus,
  }));
  const replaced = {
    resourceType: 'Patient',
    id: 'old',
    link: [{ type: 'replaced-by', other: { identifier: { value: '1' } } }],
  };
  const { warnings } = await loaded([...versions, replaced, ...each([2], 'Condition', { ...asthma, id: 'd' })]);
  expect(warnings.join()).toMatch(
    /1 link of replaced Patients with no reference.*1 resource repeated with other content/,
  );
});

describe("a site's own system", () => {
  const site = (name) => `http://ehr.example/CodeSystem/${name}`;
  const resources = [
    ...each(eleven, 'Condition', { code: coded([site('diagnosis-icd9'), '5849']) }),
    ...each(eleven, 'Procedure', { code: coded([site('procedure-icd9'), '5849']) }),
    ...each([1], 'Condition', { code: coded([site('diagnosis-icd10'), 'J45909']) }),
    ...each([1], 'Procedure', { code: coded([site('procedure-icd10'), '0BH17EZ']) }),
    ...each([1], 'Condition', { code: coded([site('icd10-names'), 'Asthma, mild']) }),
    ...each([1], 'Condition', { code: coded([site('beside'), '1'], [SNOMED, '195967001']) }),
    ...each([1], 'Observation', { code: coded([site('items'), '50912']) }),
    { resourceType: 'Medication', id: 'm', code: coded([site('medication-ndc'), '51079030020']) },
    ...each([1], 'MedicationRequest', { medicationReference: { reference: 'Medication/m' } }),
    ...each([1], 'MedicationRequest', { medicationCodeableConcept: coded([site('medication-ndc'), '0']) }),
  ];

  it('is read as the vocabulary that the manifest names', async () => {
    const systems = {
      'https://ehr.example/CodeSystem/diagnosis-icd9/': 'ICD9CM',
      [site('procedure-icd9')]: 'ICD9Proc',
      [site('medication-ndc')]: 'NDC',
      [site('misspelt')]: 'LOINC',
    };
    const { sizes, records, warnings } = await loaded(resources, { systems });
    expect(sizes).toEqual({ 'ICD9CM:584.9': 11, 'ICD9Proc:58.49': 11 });
    expect(records.MedicationRequest).toEqual({ counted: 1, 'with no code': 1 });
    expect(warnings.filter((line) => line.includes('events.systems'))).toEqual([expect.stringContaining('misspelt')]);
  });

  it('is guessed only where its URL and its codes agree', async () => {
    const context = { limits: readSettings({}).limits, progress: () => {} };
    const guesses = await guessFhirSystems(exportOf({ 'all.ndjson': resources }), context);
    expect(guesses.map(({ url, system }) => [url, system])).toEqual([
      [site('diagnosis-icd10'), 'ICD10CM'],
      [site('diagnosis-icd9'), 'ICD9CM'],
      [site('icd10-names'), undefined],
      [site('items'), undefined],
      [site('medication-ndc'), 'NDC'],
      [site('procedure-icd10'), 'ICD10PCS'],
      [site('procedure-icd9'), 'ICD9Proc'],
    ]);
    expect(guesses[0].doubt).toBe('ICD10CM is a guess, from the URL and from codes such as "J45909"');
  });

  it('is drafted by init, each under a Check, and the draft loads', async () => {
    const folder = scratchFolder({ 'all.ndjson': ndjson([...patients(), ...resources]) });
    await initEvents({ files: [folder] }, quietContext());
    const text = readFileSync(join(folder, 'dataset.yaml'), 'utf8');
    expect(text.match(/# Check: /g)).toHaveLength(7);
    expect((await drafted(folder)).sizes).toMatchObject({ 'ICD9CM:584.9': 11, 'ICD9Proc:58.49': 11 });
  });
});
