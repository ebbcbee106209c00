// The default rule for edges, held to a test of every pair that is made row by row, and by every route.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { expectClose } from '../support/close.js';
import { describeWith } from '../support/needs.js';
import { range } from '../support/null-tables.js';
import { randomNumbers, useService } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { attributesOf, boundEdges, is, leadOf, logOf, oneHop } from '../support/trapi.js';
import { testPair } from './brute-force.js';
import { folderWith, table } from './support.js';

const EVENTS = range(44).map((at) => `TEST:${at}`);
const SMOG = 'CHEBI:1';
const CONCEPTS = [...EVENTS, SMOG];
/** Age, Sex, Smog, CareIntensity, RecordSize and the events, less one. */
const FAMILY = 5 + EVENTS.length - 1;
/** What an event's rate is multiplied by in those who have the one before it. */
const EFFECTS = [1, 12, 1, 2.2, 1, 0.08, 5, 1, 3.2, 1, 40];

const random = randomNumbers(71);
const patients = range(7000).map((id) => {
  const [age, isMale, smog] = [Math.floor(3 * random()), random() < 0.5, random() < 0.4];
  const frailty = Math.exp(1.6 * (random() + random() - 1) + 0.3 * age);
  const start = Math.floor(2000 * random());
  const days = new Map();
  for (const [at, code] of EVENTS.entries()) {
    const effect = (days.has(EVENTS[at - 1]) ? EFFECTS[at % EFFECTS.length] : 1) * (at === 2 && smog ? 1.6 : 1);
    // The last two never meet in a stratum.
    const isPossible = at < 42 || isMale === (at === 42);
    if (isPossible && random() < -Math.expm1((-0.5 * frailty * effect) / (1 + (at / 7) ** 2))) {
      days.set(code, start + 73 * Math.floor(20 * random() ** 0.6));
    }
  }
  // Too rare to be kept, yet they are on the record, and may be its start.
  const rare = range(Math.floor(2 * frailty * random())).map((at) => [`RARE:${id}-${at}`, start]);
  const sex = random() < 0.03 ? undefined : isMale ? 'M' : 'F';
  return { id, age, sex, smog, days, records: [...days, ...rare] };
});

function writeHospital(disclosure) {
  const dateOf = (day) => new Date(Date.UTC(2010, 0, 1 + day)).toISOString().slice(0, 10);
  const records = patients.flatMap(({ id, records: own }) =>
    own.map(([code, day]) => ({ id, code, date: dateOf(day) })),
  );
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', date: 'date', category: 'biolink:Disease' }];
  const features = {
    Age: { type: 'integer', enum: [0, 1, 2] },
    Sex: { type: 'string', enum: ['F', 'M'] },
    Smog: { type: 'integer', enum: [0, 1], id: SMOG, categories: ['biolink:ChemicalEntity'] },
  };
  const tables = { patient: { files: ['patient.csv'] } };
  return folderWith(
    { name: disclosure, disclosure, events: { files }, tables, features: 'features.json' },
    {
      'events.csv': table(records),
      'patient.csv': table(
        patients.map(({ id, age, sex, smog }) => ({ PatientId: id, Age: age, Sex: sex, Smog: +smog })),
      ),
      'features.json': JSON.stringify({ patient: features }),
    },
  );
}

const service = useService(() => ['exact', 'public'].map(writeHospital));

/** floor(2 log2(n + 1)), with the highest bands joined until they hold 11 patients. */
const bands = patients.map(({ records }) => Math.floor(2 * Math.log2(records.length + 1) + 1e-9));
const topBand = bands.toSorted((a, b) => b - a)[10];
const stratumOf = ({ id, age, sex }) => sex && `${age} ${sex} ${Math.min(bands[id], topBand)}`;
const holds = (id) => (id === SMOG ? ({ smog }) => smog : ({ days }) => days.has(id));
const keyOf = (a, b) => [a, b].sort().join(' ');
const PAIRS = new Map(
  CONCEPTS.flatMap((a, at) =>
    CONCEPTS.slice(at + 1).map((b) => {
      const both = patients.filter(holds(a)).filter(holds(b));
      return [keyOf(a, b), { both, isOfEvents: b !== SMOG, test: testPair(patients, holds(a), holds(b), stratumOf) }];
    }),
  ),
);

