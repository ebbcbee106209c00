import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { inputDigest } from '../../src/ingest/input-digest.js';
import { manifestOf } from '../../src/ingest/request.js';
import { randomNumbers } from '../support/service.js';
import {
  ASTHMA,
  asthma,
  bundle,
  coded,
  corrections,
  deleting,
  each,
  exportOf,
  GOUT,
  gout,
  patients,
  RXNORM,
  SNOMED,
} from './fhir-support.js';
import { drafted, range } from './support.js';

const SUPERSEDED = 'repeated, or replaced by a later version';
const refuted = { verificationStatus: coded(['any', 'refuted']) };
const at = (year, versionId) => ({ meta: { lastUpdated: `${year}-01-01T00:00:00Z`, versionId } });
const conditions = (ids, fields) => each(ids, 'Condition', (id) => ({ id: `c${id}`, ...asthma, ...fields }));
const urls = (ids) => ids.map((id) => `Condition/c${id}`);
const all = conditions(range(1, 40));

describe('deletions', () => {
  it.each(['deleted/Bundle.ndjson', 'Condition.deleted.ndjson', 'deletions/1.jsonl'])(
    'are read from %s',
    async (name) => {
      const gone = ['Condition/c1', 'https://ehr.example/r4/Condition/c2', 'Condition/c3/_history/4', 'Procedure/c4'];
      const folder = exportOf({ 'output/Condition.ndjson': all, [name]: [deleting(gone)] });
      expect((await drafted(folder)).records.Condition).toEqual({ counted: 37, deleted: 3 });
      expect(await corrections(folder)).toEqual(['3 resources that the export deletes: left out']);
    },
  );

  it('take the records of a Patient or a Medication with them', async () => {
    const { records, patientIds } = await drafted(
      exportOf({
        'Condition.ndjson': all,
        'Medication.ndjson': [{ resourceType: 'Medication', id: 'm', code: coded([RXNORM, '435']) }],
        'MedicationRequest.ndjson': each([2], 'MedicationRequest', {
          medicationReference: { reference: 'Medication/m' },
        }),
        'deleted/1.json': deleting(['Patient/p1', 'Medication/m']),
      }),
    );
    expect(patientIds).toHaveLength(39);
    expect(records).toEqual({
      Patient: { counted: 39, deleted: 1 },
      Condition: { counted: 39, 'of a deleted patient': 1 },
      MedicationRequest: { counted: 0, 'whose Medication is deleted or entered in error': 1 },
    });
  });

  it('spare what was created again, by its time or else by its export', async () => {
    const { first } = await drafted(
      exportOf({
        'export1/Condition.ndjson': [...conditions([1], at(2023)), ...conditions([2], at(2021)), ...all.slice(2)],
        'export2/deleted/Bundle.ndjson': [deleting(urls([1, 2]), at(2022)), deleting(urls([3, 4]))],
        'export10/Condition.ndjson': conditions([3]),
      }),
    );
    expect([1, 2, 3, 4].filter((id) => `p${id}` in first[ASTHMA])).toEqual([1, 3]);
  });

  it('warn of what cannot be applied, and the load goes on', async () => {
    const lines = [deleting(['Condition?identifier=Jane', 'https://ehr.example/Fhir/Condition?code=1']), all[0]];
    const { sizes, warnings } = await drafted(
      exportOf({ 'Condition.ndjson': all, 'deleted/a.ndjson': lines, 'deleted/b.ndjson': '{"Jane' }),
    );
    expect(sizes[ASTHMA]).toBe(40);
    expect(warnings.slice(0, 4).join('\n')).toMatch(
      /a.ndjson:1, request.url: in entry\[0\].*\n.*entry\[1\].*\n.*a.ndjson:2: only deletions.*\n.*b.ndjson:1: the line is not JSON/,
    );
    expect(warnings.join()).not.toContain('Jane');
  });

  it('change the digest of the inputs, as Bundles do', async () => {
    const digests = [{}, { 'deleted/1.ndjson': [deleting(urls([1]))] }, { 'p.json': bundle(all) }].map((files) => {
      const request = { paths: [exportOf(files)] };
      return inputDigest(request, manifestOf(request));
    });
    expect(new Set(await Promise.all(digests)).size).toBe(3);
  });
});

