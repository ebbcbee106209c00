import { describe, expect, it } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { hashKey, newKey } from '../../src/keys/key-text.js';
import { readSettings } from '../../src/settings.js';
import { insertKey } from '../../src/store/keys.js';
import { folderWith, table } from '../events/support.js';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { attributesOf, boundEdges, leadOf, oneHop } from '../support/trapi.js';

const is = (value) => ({ operator: '=', value });
const VALUED = range(24).map((at) => `F${at}`);
const random = randomNumbers(31);
const people = range(2000).map((at) => {
  const Ill = +(random() < 0.2);
  return {
    ...{
      PatientId: at,
      year: 2010 + (at % 2),
      Age: Math.floor(random() * 3),
      Sex: Math.floor(random() * 2),
      Odd: Math.floor(random() * 2),
      Ill,
    },
    ...{ OnlyForIll: +(Ill && random() < 0.2), Few: +(Ill && at < 30), Lead: Math.round(random() * 1e4) / 100 },
    ...Object.fromEntries(VALUED.map((name) => [name, +(random() < 0.5)])),
  };
});
const features = {
  ...{
    Age: concept(100, [0, 1, 2]),
    Sex: { type: 'integer', enum: [0, 1] },
    Odd: concept(101, [0, 1, 2]),
    Ill: concept(102),
  },
  ...{
    OnlyForIll: concept(103),
    Few: concept(104),
    Lead: {
      type: 'number',
      id: 'CHEBI:25016',
      categories: ['biolink:ChemicalEntity'],
      bins: { method: 'qcut', count: 3 },
    },
  },
  ...Object.fromEntries(VALUED.map((name, at) => [name, concept(at)])),
};
const ADULTS = { Age: { operator: '>=', value: 1 } };
const PUBLIC = { disclosure: 'public', adjust_for: ['Sex'], publish: { years: true, cohorts: { adults: ADULTS } } };
const study = (manifest = {}, rows = people) =>
  writeDataset({ ...PUBLIC, ...manifest }, { patient: { rows, features } });
/** The only patient with the third level of Odd. */
const loner = {
  ...people[0],
  PatientId: 'loner',
  Odd: 2,
  ...Object.fromEntries(VALUED.map((name, at) => [name, at % 2])),
};

const service = useService(() => [
  study({ disclosure: 'protected', publish: undefined }),
  study(),
  study({ name: 'with' }, [...people, loner]),
]);
const ILL = 'MONDO:102';
const edgeOf = async (subject, object, options) => boundEdges(await service.query(oneHop(subject, object, options)))[0];

async function keyFor(name) {
  const key = newKey();
  await insertKey(service.database, name, hashKey(key), { datasets: null, expiresAt: null, dailyLimit: null });
  return { api_key: key };
}