function verdictOf(key, { systematic_error = 0.2, negative_edges = false, maximum_p_value = 0.05 } = {}) {
  const { both, isOfEvents, test } = PAIRS.get(key);
  if (!test) return 'untested';
  if (both.length < 11) return 'unsupported';
  if (test.p * FAMILY > maximum_p_value) return 'insignificant';
  if (isOfEvents && test.calibrated(systematic_error) * FAMILY > maximum_p_value) return 'weak';
  return test.isNegative && !negative_edges ? 'negative' : 'edge';
}

const pairsThatAre = (verdict, keys = [...PAIRS.keys()], options = {}) =>
  keys.filter((key) => verdictOf(key, options) === verdict).sort();
const pairsOf = (ids, others = CONCEPTS) => [
  ...new Set(ids.flatMap((id) => others.filter((other) => other !== id).map((other) => keyOf(id, other)))),
];
const keysOf = (edges) => [...new Set(edges.map(({ subject, object }) => keyOf(subject, object)))].sort();
const ask = async (subject, object, options) => boundEdges(await service.query(oneHop(subject, object, options)));
const nameOf = (id) => (id === SMOG ? 'Smog' : id);
const whole = (id) => ({ [nameOf(id)]: [is(0), is(1)] });
const icees = async (route, dataset, body) =>
  (await service.post(`/patient/cohort/unsaved/${route}?dataset=${dataset}&cohort_features={}`, body)).body;
const pairTable = async (dataset, a, b) =>
  (await icees('feature_association2', dataset, { feature_a: whole(a), feature_b: whole(b) }))['return value'];

async function overlay(ids, query_options) {
  const nodes = Object.fromEntries(ids.map((id) => [id, { categories: ['biolink:NamedThing'], attributes: [] }]));
  const message = { knowledge_graph: { nodes, edges: {} } };
  const answer = await service.query({ message, workflow: [{ id: 'overlay_connect_knodes' }], query_options });
  return Object.values(answer.message.knowledge_graph.edges);
}

it('is tried on pairs of every kind', () => {
  for (const verdict of ['edge', 'weak', 'negative', 'untested', 'unsupported', 'insignificant']) {
    expect(pairsThatAre(verdict).length, verdict).toBeGreaterThan(0);
  }
  expect(new Set(pairsThatAre('edge').map((key) => PAIRS.get(key).test.isWellFilled)).size).toBe(2);
  // An exposure's weak effect is not calibrated away.
  const smog = keyOf(SMOG, EVENTS[2]);
  expect([verdictOf(smog), PAIRS.get(smog).test.calibrated(0.2) * FAMILY > 0.05]).toEqual(['edge', true]);
});

it('serves just the pairs that pass, from either end, pinned, in a batch and in an overlay', async () => {
  let served = 0;
  const some = fc.shuffledSubarray(CONCEPTS, { minLength: 1 });
  const criteria = fc.record(
    {
      systematic_error: fc.constantFrom(0, 0.1, 0.4),
      negative_edges: fc.boolean(),
      maximum_p_value: fc.constantFrom(1e-6, 0.04),
    },
    { requiredKeys: [], noNullPrototype: true },
  );
  const property = fc.asyncProperty(some, some, criteria, async (ids, others, options) => {
    const wanted = (keys) => pairsThatAre('edge', keys, options);
    expect(keysOf(await ask(ids[0], {}, options))).toEqual(wanted(pairsOf([ids[0]])));
    expect(keysOf(await ask({}, ids[0], options))).toEqual(wanted(pairsOf([ids[0]])));
    expect(keysOf(await ask(ids, 'biolink:Disease', options))).toEqual(wanted(pairsOf(ids, EVENTS)));
    expect(keysOf(await ask(ids, others, options))).toEqual(wanted(pairsOf(ids, others)));
    expect(keysOf(await overlay(ids, options))).toEqual(wanted(pairsOf(ids, ids)));
    served += wanted(pairsOf(ids, ids)).length;
  });
  await fc.assert(property, { seed: 72, numRuns: 12, examples: [[CONCEPTS, CONCEPTS, {}]] });
  expect(served).toBeGreaterThan(40);
});