describe('versions of a resource', () => {
  it('are ordered by time, then by number, then by their place in the files', async () => {
    const folder = exportOf({
      'a.ndjson': [
        ...conditions([1], { ...refuted, ...at(2022, '1') }),
        ...conditions([2], { ...refuted, ...at(2022, '10') }),
        ...conditions([4], { ...refuted, meta: { lastUpdated: '2022-01-01T01:00:00+05:00' } }),
        ...conditions([3, ...range(5, 40)]),
      ],
      'b.ndjson': [
        ...conditions([1], at(2021, '2')),
        ...conditions([2], at(2022, '9')),
        ...conditions([3], refuted),
        ...conditions([4], at(2022)),
        ...conditions(range(20, 40), gout),
      ],
    });
    const { sizes, records } = await drafted(folder);
    expect(sizes).toEqual({ [ASTHMA]: 16, [GOUT]: 21 });
    expect(records.Condition).toEqual({ counted: 37, [SUPERSEDED]: 25, 'refuted, not done or entered in error': 3 });
    expect(await corrections(folder)).toEqual([expect.stringMatching(/^25 resources with a later version/)]);
  });

  it('hold for Patients and Medications too', async () => {
    const medication = (code, year) => ({
      resourceType: 'Medication',
      id: 'm',
      code: coded([RXNORM, code]),
      ...at(year),
    });
    const { sizes, values } = await drafted(
      exportOf({
        'Patient.ndjson': [
          ...patients(() => ({ gender: 'female', ...at(2022) })),
          ...patients(() => ({ gender: 'male', ...at(2021) })),
        ],
        'Medication.ndjson': [medication('435', 2022), medication('11124', 2021)],
        'orders.ndjson': each(range(1, 11), 'MedicationRequest', {
          medicationReference: { reference: 'Medication/m' },
        }),
      }),
    );
    expect(sizes).toEqual({ 'RXCUI:435': 11 });
    expect(values.Sex.p1).toBe('Female');
  });

  it('warn of two drugs with one id, where neither is the later', async () => {
    const drugs = ['435', '11124'].map((code) => ({
      resourceType: 'Medication',
      id: '1',
      code: coded([RXNORM, code]),
    }));
    const { warnings } = await drafted(exportOf({ 'all.ndjson': [...drugs, ...all] }));
    expect(warnings.join()).toContain('1 Medication id repeated with other codes');
  });

  it('may move a record to another patient', async () => {
    const moved = each([40], 'Condition', { id: 'c1', ...asthma, ...at(2022) });
    const { first, warnings } = await drafted(
      exportOf({ 'all.ndjson': [...conditions(range(1, 11), at(2021)), ...moved] }),
    );
    expect(Object.keys(first[ASTHMA]).sort()).toEqual([...range(2, 11), 40].map((id) => `p${id}`).sort());
    expect(warnings.join()).toContain('1 resource whose later version is of another patient');
  });

  it.each([
    ['no meta', () => ({ id: '1' })],
    ['times', (id) => ({ id: '1', ...at(1980 + id) })],
    ['first versions at two sites', (id) => ({ id: `${id % 20}`, ...at(1980 + id, '1') })],
  ])('are not seen in ids that several patients use, with %s', async (_, fields) => {
    const { sizes, warnings } = await drafted(
      exportOf({ 'all.ndjson': each(range(1, 40), 'Condition', (id) => ({ ...asthma, ...fields(id) })) }),
    );
    expect(sizes[ASTHMA]).toBe(40);
    expect(warnings.join()).toMatch(/\d+ resources with the id of another/);
  });

  it('are not seen in a file that is also linked to', async () => {
    const folder = exportOf({ '001/Condition.ndjson': all });
    symlinkSync('001/Condition.ndjson', join(folder, 'Condition.ndjson'));
    expect((await drafted(folder)).records.Condition).toEqual({ counted: 40 });
    expect(await corrections(folder)).toEqual([]);
  });
});