describe('with no key', () => {
  const pair = { feature_a: { Ill: is(1) }, feature_b: { F0: is(1) } };

  it('every data route of the OpenAPI document answers about the published views, and about nothing else', async () => {
    const { cohort_id: stored } = (await service.post('/patient/cohort', { Sex: is(1) }, await keyFor('researcher')))
      .body['return value'];
    const every = (name, levels) => ({ [name]: levels.map(is) });
    const query = (options) => ({ ...oneHop(ILL, {}, options), callback: 'https://example.org/' });
    const overlay = (query_options) => ({
      query_options,
      message: { knowledge_graph: { nodes: { [ILL]: {}, 'MONDO:0': {} }, edges: {} } },
    });
    const options = [
      { cohort_features: { Sex: is(1) } },
      { cohort_id: stored },
      { cohort_id: 'COHORT:999' },
      { cohort_id: 'adults', year: 2010 },
      { year: 1999 },
      { cohort_features: [{ feature_name: 'Age', feature_qualifier: ADULTS.Age, year: 2010 }] },
      { cohort_features: { ...ADULTS, Odd: is(2) } },
      { unit: 'row' },
      { adjust_for: ['Age'] },
      { adjust_for: ['Sex', 'Age'] },
      { dataset_version: 1 },
      { dataset_version: 9 },
    ];
    const variations = [{ unit: 'row' }, { adjust_for: ['Age'] }];
    const own = [{ feature_name: 'Ill', feature_qualifiers: [is(1)], year: 2009 }];
    const cohortNode = (feature) => oneHop('biolink:PopulationOfIndividualOrganisms', {}, { feature });
    const graph = { allowed: query({}), refused: [...options.map(query), cohortNode({ Age: is(1) })] };
    // For each operation, a body that is answered, if any is, and bodies that are refused.
    const BODIES = {
      ...{
        query: graph,
        queryOneHop: graph,
        queryCohort: graph,
        overlayGraph: { allowed: overlay({}), refused: options.map(overlay) },
      },
      defineCohort: { allowed: {}, refused: [{ Sex: is(1) }, { Odd: is(2) }] },
      associateTwo: {
        allowed: pair,
        refused: [
          ...variations.map((more) => ({ ...pair, ...more })),
          { ...pair, feature_b: { Age: is(1) } },
          { ...pair, feature_a: own },
        ],
      },
      associateTwoBinned: {
        allowed: { feature_a: every('Age', [2, 0, 1]), feature_b: every('Ill', [0, 1]) },
        refused: [
          [0, 1],
          [0, 1, 1],
          [0, 1, 2, 2],
        ].map((levels) => ({ feature_a: every('Age', levels), feature_b: every('Ill', [0, 1]) })),
      },
      associateAll: {
        allowed: { feature: pair.feature_a },
        refused: [
          { feature: { Age: is(1) } },
          { feature: own },
          ...variations.map((more) => ({ feature: pair.feature_a, ...more })),
        ],
      },
      associateAllBinned: { allowed: { feature: every('Ill', [0, 1]) }, refused: [{ feature: every('Age', [0, 1]) }] },
      ...{
        tabulateMany: { refused: [['Ill', 'F0']] },
        putCohort: { refused: [{}] },
        nameCohort: { refused: [{ cohort_id: 'adults' }] },
      },
      ...Object.fromEntries(
        ['showCohort', 'profileCohort', 'listCohorts', 'lookUpName', 'listIdentifiers', 'showBins', 'listFeatures'].map(
          (id) => [id, { allowed: null }],
        ),
      ),
      ...Object.fromEntries(
        ['showMetaGraph', 'showTestTriples', 'showGraphSchema', 'showTerms'].map((id) => [id, { allowed: null }]),
      ),
    };
    // Jobs run the same queries as /query, and the rest hold no dataset's counts.
    const ELSEWHERE = [
      'submitJob',
      'showJob',
      'showJobAnswer',
      'validateResponse',
      'listDatasets',
      'showHealth',
      'showReadiness',
      'showMetrics',
      'showDocument',
    ];

    let refusals = 0;
    for (const prefix of ['', '/v1.6', '/v2.0']) {
      for (const [path, methods] of Object.entries((await service.get(`${prefix}/openapi.json`)).body.paths)) {
        for (const [method, { operationId }] of Object.entries(methods)) {
          const id = operationId.replace('InYear', '');
          if (ELSEWHERE.includes(id)) continue;
          const { allowed, refused = [] } = BODIES[id];
          const send = (body, { cohort = 'everyone', year = 2010, query = '' } = {}) => {
            const filled = path
              .replace('{table}', 'patient')
              .replace('{year}', year)
              .replace('{cohort_id}', cohort)
              .replace('{feature}', 'Ill');
            return service.send(
              method.toUpperCase(),
              prefix + filled.replace('{name}', path.startsWith('/datasets') ? 'study' : cohort) + query,
              body ?? undefined,
            );
          };
          if (allowed !== undefined) expect((await send(allowed)).status, `${method} ${path}`).toBe(200);
          const attempts = [
            ...refused.map((body) => [body]),
            [allowed === undefined ? refused[0] : allowed, { query: '?dataset_version=1' }],
          ];
          if (allowed !== undefined && /{cohort_id}|name\/{name}/.test(path))
            attempts.push([allowed, { cohort: stored }], [allowed, { cohort: 'COHORT:999' }]);
          if (allowed !== undefined && /{year}.*{cohort_id}/.test(path))
            attempts.push([allowed, { cohort: 'adults' }], [allowed, { year: 1999 }]);
          if (allowed !== undefined && path.includes('{cohort_id}'))
            attempts.push([
              allowed,
              { cohort: 'unsaved', query: `?cohort_features=${JSON.stringify({ Sex: is(1) })}` },
            ]);
          for (const attempt of attempts) {
            const { status, body } = await send(...attempt);
            expect([status, body.detail ?? body], `${method} ${path} ${JSON.stringify(attempt)}`).toEqual([
              403,
              expect.stringMatching(/not published.*adults.*2010, 2011/),
            ]);
            refusals++;
          }
        }
      }
    }
    expect(refusals).toBeGreaterThan(150);
  });

  it("lists neither other people's cohorts nor old versions, and stores nothing", async () => {
    const before = await service.database('cohort').count();
    expect((await service.value('/patient/cohort', { Age: { operator: 'in', values: [2, 1] } })).cohort_id).toBe(
      'adults',
    );
    const { message } = await service.query(
      oneHop('biolink:PopulationOfIndividualOrganisms', ILL, { cohort_id: 'adults', feature: { F0: is(1) } }),
    );
    expect(message.results[0].node_bindings.a[0].id).toBe('COHORT:adults');
    expect((await service.value('/patient/cohort/dictionary')).map(({ cohort_id }) => cohort_id)).toEqual([
      'everyone',
      'adults',
      'year-2010',
      'year-2011',
    ]);
    expect((await service.get('/datasets')).body.datasets[0]).toMatchObject({
      access: 'published',
      versions: [{ version: 2 }],
    });
    expect(await service.database('cohort').count()).toEqual(before);
  });

  it('gets one number for a cell, by any route or wording, within three of the truth', async () => {
    const truth = [0, 1].map((Ill) =>
      [0, 1].map((F0) => people.filter((row) => row.Age > 0 && row.Ill === Ill && row.F0 === F0).length),
    );
    const { counts } = leadOf(await edgeOf(ILL, 'MONDO:0', { cohort_id: 'adults' })).contingency_table;
    const turned = leadOf(
      await edgeOf('MONDO:0', ILL, { cohort_features: { Age: { operator: '<>', value: 0 } }, adjust_for: [] }),
    ).contingency_table.counts;
    const { feature_matrix } = await service.value('/patient/cohort/adults/feature_association', pair);
    expect([0, 1].map((a) => [0, 1].map((b) => turned[b][a]))).toEqual(counts);
    expect([0, 1].map((a) => [0, 1].map((b) => feature_matrix[1 - b][1 - a].frequency))).toEqual(counts);
    for (const [at, count] of counts.flat().entries())
      expect(Math.abs(count - truth.flat()[at])).toBeLessThanOrEqual(3);
  });

  it('keeps the edge of a drug that only the ill take, but none that 10 or fewer share', async () => {
    for (const adjust_for of [[], ['Sex']]) {
      const edge = await edgeOf(ILL, 'MONDO:103', { adjust_for });
      expect([edge.predicate, leadOf(edge).contingency_table.counts[0][1], attributesOf(edge).log_odds_ratio]).toEqual([
        'biolink:positively_correlated_with',
        null,
        undefined,
      ]);
      expect(await edgeOf(ILL, 'MONDO:104', { adjust_for })).toBeUndefined();
    }
  });

  it('gets crude statistics of the numbers shown, and adjusted ones too coarse to solve', async () => {
    for (const edge of boundEdges(
      await service.query(
        oneHop(
          ILL,
          VALUED.map((_, at) => `MONDO:${at}`),
        ),
      ),
    )) {
      const study = leadOf(edge);
      const [[a, b], [c, d]] = study.contingency_table.counts;
      expect(study.fisher_exact_odds_ratio).toBeCloseTo((a * d) / (b * c), 10);
      expect([study.total_sample_size, attributesOf(edge).total_sample_size]).toEqual([a + b + c + d, a + b + c + d]);
      for (const value of [study.cmh_statistic, study.mh_odds_ratio, attributesOf(edge).p_value])
        expect(value).toBe(Number(value.toPrecision(3)));
    }
  });
});