it('gives each edge its figures, and its order after the washout', async () => {
  let washedOut = 0;
  for (const edge of await ask(CONCEPTS, {})) {
    const { both, test, isOfEvents } = PAIRS.get(keyOf(edge.subject, edge.object));
    const [top, study] = [attributesOf(edge), leadOf(edge)];
    const judged = isOfEvents ? test.calibrated(0.2) : test.p;
    expectClose([top.p_value, study.adjusted_p_value], [test.p, judged * FAMILY], 1e-5);
    expect([top.total_sample_size, study.family_size]).toEqual([test.tested, FAMILY]);
    if (!isOfEvents) {
      expect([study.calibrated_p_value, study.systematic_error, top.ln_ratio]).toEqual([
        undefined,
        undefined,
        undefined,
      ]);
      continue;
    }
    expectClose([study.calibrated_p_value, study.systematic_error, top.ln_ratio], [judged, 0.2, test.lnRatio], 1e-5);
    expect(top.concept_pair_count).toBe(both.length);
    expect(edge.attributes.find(({ value }) => value === top.ln_ratio).original_attribute_name).toBe(
      'observed_expected_ratio',
    );

    const orders = both.flatMap(({ days, records }) => {
      const [subject, object] = [days.get(edge.subject), days.get(edge.object)];
      const start = Math.min(...records.map(([, day]) => day));
      return Math.min(subject, object) - start >= 365 ? Math.sign(subject - object) : [];
    });
    const count = (sign) => orders.filter((one) => one === sign).length;
    expect(study.order_after_washout).toEqual({ subject_first: count(-1), same_day: count(0), object_first: count(1) });
    washedOut += both.length - orders.length;
  }
  expect(washedOut).toBeGreaterThan(100);
});

it.each(['exact', 'public'])('answers alike on a thread that is given the margins, %s', async (dataset) => {
  // Only the first may use the shared margins.
  const others = [{ adjust_for: ['Age'] }, { cohort_features: { Smog: is(1) } }];
  let edges = 0;
  for (const options of [{}, ...(dataset === 'exact' ? others : [])]) {
    const query = oneHop({ ids: EVENTS.slice(0, 12) }, {}, { dataset, ...options });
    // A message of a megabyte is never parsed on the main thread.
    const onThread = await service.post('/query', JSON.stringify(query).padEnd(1 << 20));
    const onMain = await service.query(query);
    expect(onThread.body.message).toEqual(onMain.message);
    edges += boundEdges(onMain).length;
  }
  expect(edges).toBeGreaterThan(3);
});

