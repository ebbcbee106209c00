import { describe, expect, it } from 'vitest';
import { expectClose } from '../support/close.js';
import { startService, useService, writeDataset } from '../support/service.js';
import { embeddedStore } from '../support/stores.js';
import { boundEdges, is, leadOf, oneHop } from '../support/trapi.js';

const repeat = (count, row) => Array.from({ length: count }, () => row);
const yesOrNo = { type: 'integer', enum: [0, 1] };
const concept = (id) => ({ ...yesOrNo, id, categories: ['biolink:Disease'] });
const FORMULA = '=HYPERLINK("x")';

function study(manifest = {}) {
  // Group "wald" is [[20,10],[10,20]] and group "dof" is [[1713,501],[969,225]].
  const table = (Group, cells) =>
    cells.flatMap((count, at) => repeat(count, { Group, A: at < 2 ? 1 : 0, B: at % 2 ? 0 : 1 }));
  const rows = [
    ...table('wald', [20, 10, 10, 20]),
    ...table('dof', [1713, 501, 969, 225]),
    ...table('twelve', [3, 3, 3, 3]),
    ...table('thirty', [10, 5, 5, 10]),
    ...[2, 10, 12].flatMap((Visits) => repeat(11, { Group: 'visits', Visits })),
    ...['1', '1.0', ''].flatMap((A) => repeat(11, { Group: 'spelt', A, B: 0 })),
  ].map((row, at) => ({
    PatientId: at,
    year: 2010 + (at % 2),
    Sex: at % 3 ? 'Female' : 'Male',
    Note: at % 5 ? 'plain' : FORMULA,
    Empty: '',
    ...row,
  }));
  const features = {
    Group: { enum: ['wald', 'dof', 'twelve', 'thirty', 'visits', 'spelt'] },
    A: concept('MONDO:1'),
    B: { ...yesOrNo, identifiers: ['UMLS:C1', 'PUBCHEM:5865', 'MESH:D1'], categories: ['biolink:SmallMolecule'] },
    Sex: { enum: ['Female', 'Male'] },
    Visits: { enum: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, '>9'] },
    Note: { enum: ['plain', FORMULA] },
    Empty: yesOrNo,
  };
  const visits = Array.from({ length: 90 }, (_, at) => ({
    VisitId: at,
    PatientId: at % 30,
    year: 2010,
    A: at % 2,
    B: +(at % 3 === 0),
  }));
  return writeDataset(manifest, {
    patient: { rows, features },
    visit: { rows: visits, features: { A: concept('MONDO:1'), B: concept('MONDO:2') } },
  });
}

const service = useService(() => [study({ terms: 'Cite the study.' })]);
const cohort = async (features, path = '/patient/cohort') => (await service.value(path, features)).cohort_id;
const PAIR = { feature_a: { A: is(1) }, feature_b: { B: is(1) } };
const pairIn = async (Group, body = PAIR) =>
  service.value(`/patient/cohort/${await cohort({ Group: is(Group) })}/feature_association`, body);

