// From `init` to a right count, with no edit.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { initEvents } from '../../src/steward/events/init-events.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { eicu, meds, mimic, PATIENTS, synpuf, synthea } from './layouts.js';
import { drafted, folderWith, quietContext, range, refusal, table } from './support.js';

async function initialized(files, options) {
  const output = scratchFolder();
  const lines = [];
  await initEvents({ files, output, ...options }, quietContext(lines));
  const text = readFileSync(join(output, 'dataset.yaml'), 'utf8');
  return { ...(await drafted(output)), text, events: parse(text).events, told: lines.join('\n') };
}

const count = (...flags) =>
  PATIENTS.filter((patient) => flags.every((flag) => (flag === 'after' ? !patient.before : patient[flag]))).length;
const conditions = (system, codes, ...when) =>
  Object.fromEntries(
    [['hasDiabetes'], ['hasAsthma'], ['fell'], []].map((flags, at) => [
      `${system}:${codes[at]}`,
      count(...flags, ...when),
    ]),
  );
const ICD9 = ['250.00', '493.90', 'E849.0', '401.9'];
const BY_VERSION = {
  ...conditions('ICD9CM', ICD9, 'before'),
  ...conditions('ICD10CM', ['E11.9', 'J45.909', 'W19.XXXA', 'I10'], 'after'),
};
const [treated, intubated] = [count('takesMetformin'), count('wasIntubated')];
const tally = (values) => {
  const levels = Object.values(values);
  return Object.fromEntries(levels.map((level) => [level, levels.filter((other) => other === level).length]));
};