describe('what is left out', () => {
  const REASONS = ['weak', 'negative', 'untested'];
  const asked = REASONS.map((reason) => pairsThatAre(reason)[0].split(' ')[1]);

  it.each(asked)('is counted for %s, and listed on request with its reason', async (id) => {
    const counts = Object.fromEntries(REASONS.map((reason) => [reason, pairsThatAre(reason, pairsOf([id])).length]));
    const response = await service.query(oneHop(id, {}));
    const logged = ['TooWeak', 'Negative', 'Untested'].map((code) => Number.parseInt(logOf(response, code) ?? '0', 10));
    expect(logged).toEqual(Object.values(counts));
    expect(logOf(response, 'HowToSee') !== undefined).toBe(counts.weak + counts.negative > 0);

    const route = `associations_to_all_features2?names=${JSON.stringify(CONCEPTS.map(nameOf))}&`;
    const list = async (more) =>
      (await service.post(`/patient/cohort/unsaved/${route}cohort_features={}`, { feature: whole(id), ...more })).body;
    expect((await list({})).left_out).toEqual(counts);
    const tables = (await list({ include_left_out: true }))['return value'];
    const idOf = ({ feature_b: { feature_name: name } }) => (name === 'Smog' ? SMOG : name);
    const listed = tables.map((one) => `${keyOf(id, idOf(one))} ${one.is_edge ? 'edge' : one.left_out}`);
    const wanted = ['edge', ...REASONS].flatMap((kind) =>
      pairsThatAre(kind, pairsOf([id])).map((key) => `${key} ${kind}`),
    );
    expect(listed.toSorted()).toEqual(wanted.sort());
    expect(tables.map(({ is_edge }) => is_edge)).toEqual(
      tables
        .map(({ is_edge }) => is_edge)
        .sort()
        .reverse(),
    );
  });

  it('is counted in full for every event, though the rare partners are never looked at one by one', async () => {
    const wordings = {
      untested: /(\d+) pairs? of features gives? no test/,
      unsupported: /(\d+) with fewer/,
      insignificant: /(\d+) over max/,
    };
    for (const id of EVENTS) {
      const { logs } = await service.query(oneHop(id, { categories: ['biolink:Disease'] }));
      const text = logs.map(({ message }) => message).join('\n');
      for (const [reason, wording] of Object.entries(wordings)) {
        const wanted = pairsThatAre(reason, pairsOf([id], EVENTS)).length;
        expect(Number(wording.exec(text)?.[1] ?? 0), `${id} ${reason}`).toBe(wanted);
      }
    }
  });

  it.each(['edge', ...REASONS, 'unsupported', 'insignificant'])('has a table as a single pair: %s', async (verdict) => {
    const [key] = pairsThatAre(verdict).slice(-1);
    const found = await pairTable('exact', ...key.split(' '));
    expect([found.is_edge, found.left_out ?? 'edge']).toEqual([verdict === 'edge', verdict]);
    expect(found.feature_matrix[1][1].frequency).toBe(PAIRS.get(key).both.length);
    if (verdict !== 'untested')
      expectClose(found.p_value_corrected, Math.min(1, FAMILY * PAIRS.get(key).test.calibrated(0.2)), 1e-5);
  });

  it('is told to a query for negative edges, which the meta graph does not offer', async () => {
    const [key] = pairsThatAre('negative');
    const negative = (options) =>
      service.query(oneHop(key.split(' ')[0], {}, options, { predicates: ['biolink:negatively_correlated_with'] }));
    const [empty, asking] = [await negative(), await negative({ negative_edges: true })];
    expect([boundEdges(empty), logOf(empty, 'NoNegativeEdges')]).toEqual([
      [],
      expect.stringContaining('negative_edges'),
    ]);
    expect([keysOf(boundEdges(asking)).includes(key), logOf(asking, 'NoNegativeEdges')]).toEqual([true, undefined]);
    const { edges } = (await service.get('/meta_knowledge_graph')).body;
    expect(new Set(edges.map(({ predicate }) => predicate))).toEqual(
      new Set(['biolink:correlated_with', 'biolink:positively_correlated_with']),
    );
  });

  it('is counted by `ask`, listed by --all, and named by --with', async () => {
    const [id, other] = pairsThatAre('weak')[0].split(' ');
    const run = async (...flags) => (await crosstab(['ask', id, '--url', service.url, ...flags])).stdout;
    const [plain, all, pair] = await Promise.all([
      run('--category', 'disease'),
      run('--all', '--json'),
      run('--with', other),
    ]);
    const weak = pairsThatAre('weak', pairsOf([id], EVENTS));
    expect(plain).toContain(`no edges: ${weak.length} significant but too weak`);
    expect(plain).not.toContain('EDGE');
    expect(plain).toContain('left out of an adjusted test, but they are among the cases');
    const rows = JSON.parse(all).results.filter((row) => row.left_out === 'weak');
    expect(rows.map((row) => keyOf(id, row.id)).sort()).toEqual(weak);
    expect(rows[0].total).toBe(patients.filter(stratumOf).length);
    expect(pair).toMatch(new RegExp(`no: too weak +${other}\\n`));
  });
});

