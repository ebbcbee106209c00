import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/stores.js';
import { asthma, coded, each, patients, RXNORM, SNOMED } from './fhir-support.js';
import { drafted, folderWith, ndjson, range, refusal } from './support.js';

const ICD10 = 'http://hl7.org/fhir/sid/icd-10-cm';

function exported(resources, events = {}) {
  const files = { 'Patient.ndjson': ndjson(patients()) };
  for (const type of new Set(resources.map(({ resourceType }) => resourceType))) {
    files[`1.${type}.ndjson`] = ndjson(resources.filter(({ resourceType }) => resourceType === type));
  }
  return folderWith({ events: { fhir: '.', ...events } }, files);
}

describe('a bulk export', () => {
  it('leaves out what did not happen, and patients with neither a record nor an encounter', async () => {
    const { sizes, records, patientIds, first, feature } = await drafted(
      exported([
        ...each(range(1, 10), 'Condition', { ...asthma, onsetDateTime: '2019' }),
        {
          resourceType: 'Condition',
          subject: { reference: 'https://ehr.example/fhir/Patient/p11/_history/2' },
          ...asthma,
        },
        { resourceType: 'Condition', subject: { reference: 'urn:uuid:p12' }, code: asthma.code },
        { resourceType: 'Condition', subject: { reference: 'Group/p13' }, ...asthma },
        ...each([14], 'Condition', { ...asthma, verificationStatus: coded(['any', 'refuted']) }),
        ...each([15], 'Condition', { ...asthma, verificationStatus: coded(['any', 'entered-in-error']) }),
        ...each([16], 'Condition', { code: { text: 'wheezy' } }),
        ...each([17], 'Procedure', { ...asthma, status: 'not-done' }),
        ...each([18], 'MedicationRequest', { medicationCodeableConcept: asthma.code, doNotPerform: true }),
        ...each([19], 'Encounter', { status: 'finished' }),
        ...each([20], 'Encounter', { status: 'cancelled' }),
      ]),
    );
    expect(sizes).toEqual({ 'SNOMEDCT:195967001': 12 });
    expect(feature['SNOMEDCT:195967001']).toMatchObject({ label: 'Asthma', categories: ['biolink:Disease'] });
    expect(first['SNOMEDCT:195967001']).toMatchObject({ p1: '2019-01-01', p11: '2020-05-05', p12: null });
    expect(patientIds.toSorted()).toEqual([...range(1, 12), 19].map((id) => `p${id}`).sort());
    expect(records.Condition).toEqual({
      ...{ counted: 12, 'of an unknown patient': 1 },
      ...{ 'refuted, not done or entered in error': 2, 'with no code': 1 },
    });
  });

  it('finds a drug by its reference, contained or in a file of its own', async () => {
    const medication = { resourceType: 'Medication', id: 'm', code: coded([RXNORM, '435']) };
    const { sizes, records, warnings } = await drafted(
      exported([
        medication,
        ...each([1], 'AllergyIntolerance', {}),
        ...each(range(1, 6), 'MedicationRequest', { medicationReference: { reference: 'Medication/m' } }),
        ...each(range(7, 11), 'MedicationAdministration', {
          medicationReference: { reference: '#m' },
          contained: [medication],
        }),
        ...each([12], 'MedicationRequest', { medicationReference: { reference: 'Medication/gone' } }),
      ]),
    );
    expect(sizes).toEqual({ 'RXCUI:435': 11 });
    expect(warnings[0]).toContain('resources of type "AllergyIntolerance" are not read');
    expect(records.MedicationRequest).toEqual({ counted: 6, 'whose Medication is not in the export': 1 });
  });

  it('counts each standard coding, a local one only alone, and excludes a record under all of them', async () => {
    const resources = [
      ...each(range(1, 11), 'Condition', { code: coded(['urn:oid:1.2.3', 'x'], [SNOMED, '86406008'], [ICD10, 'B20']) }),
      ...each(range(1, 12), 'Condition', { code: coded(['http://ehr.example/codes', 'a b']) }),
    ];
    expect((await drafted(exported(resources))).sizes).toEqual({
      'ICD10CM:B20': 11,
      'SNOMEDCT:86406008': 11,
      'ehr.example_codes:a%20b': 12,
    });
    expect((await drafted(exported(resources, { exclude: ['ICD10CM:B20'] }))).sizes).toEqual({
      'ehr.example_codes:a%20b': 12,
    });
  });

  it('judges observations and their components by their own ranges and units', async () => {
    const result = (value, unit = 'mm[Hg]', more = {}) => ({
      code: coded(['http://loinc.org', '8480-6', 'Systolic']),
      valueQuantity: { value, code: 'mm[Hg]' },
      referenceRange: [{ high: { value: 130, code: unit } }, { high: { value: 1 }, type: coded(['any', 'treatment']) }],
      ...more,
    });
    const { sizes, tested, feature } = await drafted(
      exported([
        ...each(range(1, 6), 'Observation', result(150)),
        ...each(range(7, 11), 'Observation', {
          code: coded(['http://loinc.org', '85354-9']),
          component: [result(131)],
        }),
        ...each([12], 'Observation', result(130)),
        ...each([13], 'Observation', result(150, 'kPa')),
        ...each([14], 'Observation', result(150, undefined, { status: 'entered-in-error' })),
      ]),
    );
    expect(sizes).toEqual({ 'LOINC:8480-6_high': 11 });
    expect(tested['LOINC:8480-6_high']).toHaveLength(12);
    expect(feature['LOINC:8480-6_high'].label).toBe('Systolic, high');
  });

  it("reads US Core's race, and ends observation at death", async () => {
    const race = (...codes) => [
      {
        url: 'http://hl7.org/fhir/us/core/StructureDefinition/us-core-race',
        extension: codes.map((code) => ({ url: 'ombCategory', valueCoding: { code } })),
      },
    ];
    const traits = {
      1: { gender: 'female', birthDate: '1950-01-01', deceasedDateTime: '2010-01-01', extension: race('2106-3') },
      2: { gender: 'unknown', birthDate: '1950-01-01', extension: race('2106-3', '2028-9') },
    };
    const files = {
      'Patient.ndjson': ndjson(patients((id) => traits[id])),
      'Condition.ndjson': ndjson(each([1, 2], 'Condition', asthma)),
    };
    const { values, warnings } = await drafted(scratchFolder(files));
    expect(values).toMatchObject({
      Sex: { p1: 'Female', p2: null },
      Race: { p1: 'White', p2: 'Multiple' },
      Age: { p1: '50-64', p2: '65-79' },
    });
    expect(warnings.join('\n')).toMatch(/has no Encounter, so[\s\S]*no hierarchy[\s\S]*Sex is missing for 1 patient/);
  });

  it('gives the file and line of what it cannot read, and quotes no record', async () => {
    const lines = `${ndjson(each([1], 'Condition', { ...asthma, recordedDate: 'May' }))}\n{"resourceType":"Condition","note":"Jane`;
    const message = await refusal(scratchFolder({ 'Patient.ndjson': ndjson(patients()), 'Condition.ndjson': lines }));
    expect(message.split('\n  ').slice(1)).toEqual([
      'Condition.ndjson:1, recordedDate: "May" is not a date; write it as in 2019-12-31',
      'Condition.ndjson:3: the line is not JSON, or is cut off; export the file again',
    ]);
    expect(await refusal(scratchFolder({ 'Condition.ndjson': ndjson(each([1], 'Condition', asthma)) }))).toMatch(
      /has no Patient/,
    );
  });
});