describe('the layouts of public data sets', () => {
  it.each([
    [
      'MIMIC-IV',
      mimic,
      {
        ...BY_VERSION,
        'NDC:00087606005': treated,
        'ICD9Proc:96.04': count('wasIntubated', 'before'),
        'ICD10PCS:0BH17EZ': count('wasIntubated', 'after'),
      },
    ],
    [
      'eICU',
      eicu,
      {
        ...conditions('ICD9CM', ICD9),
        'ICD10CM:E11.9': count('hasDiabetes'),
        'ICD10CM:J45': count('hasAsthma'),
        'ICD10CM:I10': 240,
        'DRUG:METFORMIN%20500%20MG%20PO%20TABS': treated,
      },
    ],
    ['SynPUF', synpuf, { ...conditions('ICD9CM', ICD9), 'NDC:00087606005': treated, 'ICD9Proc:96.04': intubated }],
    [
      'Synthea',
      synthea,
      {
        ...conditions('SNOMEDCT', ['44054006', '195967001', '217082002', '59621000']),
        'RXCUI:860975': treated,
        'SNOMEDCT:112798008': intubated,
        'CVX:140': 240,
      },
    ],
    ['MEDS', meds, { ...BY_VERSION, 'MEDICATION:METFORMIN': treated, 'CPT:31500': intubated }],
  ])('%s', async (name, filesOf, expected) => {
    const { sizes, values, feature, profile, text, events } = await initialized([scratchFolder(filesOf())]);
    expect(sizes).toEqual(expected);
    expect(tally(values.Sex)).toEqual({ Male: 80, Female: 160 });
    expect(tally(values.Age)).toEqual({ '18-34': 48, '35-49': 48, '50-64': 48, '65-79': 48, '80+': 48 });
    expect(profile.synthetic).toBe(name.startsWith('Syn'));
    const withCategory = (category) => Object.keys(sizes).filter((id) => feature[id].categories.includes(category));
    expect(withCategory('biolink:Procedure').reduce((sum, id) => sum + sizes[id], 0)).toBe(
      name === 'eICU' ? 0 : intubated,
    );
    expect(withCategory('biolink:Drug').map((id) => sizes[id])).toContain(treated);
    expect(text.match(/# Check: .*\n( *# .*\n)* *- file/g)).toHaveLength(events.files.length);
  });

  it('names each file that it leaves out, and takes the start of an order and the name of a drug', async () => {
    const { told, events, feature } = await initialized([scratchFolder(mimic())]);
    expect(told).toContain(
      'left out LICENSE.txt, hosp/admissions.csv, hosp/d_icd_diagnoses.csv, hosp/drgcodes.csv: they lack',
    );
    expect(events.files.find(({ code }) => code === 'ndc').date).toBe('starttime');
    expect(feature['NDC:00087606005'].label).toBe('MetFORMIN (Glucophage)');
  });
});

describe('columns of codes', () => {
  const draftOf = async (name, rowOf) => {
    const folder = scratchFolder({ [name]: table(range(1, 60).map((id) => ({ patid: id, ...rowOf(id) }))) });
    const { events } = await initialized([join(folder, name)], { events: true, patientId: 'patid' });
    return events.files.map(({ file: _, patient_id: __, ...rest }) => rest);
  };

  it('takes no number of three digits for a disease on its form alone', async () => {
    const found = await draftOf('extract.csv', (id) => ({
      county_code: 250 + id,
      ms_drg_cd: 470,
      dept_code: 401 + (id % 3),
      dx1: 'J45',
      dx2: '',
      bed: `A1${id}`,
    }));
    expect(found).toEqual([{ code: ['dx1', 'dx2'], system: 'ICD10CM', category: 'biolink:Disease' }]);
    expect(await draftOf('extract.csv', (id) => ({ dept_code: 401 + (id % 3) }))).toEqual([
      { code: 'dept_code', system: 'LOCAL' },
    ]);
  });

  it('drafts both versions of ICD where the first rows have only one, and a column of them for each code', async () => {
    const found = await draftOf('claims.csv', () => ({
      dgns_cd1: '4019',
      dgns_vrsn_cd1: 9,
      dgns_cd2: 'I10',
      dgns_vrsn_cd2: 0,
      px: '3893',
      px_type: '09',
    }));
    expect(found).toEqual([
      {
        code: ['dgns_cd1', 'dgns_cd2'],
        system_column: ['dgns_vrsn_cd1', 'dgns_vrsn_cd2'],
        systems: { 0: 'ICD10CM', 9: 'ICD9CM', 10: 'ICD10CM' },
        category: 'biolink:Disease',
      },
      {
        code: 'px',
        system_column: 'px_type',
        systems: { 9: 'ICD9Proc', 10: 'ICD10PCS' },
        category: 'biolink:Procedure',
      },
    ]);
  });
});

describe('a folder', () => {
  const rowsOf = (rowOf, count = 60) => table(range(1, count).map(rowOf));
  const dx = rowsOf((id) => ({ patient_id: id, dx: 'J45', date: '2158-01-01' }));
  const draftOf = (files) => initialized([scratchFolder({ 'dx.csv': dx, ...files })]);

  it('is joined by the column and the table that have its ids, whatever their names', async () => {
    const { events, values } = await draftOf({
      'patient_surveys.csv': rowsOf((id) => ({ patient_id: id, sex: 'F' }), 20),
      'cohort.csv': rowsOf((id) => ({
        mrn: id + 30,
        id,
        sex: id > 40 ? 'F' : 'M',
        birth_year: 2100,
        asthma_dx: id % 2,
      })),
    });
    expect(events).toMatchObject({ files: [{ file: expect.stringMatching(/dx.csv$/) }], patients: { id: 'id' } });
    expect([tally(values.Sex), tally(values.Age)]).toEqual([{ Male: 40, Female: 20 }, { '50-64': 60 }]);
  });

  it('ages a patient from the year of their age, and takes 999 for none', async () => {
    const people = rowsOf((id) => ({ patient_id: id, anchor_age: id > 1 ? 30 : 999, anchor_year: 2150 }));
    expect(tally((await draftOf({ 'patients.csv': people })).values.Age)).toEqual({ null: 1, '35-49': 59 });
  });

  it('gives the reason for each file that it leaves out', async () => {
    const coded = (column, code) => rowsOf((id) => ({ patient_id: id, [column]: code }));
    const { sizes, told } = await draftOf({
      'fam_hx.csv': coded('dx', 'C50'),
      'drugallergies.csv': coded('rxnorm', 7980),
      'family_practice_diagnoses.csv': coded('code', 'I10'),
      'immunizations.csv': coded('code', 140),
      'rx.csv': rowsOf((id) => ({
        patient_id: id,
        rxnorm: 435,
        raw_ndc: '00087606005',
        status: id > 40 ? 'entered-in-error' : 'active',
      })),
      'emar_detail.csv': coded('product_code', 'ALB10'),
    });
    expect(sizes).toEqual({ 'ICD10CM:J45': 60, 'ICD10CM:I10': 60, 'CVX:140': 60, 'RXCUI:435': 40 });
    expect(told).toMatch(
      /left out drugallergies.csv, fam_hx.csv: by their names[\s\S]*left out emar_detail.csv: they have a site's own/,
    );
  });

  it.each([[(id) => ({ AsthmaDx: id % 2, dx_total: id % 30 })], [(id) => ({ visit: `V0${id % 3}`, score: id })]])(
    'of visits is not taken for events (%#)',
    async (more) => {
      const file = join(scratchFolder({ 't.csv': rowsOf((id) => ({ PatientId: id % 20, ...more(id) })) }), 't.csv');
      expect(await initEvents({ files: [file], output: scratchFolder() }, quietContext())).toBeUndefined();
    },
  );

  it("tells one column's diagnoses from its procedures by the column beside it", async () => {
    const rows = rowsOf((id) => ({ patient_id: id, icd9_code: '5849', kind: id > 20 ? 'PX' : 'DX' }));
    const { sizes } = await initialized([scratchFolder({ 'diagnoses_and_procedures.csv': rows })]);
    expect(sizes).toEqual({ 'ICD9CM:584.9': 20, 'ICD9Proc:58.49': 40 });
  });

  it("takes none of MEDS's verbs for a drug", async () => {
    const codes = [
      'STARTED//Aspirin',
      'STOPPED//Heparin',
      'END//Heparin',
      'Not so Heparin//Administered',
      'Insulin//Held',
    ];
    const rows = range(1, 11).flatMap((id) => codes.map((code) => ({ subject_id: id, code: `MEDICATION//${code}` })));
    const { sizes } = await initialized([scratchFolder({ 'data.csv': table(rows) })]);
    expect(Object.keys(sizes)).toEqual(['MEDICATION:ASPIRIN', 'MEDICATION:NOT%20SO%20HEPARIN']);
  });
});

describe('events.patients', () => {
  const dataset = (patients, rows) => {
    const files = [{ file: 'e.csv', patient_id: 'id', code: 'code', system: 'ICD10CM' }];
    const events = table(range(1, 12).map((id) => ({ id, code: 'J45' })));
    return folderWith(
      { events: { files, patients: { file: 'p.csv', id: 'id', ...patients } } },
      { 'e.csv': events, 'p.csv': table(rows) },
    );
  };

  it('keeps a patient with no record, and leaves out the records of one that it lacks', async () => {
    const { patientIds, records } = await drafted(
      dataset(
        {},
        range(2, 14).map((id) => ({ id })),
      ),
    );
    expect(patientIds).toEqual(range(2, 14).map(String));
    expect(records['e.csv']).toEqual({ counted: 11, 'of an unknown patient': 1 });
  });

  it('goes by the dates, where a column of ages disagrees', async () => {
    const rows = range(1, 12).map((id) => ({ id, age: 84, born: '1940-01-01', died: id > 1 ? '2000-06-01' : '' }));
    const { values } = await drafted(dataset({ age: 'age', birth_date: 'born', death_date: 'died' }, rows));
    expect([values.Age[1], values.Age[2]]).toEqual(['80+', '50-64']);
  });

  it('goes by the age where the year of birth is a filler', async () => {
    const rows = range(1, 12).map((id) => ({ id, age: id === 3 ? '' : 30, born: id === 2 ? 9999 : 0 }));
    const { values } = await drafted(dataset({ age: 'age', birth_year: 'born' }, rows));
    expect([values.Age[1], values.Age[2], values.Age[3] ?? 'none']).toEqual(['18-34', '18-34', 'none']);
  });

  it('does not guess what numbered sexes mean', async () => {
    const { values, warnings } = await drafted(
      dataset(
        { sex: 's' },
        range(1, 12).map((id) => ({ id, s: 1 + (id % 2) })),
      ),
    );
    expect(values.Sex).toBeUndefined();
    expect(warnings.join()).toMatch(/s is not F or M for any of 12 patients; say what its values mean/);
  });

  it('refuses an age that is no number, and a stay of two people', async () => {
    const rows = [
      { id: 1, who: 'a', age: '[70-80)' },
      { id: 1, who: 'b', age: 70 },
    ];
    expect(await refusal(dataset({ age: 'age', person_id: 'who' }, rows))).toMatch(
      /p.csv:2, age: "\[70-80\)" is not an age[\s\S]*p.csv:3, who: "1" is another person's/,
    );
  });
});

describeWith('shared', "NHANES's raw files", () => {
  it('draft to the counts of the manifest that comes with them', async () => {
    const files = ['RXQ_RX', 'DEMO'].flatMap((name) =>
      [...'HIJ'].map((cycle) => shared(`data/nhanes-rx/${name}_${cycle}.csv.gz`)),
    );
    const found = await initialized(files, { events: true });
    const expected = await drafted(shared('data/nhanes-rx'));
    expect(found.sizes).toEqual(expected.sizes);
    expect([found.values.Age, found.values.Sex]).toEqual([expected.values.Age, expected.values.Sex]);
    expect(['ICD10CM:E11', 'MULTUM:d03807'].map((id) => found.feature[id].label)).toEqual([
      'Type 2 diabetes mellitus',
      'METFORMIN',
    ]);
  });
});