it('never lets `ask --with` pass a pair that its list has left out', async () => {
  // Alone this one passes, and among the others it does not.
  const isMarginal = ({ test, both, isOfEvents }) =>
    isOfEvents && both.length > 10 && !test.isNegative && test.calibrated(0.2) > 0.02 && test.calibrated(0.2) < 0.05;
  const [id, other] = [...PAIRS].find(([, pair]) => pair.test && isMarginal(pair))[0].split(' ');
  const run = async (...flags) => (await crosstab(['ask', id, '--url', service.url, ...flags])).stdout;
  const [ranked, adjuster] = await Promise.all([run('--with', other, '--correction', 'holm'), run('--with', 'Age')]);
  expect(ranked).toMatch(new RegExp(`6,\\d{3} +0\\.\\d{3} +no: not significant +${other}\\n`));
  expect(adjuster).toMatch(/Nothing passes[\s\S]*Age is adjusted for/);
});

it('lets `ask --with` tell a pair that is too weak for its list from one that is not significant', async () => {
  const key = pairsThatAre('edge').find((one) => PAIRS.get(one).isOfEvents);
  const [id, other] = key.split(' ');
  // With this much error the pair still passes alone, and no longer among the others.
  const error = range(300).findLast((at) => PAIRS.get(key).test.calibrated(at / 100) < 0.04) / 100;
  const flags = ['--with', other, '--correction', 'bonferroni', '--systematic-error', String(error)];
  const { stdout } = await crosstab(['ask', id, '--url', service.url, ...flags]);
  expect(stdout).toMatch(new RegExp(`no: too weak +${other}\\n`));
});

it('names the options that do give a weak pair', async () => {
  const key = pairsThatAre('weak').find((one) => PAIRS.get(one).test.isNegative);
  const advice = logOf(await service.query(oneHop(...key.split(' '))), 'HowToSee');
  const options = Object.fromEntries(
    [...advice.matchAll(/(\w+) to (0|true)/g)].map(([, name, value]) => [name, JSON.parse(value)]),
  );
  expect(keysOf(await ask(...key.split(' '), options))).toEqual([key]);
});

it('starts a correction that ranks from the calibrated p-values', async () => {
  const [id] = pairsThatAre('weak')[0].split(' ');
  const tested = pairsOf([id], EVENTS).filter((key) => PAIRS.get(key).test);
  const p = (key) => PAIRS.get(key).test.calibrated(0.2);
  tested.sort((a, b) => p(a) - p(b));
  const passing = tested.slice(0, tested.findLastIndex((key, at) => p(key) <= (0.05 * (at + 1)) / tested.length) + 1);
  const options = { correction: { method: 'fdr_bh' }, negative_edges: true };
  const supported = passing.filter((key) => PAIRS.get(key).both.length >= 11);
  expect(keysOf(await ask(id, 'biolink:Disease', options))).toEqual(supported.sort());
  expect((await ask(id, 'biolink:Disease', { ...options, systematic_error: 0 })).length).toBeGreaterThan(
    supported.length,
  );
});

it('warns of a misspelt key of a correction, on either route', async () => {
  const correction = { method: 'bonferroni', famly: 'dataset' };
  const warning = expect.stringMatching(/"famly" of correction is unknown.*family/);
  expect(logOf(await service.query(oneHop(SMOG, {}, { correction })), 'UnknownOption')).toEqual(warning);
  const { notes } = await icees('associations_to_all_features2', 'exact', { feature: whole(EVENTS[0]), correction });
  expect(notes.map(({ message }) => message)).toContainEqual(warning);
});