describe('a patient with a level of their own', () => {
  const VIEWS = [{}, { year: 2010 }, { cohort_id: 'adults' }];

  /** Every cell that the public can get: by view, pair and levels. */
  async function everyCell(dataset) {
    const cells = new Map();
    for (const [view, options] of VIEWS.entries()) {
      for (const edge of boundEdges(
        (await service.post('/query', oneHop({}, {}, { dataset, ...options, adjust_for: [] }))).body,
      )) {
        const { subject_feature_name: a, object_feature_name: b, contingency_table } = leadOf(edge);
        for (const [i, row] of contingency_table.counts.entries()) {
          for (const [j, count] of row.entries())
            cells.set(`${view} ${a}=${i} ${b}=${j}`, count).set(`${view} ${b}=${j} ${a}=${i}`, count);
        }
      }
    }
    return cells;
  }

  it('is not spelt out by which numbers are equal, with and without them', async () => {
    const [without, within] = [await everyCell('study'), await everyCell('with')];
    const equal = { theirs: [], others: [] };
    for (const a of VALUED) {
      for (const b of VALUED.filter((name) => name > a)) {
        for (const [i, j] of [
          [0, 0],
          [0, 1],
          [1, 0],
          [1, 1],
        ]) {
          const key = `0 ${a}=${i} ${b}=${j}`;
          equal[loner[a] === i && loner[b] === j ? 'theirs' : 'others'].push(within.get(key) === without.get(key));
        }
      }
    }
    const share = (list) => list.filter(Boolean).length / list.length;
    // Under `protected` the shares would be about a fifth, and all.
    expect(equal.theirs).toHaveLength(276);
    expect(share(equal.others)).toBeLessThan(0.3);
    expect(Math.abs(share(equal.others) - share(equal.theirs))).toBeLessThan(0.12);
  });

  it('nor by which sums are equal within one release', async () => {
    const cells = await everyCell('with');
    const sum = (name, level, other) =>
      cells.get(`0 ${name}=${level} ${other}=0`) + cells.get(`0 ${name}=${level} ${other}=1`);
    // Odd's first two levels hold everyone but that patient, so they fall one short just where the patient is.
    const guesses = VALUED.map((name) => [0, 1].filter((level) => sum(name, level, 'Odd') !== sum(name, level, 'Ill')));
    expect(guesses.flat()).not.toContain(Number.NaN);
    expect(guesses.filter((levels, at) => levels.join() === String(at % 2)).length).toBeLessThan(12);
  });
});