describe('faults that ICEES has had', () => {
  it('gives the interval of the log odds ratio on the log scale', async () => {
    expectClose((await pairIn('wald')).log_odds_ratio_95_confidence_interval, [0.31278, 2.45981], 1e-4);
  });

  it('has one degree of freedom in a 2 x 2', async () => {
    expectClose((await pairIn('dof')).chi_squared_p, 0.0100455, 1e-5);
  });

  it('counts each cohort for itself', async () => {
    expect([(await pairIn('twelve')).total, (await pairIn('thirty')).total]).toEqual([12, 30]);
  });

  it('keeps to the cohort and the year on every route', async () => {
    const id = await cohort({ Sex: is('Female') });
    const { size } = await service.value(`/patient/2011/cohort/${id}`);
    const profile = (await service.value(`/patient/2011/cohort/${id}/features`)).find(
      ({ feature }) => feature.feature_name === 'Sex',
    );
    expect([profile.feature.feature_qualifiers, profile.feature_matrix]).toEqual([
      [is('Female')],
      [{ frequency: size, percentage: 1 }],
    ]);
    const cells = await service.value(`/cohort/${id}/multivariate_feature_analysis?year=2011`, [
      'Sex',
      'Note',
      'Group',
    ]);
    const sum = (sex) =>
      cells.filter(({ Sex }) => Sex.value === sex).reduce((total, { frequency }) => total + frequency, 0);
    expect([cells.length, sum('Female'), sum('Male')]).toEqual([12, size, 0]);
    const table = await service.value(`/patient/2011/cohort/${id}/feature_association`, {
      feature_a: { Sex: is('Male') },
      feature_b: { Note: is('plain') },
    });
    expect(table.columns.map(({ frequency }) => frequency)).toEqual([0, size]);
    expect(size).toBe(Array.from({ length: 3576 }).filter((_, at) => at % 2 && at % 3).length);
  });

  it('compares numbers as numbers, and keeps those past the top level', async () => {
    const size = async (Visits) => (await service.value('/patient/cohort', { Visits })).size;
    expect([
      await size(is('>9')),
      await size({ operator: '>', value: 1 }),
      await size({ operator: '<', value: 9 }),
    ]).toEqual([22, 33, 11]);
  });

  it('takes 1.0 for 1, leaves out empty cells, and gives null where there is no percentage', async () => {
    const table = await pairIn('spelt');
    expect([
      table.total,
      table.columns[0].frequency,
      table.feature_matrix[0][0].row_percentage,
      table.chi_squared_p,
    ]).toEqual([22, 22, null, null]);
    const profile = await service.value(`/patient/cohort/${await cohort({ Group: is('spelt') })}/features`);
    expect(profile.find(({ feature }) => feature.feature_name === 'A').missing.frequency).toBe(11);
  });

  it('corrects the other features though one is empty', async () => {
    const tables = await service.value(`/patient/cohort/${await cohort({})}/associations_to_all_features`, {
      feature: { A: is(1) },
      correction: { method: 'fdr_bh' },
    });
    const corrected = tables.filter(({ chi_squared_p_corrected: p }) => typeof p === 'number');
    expect(corrected.map(({ feature_b }) => feature_b.feature_name)).toEqual(['Group', 'B', 'Sex', 'Note']);
  });

  it('answers an id from a loose list under that very id, and an open node under the preferred prefix', async () => {
    const bound = async (node) => (await service.query(oneHop('MONDO:1', node))).message.results[0].node_bindings.b;
    expect([await bound('MESH:D1'), await bound('PUBCHEM.COMPOUND:5865'), await bound({})]).toEqual(
      ['MESH:D1', 'PUBCHEM.COMPOUND:5865', 'PUBCHEM.COMPOUND:5865'].map((id) => [{ id, attributes: [] }]),
    );
    expect(await service.value('/patient/B/identifiers')).toEqual({
      identifiers: ['UMLS:C1', 'PUBCHEM.COMPOUND:5865', 'MESH:D1'],
    });
  });
});

describe('cohorts', () => {
  it('get one id for one definition, in any form and under concurrent requests', async () => {
    const forms = [
      { Sex: is('Male'), A: is(1) },
      { A: { value: '1', operator: '=' }, Sex: is('Male') },
      [
        { feature_name: 'A', feature_qualifier: is(1) },
        { feature_name: 'Sex', feature_qualifier: is('Male') },
      ],
    ];
    const others = [0, 1, 2, 3, 4, 5].map((value) => ({ Visits: { operator: '>', value } }));
    const ids = await Promise.all([...forms, ...forms, ...others].map((features) => cohort(features)));
    expect([new Set(ids.slice(0, 6)).size, new Set(ids).size]).toEqual([1, 7]);
  });

  it('take a chosen id and a name, once each, and are listed', async () => {
    const put = (features) => service.send('PUT', '/patient/cohort/my%20cohort', features);
    expect((await put({ Group: is('wald'), Note: is('plain') })).body['return value']).toEqual({
      cohort_id: 'my cohort',
      size: 48,
    });
    expect(await put({ Group: is('dof') })).toMatchObject({
      status: 400,
      body: { detail: expect.stringContaining('in use') },
    });
    await service.value("/patient/name/it's", { cohort_id: 'my cohort' });
    expect(await service.value("/patient/name/it's")).toEqual({ cohort_id: 'my cohort', name: "it's" });
    expect((await service.post("/patient/name/it's", { cohort_id: await cohort({}) })).status).toBe(400);
    expect(await service.value('/patient/cohort/dictionary')).toContainEqual(
      expect.objectContaining({ cohort_id: 'my cohort', size: 48 }),
    );
  });

  it('count visits on the visit table, and serve TRAPI by their id', async () => {
    const { cohort_id, size } = await service.value('/visit/2010/cohort', { A: { operator: '>=', value: 0 } });
    const { counts } = leadOf(
      boundEdges(await service.query(oneHop('MONDO:1', 'MONDO:2', { cohort_id, unit: 'row' })))[0],
    ).contingency_table;
    expect([size, counts]).toEqual([
      90,
      [
        [30, 15],
        [30, 15],
      ],
    ]);
  });

  it('outlive a restart and a reload', async () => {
    const env = embeddedStore();
    const first = await startService([study()], env);
    await first.value('/patient/cohort', {});
    const made = await first.value('/patient/cohort', { Group: is('thirty') });
    await first.stop();
    const second = await startService([study()], env);
    try {
      expect(await second.value('/patient/cohort', { Group: is('thirty') })).toEqual(made);
      expect((await second.get('/patient/cohort/COHORT:2')).body).toMatchObject({
        'return value': { size: 30 },
        dataset: { version: 2 },
      });
      expect((await second.get('/datasets')).body.datasets[0].versions).toHaveLength(2);
    } finally {
      await second.stop();
    }
  });
});