describe('a split', () => {
  const adjust_for = ['Sex'];
  const cohortNode = (feature, options) =>
    oneHop('biolink:PopulationOfIndividualOrganisms', 'biolink:Disease', { feature, ...options });

  // Every event is commoner with age.
  it.each([
    [0, false],
    [2, true],
  ])('has the edges of what is commoner on the asked side, by every route: Age = %i', async (age, hasEdges) => {
    const feature = { Age: is(age) };
    const edges = boundEdges(await service.query(cohortNode(feature, { adjust_for })));
    const list = await icees('associations_to_all_features', 'exact', { feature, adjust_for, include_left_out: true });
    const tables = list['return value'].filter(({ feature_b }) => EVENTS.includes(feature_b.feature_name));
    const listed = tables.filter(({ is_edge }) => is_edge).map(({ feature_b }) => feature_b.feature_name);
    expect(listed.sort()).toEqual(edges.map(({ object }) => object).sort());
    expect(listed.includes(EVENTS[0])).toBe(hasEdges);
    const body = { feature_a: { [EVENTS[0]]: is(1) }, feature_b: feature, adjust_for };
    const pair = (await icees('feature_association', 'exact', body))['return value'];
    expect([pair.is_edge, pair.mh_odds_ratio > 1, pair.direction]).toEqual([hasEdges, hasEdges, 1]);
  });

  it.each([{ Age: is(1) }, { Sex: is('F') }, { Sex: is('M') }, { Smog: is(0) }, { [EVENTS[4]]: is(0) }])(
    'has the same edges by both routes, whatever its order: %j',
    async (feature) => {
      const asking = { adjust_for: [], systematic_error: 0, maximum_p_value: 0.5 };
      const edges = boundEdges(await service.query(cohortNode(feature, asking)));
      const list = await icees('associations_to_all_features', 'exact', { feature, ...asking, include_left_out: true });
      const tables = list['return value'].filter(({ feature_b }) => EVENTS.includes(feature_b.feature_name));
      const listed = tables.filter(({ is_edge }) => is_edge).map(({ feature_b }) => feature_b.feature_name);
      expect(tables.length).toBeGreaterThan(0);
      expect(listed.sort()).toEqual(edges.map(({ object }) => object).sort());
    },
  );

  it('is told how to stop adjusting for it', async () => {
    const { status, body } = await service.post('/query', cohortNode({ Age: is(1) }));
    expect([status, body]).toEqual([400, expect.stringContaining('adjust_for to ["RecordSize","Sex"]')]);
  });
});

it('refuses the family of the dataset for a correction that ranks', async () => {
  const { status, body } = await service.post(
    '/query',
    oneHop(SMOG, {}, { correction: { method: 'holm', family: 'dataset' } }),
  );
  expect([status, JSON.stringify(body)]).toEqual([400, expect.stringContaining('use bonferroni or sidak')]);
});

it('gives the public the edges that its single pairs are said to be', async () => {
  const likely = [...PAIRS].filter(([, { test }]) => test?.p < 0.05).map(([key]) => key);
  const edges = [];
  for (const key of likely) if ((await pairTable('public', ...key.split(' '))).is_edge) edges.push(key);
  expect(
    (await icees('associations_to_all_features2', 'public', { feature: whole(EVENTS[0]) })).left_out,
  ).toBeUndefined();
  expect(edges.length).toBeGreaterThan(0.7 * pairsThatAre('edge').length);
  expect(keysOf(await ask(CONCEPTS, {}, { dataset: 'public' }))).toEqual(edges.sort());
  expect(keysOf(await overlay(CONCEPTS, { dataset: 'public' }))).toEqual(edges);
});

describeWith('postgres', 'both exports', () => {
  it.each(['exact', 'public'])('hold the edges that queries give under %s, with the same p-values', async (dataset) => {
    const served = await ask(CONCEPTS, {}, { dataset });
    const wanted = Object.fromEntries(served.map((edge) => [keysOf([edge])[0], leadOf(edge).adjusted_p_value]));
    for (const form of ['kgx', 'translator']) {
      const folder = join(scratchFolder(), form);
      await crosstab(['export', form, '--dataset', dataset, '-o', folder], { env: service.environment });
      const edges = readFileSync(join(folder, 'edges.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);
      const pOf = (edge) => edge.adjusted_p_value ?? edge.has_supporting_studies[0].adjusted_p_value;
      expect(edges).toHaveLength(Object.keys(wanted).length);
      expect(Object.fromEntries(edges.map((edge) => [keysOf([edge])[0], pOf(edge)]))).toEqual(wanted);
    }
  });
});