describe('with a named key', () => {
  it('a public dataset answers as a protected one, old versions included', async () => {
    const key = await keyFor('analyst');
    const counts = async (dataset_version) => {
      const { body } = await service.post(
        '/query',
        oneHop(ILL, 'MONDO:0', { dataset_version, cohort_features: { Sex: is(1) }, adjust_for: [] }),
        key,
      );
      return leadOf(boundEdges(body)[0]).contingency_table.counts;
    };
    expect(await counts(2)).toEqual(await counts(1));
  });

  it('bins may not overlap, no outer edge is a value, and a table that hides much says so', async () => {
    const key = await keyFor('statistician');
    const bins = [
      { operator: '<=', value: 1 },
      { operator: '>=', value: 1 },
    ];
    const overlap = await service.post(
      '/patient/cohort/everyone/feature_association2',
      { feature_a: { Age: bins }, feature_b: { Ill: [is(1)] } },
      key,
    );
    expect([overlap.status, overlap.body.detail]).toEqual([422, expect.stringContaining('overlap')]);

    const values = people.map(({ Lead }) => Lead);
    const answers = [
      await service.get('/bins?dataset_version=1', key),
      await service.get('/datasets/study/features'),
      await service.post('/query', oneHop(ILL, 'CHEBI:25016')),
    ];
    for (const { body } of answers) {
      expect(JSON.stringify(body)).toContain(`[${-Number.MAX_VALUE},`);
      expect(JSON.stringify(body)).not.toContain(`${Math.max(...values)}]`);
    }

    const codes = async (names) =>
      (await service.post('/cohort/everyone/multivariate_feature_analysis', names, key)).body.notes?.map(
        ({ code }) => code,
      );
    expect([await codes(['Ill', 'F0']), await codes(['OnlyForIll', 'F0', 'F1', 'F2', 'F3'])]).toEqual([
      undefined,
      ['MuchHidden'],
    ]);
  });
});