describe('binned associations', () => {
  const ask = async (bins, more) =>
    service.post(`/patient/cohort/${await cohort({})}/feature_association2`, {
      feature_a: { Visits: bins },
      feature_b: { Sex: [is('Male'), is('Female')] },
      ...more,
    });

  it.each([
    [
      [
        { operator: '<', value: 3 },
        { operator: '>', value: 4 },
      ],
      /gap at 3, 4/,
    ],
    [
      [
        { operator: '<=', value: 3 },
        { operator: '>=', value: 3 },
      ],
      /overlap on 3/,
    ],
  ])('name what keeps %j from covering the levels', async (bins, reason) => {
    expect(await ask(bins, { check_coverage_is_full: true })).toMatchObject({
      status: 422,
      body: { detail: expect.stringMatching(reason) },
    });
    expect((await ask(bins)).status).toBe(200);
  });

  it('refuse an order on a feature that has none', async () => {
    expect(await service.post('/patient/cohort', { Sex: { operator: '<', value: 'Male' } })).toMatchObject({
      status: 422,
      body: { detail: expect.stringMatching(/Sex.*order/) },
    });
  });
});

describe('adjusting across two years', () => {
  // Z varies in 2010, where one patient in four lacks it, and is known for everyone in 2012.
  const rows = Array.from({ length: 80 }, (_, PatientId) => [
    { PatientId, year: 2010, A: PatientId % 2, Z: PatientId < 20 ? '' : +(PatientId < 50) },
    { PatientId, year: 2012, B: +(PatientId % 3 === 0), Z: 0 },
  ]).flat();
  const panel = useService(() => [
    writeDataset({}, { patient: { rows, features: { A: yesOrNo, B: yesOrNo, Z: yesOrNo } } }),
  ]);

  it("reads the adjusting features in feature_b's year, and says so", async () => {
    const { cohort_id } = await panel.value('/patient/cohort', {});
    const [early, late] = [{ A: { ...is(1), year: 2010 } }, { B: { ...is(1), year: 2012 } }];
    const ask = async (feature_a, feature_b) => {
      const path = `/patient/cohort/${cohort_id}/feature_association`;
      const { body } = await panel.post(path, { feature_a, feature_b, adjust_for: ['Z'] });
      return [body['return value'].cmh_total, body.logs];
    };
    expect(await ask(early, late)).toEqual([80, [expect.stringContaining('read in 2012')]]);
    expect(await ask(late, early)).toEqual([60, [expect.stringContaining('read in 2010')]]);
  });
});

describe('text answers', () => {
  it('give one tidy table in which no cell is a formula', async () => {
    const path = `/patient/cohort/${await cohort({ Group: is('wald') })}/feature_association`;
    const { body, headers } = await service.post(
      path,
      { feature_a: { A: is(1) }, feature_b: { Note: is(FORMULA) } },
      { accept: 'text/csv' },
    );
    const lines = body.trimEnd().split('\r\n');
    expect([headers.get('content-type'), lines.length]).toEqual(['text/csv; charset=utf-8', 5]);
    expect(lines[0]).toMatch(/^feature_a,bin_a,feature_b,bin_b,frequency,/);
    expect(lines[1]).toMatch(/^A,A = 1,Note,"Note = =HYPERLINK\(""x""\)",6,/);
    const named = await service.send('PUT', '/patient/cohort/=1+1', { Note: is(FORMULA) }, { accept: 'text/csv' });
    expect(named.body.split('\r\n')[1]).toMatch(/^'=1\+1,/);
  });

  it("carry the dataset's terms", async () => {
    const path = `/patient/cohort/${await cohort({})}`;
    expect((await service.get(path)).body['terms and conditions']).toBe('Cite the study.');
    expect((await service.get(path, { accept: 'text/tabular' })).body).toMatch(/^Cite the study\.\n\+-/);
    expect((await service.get('/tos')).body).toBe('Cite the study.\n');
  });
});
