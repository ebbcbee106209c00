import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { csv, useStudy } from '../misreads/study.js';

const { draft, load, refusal } = useStudy();

const joined = (first, second, table = 'patient', join = 'b.csv') => ({
  'dataset.yaml': `tables: {${table}: {files: [a.csv], join: [${join}]}}`,
  'a.csv': first,
  'b.csv': second,
});

describe('joined files', () => {
  it('give each patient of either file their own values, and count the rows that did not match', async () => {
    const ids = fc
      .uniqueArray(fc.integer({ min: 1, max: 400 }), { maxLength: 300, size: 'max' })
      .map((list) => [...list, 0]);
    const property = async (left, right) => {
      const file = (name, list, modulus) =>
        `PatientId,${name}\n${list.map((id) => `${id},${id % modulus}`).join('\n')}`;
      const { values, warnings } = await load(joined(file('A', left, 3), file('B', right, 5)));
      const added = right.filter((id) => !left.includes(id));
      const everyone = [...left, ...added];
      expect(values).toEqual({
        A: everyone.map((id) => (left.includes(id) ? id % 3 : null)),
        B: everyone.map((id) => (right.includes(id) ? id % 5 : null)),
      });
      expect(warnings).toEqual([
        expect.stringMatching(`: ${right.length - added.length} rows? matched and ${added.length} did not`),
      ]);
    };
    await fc.assert(fc.asyncProperty(ids, ids, property), { seed: 19, numRuns: 10 });
  });

  it('match by year where they have one, and otherwise hold for every year', async () => {
    const years = 'PatientId,year,A\n1,2010,x\n1,2011,y\n';
    expect((await load(joined(years, 'PatientId,year,B\n1,2011,p\n2,2012,q\n'))).values.B).toEqual([null, 'p', 'q']);
    const { values, warnings } = await load(joined(years, 'who,B\n1,p\n2,q\n', 'patient', '{file: b.csv, id: who}'));
    expect([values.B, warnings]).toEqual([['p', 'p'], [expect.stringContaining('1 did not (left out)')]]);
  });

  it('match visits by their id', async () => {
    const { values } = await load(
      joined('PatientId,VisitId,A\n1,7,x\n1,8,y\n', 'VisitId,PatientId,B\n8,1,p\n', 'visit'),
    );
    expect(values.B).toEqual([null, 'p']);
  });

  it('are binned by the rows that they give the table', async () => {
    const files = joined('PatientId,VisitId,A\n1,1,x\n2,2,x\n', 'PatientId,B\n1,10\n2,20\n3,500\n', 'visit');
    files['dataset.yaml'] += '\nfeatures: features.yaml';
    const { feature } = await load({ ...files, 'features.yaml': 'visit: {B: {bins: {method: qcut, count: 2}}}' });
    expect(feature.B.binning.edges).toEqual([10, 15, 20]);
  });

  it.each([
    ['PatientId,B\n01,p\n', /b.csv: no row matches the table \(its ids are like "01"/],
    ['PatientId,B\n1,p\n1,q\n', /b.csv:3, PatientId: .* load this one as visits or as events/],
    ['PatientId,A\n1,y\n', /b.csv: A differs from an earlier file's in 1 row/],
    ['who,B\n1,p\n', /there is no column "PatientId" to join it by/],
  ])('are refused where %j', async (second, message) => {
    expect(await refusal(joined('PatientId,A\n1,x\n', second))).toMatch(message);
  });

  it('are told by init from files that follow one another', async () => {
    const cycle = (first, columns) =>
      csv({ SEQN: Array.from({ length: 20 }, (_, row) => first + row), ...columns }, false);
    const study = await draft({
      'DEMO_I.csv': cycle(100, { Sex: ['F', 'M'] }),
      'MCQ_I.csv': cycle(100, { Gout: [0] }),
      'DEMO_J.csv': cycle(200, { Sex: ['F', 'M'] }),
      'MCQ_J.csv': cycle(200, { Gout: [1] }),
    });
    expect(study.manifest.tables.patient).toEqual({
      files: ['../DEMO_I.csv', '../DEMO_J.csv'],
      join: ['../MCQ_I.csv', '../MCQ_J.csv'],
      id: 'SEQN',
    });
    expect((await study.load()).counts('Gout')).toEqual({ 0: 20, 1: 20 });
  });

  it('are joined by init to the one that holds visits', async () => {
    const people = Array.from({ length: 20 }, (_, row) => row + 1);
    const study = await draft({
      'people.csv': csv({ Sex: people.map((id) => ['F', 'M'][id % 2]) }, 'subject_id'),
      'exams.csv': csv({ subject_id: [...people, ...people], Gout: [0, 1, 1] }, false),
    });
    const { name, counts } = await study.load();
    expect([name, counts('Sex')]).toEqual(['visit', { F: 20, M: 20 }]);
  });
});