describe('a load', () => {
  async function load(manifest, rows, database) {
    const lines = [];
    await loadDataset(
      { paths: [study(manifest, rows)], check: !database },
      { database, settings: readSettings({}), report: (line) => lines.push(line) },
    );
    return lines.join('\n');
  }
  const publishing = (cohorts) => ({ publish: { cohorts } });
  const lacking = (name, count) => people.map((row, at) => (at < count ? { ...row, [name]: undefined } : row));

  it.each([
    ['a cohort that is small', publishing({ few: { Few: is(1) } }), people, /cohort few has only \d+ patients/],
    [
      'a cohort that leaves few over',
      publishing({ most: { Few: is(0) } }),
      people,
      /everyone and the cohort most differ by only/,
    ],
    [
      'two cohorts that differ by few',
      publishing({ ill: { Ill: is(1) }, also: { Ill: is(1), Few: is(0) } }),
      people,
      /cohort ill and the cohort also differ/,
    ],
    [
      'cohorts that together leave few',
      publishing({ young: { Age: is(0) }, adults: ADULTS }),
      lacking('Age', 4),
      /young, the cohort adults leave only 4 patients over/,
    ],
    [
      'a cohort less its parts',
      publishing({ adults: ADULTS, men: { ...ADULTS, Sex: is(0) }, women: { ...ADULTS, Sex: is(1) } }),
      lacking('Sex', 6),
      /subtracting the cohort adults, the cohort men, the cohort women leaves only/,
    ],
    [
      'a year with few',
      {},
      people.map((row, at) => (at < 5 ? { ...row, year: 2009 } : row)),
      /year 2009 has only 5 patients/,
    ],
    [
      'two years whose patients differ by few',
      {},
      [...people.slice(3).map((row) => ({ ...row, year: 2010 })), ...people.map((row) => ({ ...row, year: 2011 }))],
      /everyone and the year 2010 differ by only 3 patients/,
    ],
    ['an unknown feature', publishing({ x: { Agee: is(1) } }), people, /publish.cohorts.x.*did you mean "Age"/],
    ['publish under another rule', { disclosure: 'protected' }, people, /set disclosure to public/],
  ])('refuses %s, and says which', async (_, manifest, rows, reason) => {
    await expect(load(manifest, rows)).rejects.toThrow(reason);
  });

  it('takes cohorts that leave nobody over', async () => {
    expect(await load(publishing({ young: { Age: is(0) }, adults: ADULTS }), people)).not.toContain('warning');
  });

  it('warns when it would publish nearly the same people again, and gives the same rows the same numbers', async () => {
    const reload = async (rows) => {
      const said = await load({ name: 'again' }, rows, service.database);
      await service.catalogue.refresh();
      const edges = boundEdges(await service.query(oneHop(ILL, {}, { dataset: 'again' })));
      return {
        warns: said.includes('nearly the same people'),
        tables: edges.map((edge) => leadOf(edge).contingency_table),
      };
    };
    const first = await reload(people);
    expect(await reload(people.toReversed())).toEqual(first);
    const [fewer, half] = [await reload(people.slice(3)), await reload(people.slice(1000))];
    expect([first.warns, fewer.warns, half.warns]).toEqual([false, true, false]);
  });

  it('gives no second draw of the noise for the same rows with their levels in another order', async () => {
    const countsUnder = async (levels) => {
      const declared = { ...features, Odd: concept(101, levels) };
      await service.load(
        writeDataset({ ...PUBLIC, name: 'reordered' }, { patient: { rows: people, features: declared } }),
      );
      const edges = boundEdges(await service.query(oneHop(features.Odd.id, {}, { dataset: 'reordered' })));
      const tables = edges.map((edge) => [edge.object, leadOf(edge).contingency_table]);
      return Object.fromEntries(
        tables.map(([id, { subject_bins, counts }]) => [id, counts[subject_bins.indexOf('0')]]),
      );
    };
    const first = await countsUnder([0, 1, 2]);
    expect(Object.keys(first).length).toBeGreaterThan(20);
    expect(await countsUnder([1, 0, 2])).toEqual(first);
  });

  it('takes a change in which event came first for a change of the rows', async () => {
    const said = async (date) => {
      const records = range(60).flatMap((id) => [
        { id, code: 'TEST:a', date: '2020-02-01' },
        { id, code: 'TEST:b', date: id === 0 ? date : '2020-03-01' },
      ]);
      const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', date: 'date', category: 'biolink:Disease' }];
      const folder = folderWith(
        { name: 'order', disclosure: 'public', events: { files } },
        { 'events.csv': table(records) },
      );
      const lines = [];
      const context = { database: service.database, settings: readSettings({}), report: (line) => lines.push(line) };
      await loadDataset({ paths: [folder] }, context);
      return lines.join().includes('the same patients with other values');
    };
    expect([await said('2020-03-01'), await said('2020-03-01'), await said('2020-01-01')]).toEqual([
      false,
      false,
      true,
    ]);
  });
});
