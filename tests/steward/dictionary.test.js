import { describe, expect, it } from 'vitest';
import { workbook } from '../ingest/loading.js';
import { csv, repeated, useStudy } from '../misreads/study.js';
import { describeWith, shared } from '../support/needs.js';

const { draft } = useStudy();

const DATA = csv({
  smk: repeated({ 1: 20, 2: 30, 3: 10 }),
  wt: [...Array.from({ length: 29 }, (_, at) => 50.5 + at), 1000],
});
const sheet = (values) => `variable,label,values,unit,missing\nsmk,Smokes,"${values}",,\nwt,Weight,,kg,1000\n`;

const FORMS = {
  'equals signs and semicolons': sheet('1=Yes; 2=No; 3=Refused'),
  'equals signs and commas': sheet('1 = Yes, 2 = No, 3 = Refused'),
  'a line for each value': sheet('1=Yes\n2=No\n3=Refused'),
  'a range of missing codes': sheet('1=Yes; 2=No; 3=Refused').replace('1000', '998-1000'),
  colons: sheet('1: Yes | 2: No | 3: Refused'),
  'commas and bars': sheet('1, Yes | 2, No | 3, Refused'),
  dashes: sheet('1 - Yes; 2 - No; 3 - Refused'),
  'a row for each value':
    'Codebook\n\nName;Description;Code;Value label;Units\nSMK;Smokes;1;Yes;\n;;2;No;\n;;3;Refused;\nWT;Weight;1000;Not measured;kg\n',
  "dbGaP's text":
    'VARNAME\tVARDESC\tUNITS\tVALUES\nsmk\tSmokes\t\t1=Yes\t2=No\t3=Refused\nwt\tWeight\tkg\t1000=Not assessed\n',
  "dbGaP's XML": `<?xml version="1.0"?><data_table><variable id="a"><name>smk</name><description>Smokes</description>
    <value code="1">Yes</value><value code="2">No</value><value code="3">Don&apos;t know</value></variable>
    <variable id="b"><name>wt</name><description>Weight</description><unit>kg</unit><value code="1000">Missing</value></variable></data_table>`,
  'a workbook': workbook({
    About: [['Our study']],
    Variables: [
      ['Variable', 'Label', 'Values', 'Units'],
      ['smk', 'Smokes', '1 Yes\n2 No\n3 Refused', null],
      ['wt', 'Weight', '1000=Missing', 'kg'],
    ],
  }),
};

describe('a dictionary', () => {
  it.each(Object.keys(FORMS))('with %s gives labels, levels, units and missing codes', async (form) => {
    const { counts, feature } = await (await draft({ 'p.csv': DATA, dictionary: FORMS[form] })).load();
    expect([counts('smk'), counts('wt').null]).toEqual([{ Yes: 20, No: 30, null: 10 }, 2]);
    expect(feature).toMatchObject({
      smk: { description: 'Smokes', levels: ['No', 'Yes'] },
      wt: { description: 'Weight', unit: 'kg' },
    });
  });

  it('asserts no order of its own, and keeps and flags a value that it lacks', async () => {
    const { features, summary } = await draft({ 'p.csv': DATA, dictionary: sheet('1=Pipe; 2=Cigar; 4=Other') });
    expect(features.patient.smk).toMatchObject({ enum: ['Pipe', 'Cigar', 'Other', 3], ordered: false });
    expect(summary).toContain('The dictionary lacks some values');
  });

  it('leaves a scale whose ends alone are labelled as numbers', async () => {
    const files = {
      'p.csv': csv({ smk: repeated({ 0: 9, 1: 9, 2: 9, 3: 9, 4: 9 }) }),
      dictionary: sheet('0=None; 4=Worst'),
    };
    expect((await draft(files)).features.patient.smk.enum).toEqual([0, 1, 2, 3, 4]);
  });

  it.each([
    [DATA, 'this is no data dictionary'],
    ['variable,label\nother,Other\n', 'describes no column of the data'],
    [sheet('1=Yes; 1=No'), 'dictionary:2: "1" of smk is both "Yes" and "No"'],
  ])('is refused if it is none, of another table, or contradicts itself (%#)', async (dictionary, message) => {
    await expect(draft({ 'p.csv': DATA, dictionary })).rejects.toThrow(message);
  });
});

describeWith('shared', 'a published dictionary', () => {
  const redcap = (name) =>
    draft(['data.csv', 'dictionary.csv'].map((file) => shared('data/formats/redcap', name, file)));

  it("of dbGaP's gives each column's own missing codes", async () => {
    const [data, dictionary] = ['2a_dbGaP_SubjectPhenotypesDS.txt', '2b_dbGaP_SubjectPhenotypesDD.xlsx'].map((name) =>
      shared('data/formats/dbgap', name),
    );
    const { counts, feature } = await (await draft([data], { dictionary: [dictionary] })).load();
    expect([counts('weight').null, counts('education').null, feature.weight.unit]).toEqual([2, 2, 'pounds']);
    expect(counts('sex')).toEqual({ Male: 5, Female: 6, Other: 2 });
  });

  it("of REDCap's keeps identifiers out, names check boxes, and makes visits of events", async () => {
    const trial = await redcap('clinical-trial-1');
    expect(Object.keys(trial.features.patient)).toEqual(['ethnicity', 'race', 'gender', 'height', 'weight']);
    expect(trial.features.patient.ethnicity.value_mappings).toEqual({ 0: 'Latino', 1: 'Non-Latino', 2: null });
    expect((await redcap('checkboxes-1')).features.patient.check_two___b.description).toBe('check two: B');
    expect((await (await redcap('longitudinal')).load()).summary.tables).toMatchObject([
      { name: 'visit', rows: 18, patients: 3 },
    ]);
  });
});