describe('merged patients', () => {
  const link = (type, ...ids) => ({ link: ids.map((id) => ({ type, other: { reference: `Patient/p${id}` } })) });
  const merged = (fields, more = {}) =>
    drafted(exportOf({ 'Patient.ndjson': patients((id) => fields[id]), 'Condition.ndjson': all, ...more }));
  const missing = ({ patientIds }) => range(1, 40).filter((id) => !patientIds.includes(`p${id}`));

  it('are one, by either link and along a chain, with the earliest record and all that is known', async () => {
    const result = await merged(
      {
        1: { ...link('replaced-by', 2), gender: 'male', birthDate: '2010' },
        2: link('replaced-by', 3),
        3: { ...link('replaces', 1, 2), gender: 'female' },
        5: link('replaces', 4, 99),
      },
      {
        'more.ndjson': [
          ...each([1], 'Condition', { ...asthma, recordedDate: '2015' }),
          ...each([99], 'Condition', { ...asthma, recordedDate: '2016' }),
        ],
      },
    );
    expect(missing(result)).toEqual([1, 2, 4]);
    expect(result.first[ASTHMA]).toMatchObject({ p3: '2015-01-01', p5: '2016-01-01' });
    expect([result.values.Sex.p3, result.values.Age.p3]).toEqual(['Female', '0-17']);
    expect(result.records.Patient).toEqual({ counted: 37, 'merged into another patient': 3 });
  });

  it('are one in a cycle, or where the survivor is absent, but not where there are two', async () => {
    const result = await merged({
      1: { ...link('replaced-by', 2), active: false },
      2: link('replaced-by', 1),
      3: link('replaced-by', 99),
      4: link('replaced-by', 99),
      5: link('replaced-by', 6, 7),
      8: link('seealso', 9),
      10: link('replaced-by', 10),
    });
    expect(missing(result)).toEqual([1, 4]);
    expect(result.warnings.join('\n')).toMatch(
      /1 Patient replaced by several.*\n.*not in the export.*\n.*1 cycle.*\n.*seealso/,
    );
  });

  it('keep the records of a replaced Patient that is deleted, and go with a survivor that is', async () => {
    const deleted = { 'deleted/1.ndjson': [deleting(['Patient/p1', 'Patient/p4'])] };
    const result = await merged({ 2: link('replaces', 1), 3: link('replaced-by', 4) }, deleted);
    expect(missing(result)).toEqual([1, 3, 4]);
    expect(result.records.Condition).toEqual({ counted: 38, 'of a deleted patient': 2 });
  });
});

describe('any history', () => {
  it.each([1, 2, 3, 4, 5])(
    'gives its last state as one file, as Bundles and as a series of exports: seed %i',
    async (seed) => {
      const random = randomNumbers(seed);
      const draw = (count) => Math.floor(random() * count);
      const state = new Map();
      const steps = range(1, 12).map((step) => {
        const changes = [...new Set(range(1, 60).map(() => draw(200)))].map((number) => {
          const [condition] = each([1 + (number % 40)], 'Condition', {
            id: `c${number}`,
            code: coded([SNOMED, `10000${draw(3)}`]),
            recordedDate: `${2000 + draw(20)}-01-01`,
            ...(draw(6) === 0 && refuted),
          });
          return { id: condition.id, condition: draw(5) === 0 ? undefined : condition };
        });
        for (const { id, condition } of changes) state.set(id, condition);
        const gone = changes.flatMap(({ id, condition }) => (condition ? [] : `Condition/${id}`));
        return { step, written: changes.flatMap(({ condition }) => condition ?? []), gone };
      });
      const expected = {};
      for (const { code, subject, recordedDate, verificationStatus } of [...state.values()].filter(Boolean)) {
        if (verificationStatus) continue;
        const [id, patient] = [`SNOMEDCT:${code.coding[0].code}`, subject.reference.slice('Patient/'.length)];
        expected[id] = { ...expected[id], [patient]: [expected[id]?.[patient] ?? '9', recordedDate].sort()[0] };
      }
      const stamped = ({ step, written, gone }) => [
        ...written.map((one) => ({ ...one, ...at(2020 + step) })),
        deleting(gone, at(2020 + step)),
      ];
      const shuffled = steps
        .flatMap(stamped)
        .map((line) => [random(), line])
        .sort(([a], [b]) => a - b);
      const forms = [
        { 'all.ndjson': shuffled.map(([, line]) => line) },
        Object.fromEntries(steps.map((step) => [`${draw(1e9)}.json`, bundle(stamped(step))])),
        Object.fromEntries(
          steps.flatMap(({ step, written, gone }) => [
            [`export${step}/Condition.ndjson`, written],
            [`export${step}/deleted/Bundle.ndjson`, [deleting(gone)]],
          ]),
        ),
      ];
      for (const files of forms) expect((await drafted(exportOf(files))).first).toEqual(expected);
    },
  );
});
