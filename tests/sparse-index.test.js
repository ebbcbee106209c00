// The same patients as events and as a wide table must give the same answers, and those of a count made row by row.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { stringify } from 'yaml';
import { TRUE_COUNTS } from '../src/analysis/counting/indexed-table.js';
import { attachDataset, shareDataset, shareTable } from '../src/analysis/indexes.js';
import { adjusters } from '../src/analysis/strata.js';
import { SparseIndex } from '../src/engine/sparse/sparse-index.js';
import { POOLED } from '../src/engine/tally.js';
import { ANY_EFFECT, table } from './events/support.js';
import { crosstab } from './support/cli.js';
import { expectClose } from './support/close.js';
import { range } from './support/null-tables.js';
import { randomNumbers, useService, writeDataset } from './support/service.js';
import { scratchFolder } from './support/stores.js';
import { attributesOf, boundEdges, leadOf, logOf, oneHop } from './support/trapi.js';

const PATIENTS = 2500;
const LEAVES = range(150).map((at) => `ICD10CM:A${String(10 + Math.floor(at / 2)).padStart(2, '0')}.${at % 2}`);
/** The first few parents are recorded too, and so are concepts that hold their children's patients. */
const PARENTS = range(5).map((at) => `ICD10CM:A${10 + at}`);
const isKin = (a, b) => a.startsWith(b) || b.startsWith(a);

const random = randomNumbers(21);
const people = range(PATIENTS).map((at) => {
  const Group = Math.floor(random() * 3);
  const trait = random();
  const first = {};
  for (const [rank, code] of [...LEAVES, ...PARENTS].entries()) {
    const share = (rank < 150 ? 0.7 / (1 + rank / 3) : 0.03) * (rank % 3 === 0 ? 2 * trait : 1) * (0.7 + 0.3 * Group);
    if (random() < share) first[code] = 1 + Math.floor(random() * 6);
  }
  const recorded = { ...first };
  for (const parent of PARENTS) {
    const days = Object.keys(recorded)
      .filter((code) => code.startsWith(parent))
      .map((code) => recorded[code]);
    if (days.length > 0) first[parent] = Math.min(...days);
  }
  const Dose = Math.min(2, Math.floor(trait * 2 + random()));
  return { PatientId: `p${at}`, Group, Dose, Half: random() < 0.1 ? undefined : at % 2, first, recorded };
});
const CODES = [...LEAVES, ...PARENTS].filter((code) => people.filter(({ first }) => code in first).length > 10);
const levelOf = (person, name) => (name.startsWith('ICD') ? +(name in person.first) : person[name]);

const PLAIN = {
  Group: { type: 'integer', enum: [0, 1, 2] },
  Half: { type: 'integer', enum: [0, 1] },
  Dose: { type: 'integer', enum: [0, 1, 2], id: 'CHEBI:1', categories: ['biolink:ChemicalEntity'] },
};
const plainRows = people.map(({ PatientId, Group, Half, Dose }) => ({ PatientId, Group, Half, Dose }));
const NO_DEFAULTS = { adjust_for: [], correction: 'none', maximum_p_value: 1, minimum_support: 0, max_results: 10_000 };

function asEvents(name, manifest) {
  const records = people.flatMap(({ PatientId: id, recorded }) =>
    Object.entries(recorded).map(([code, day]) => ({ id, code: code.slice(8), date: `2020-01-0${day}` })),
  );
  const source = {
    file: 'events.csv',
    patient_id: 'id',
    code: 'code',
    date: 'date',
    system: 'ICD10CM',
    category: 'biolink:Disease',
  };
  return scratchFolder({
    'dataset.yaml': stringify({
      name,
      events: { files: [source] },
      tables: { patient: { files: ['patient.csv'] } },
      features: 'features.yaml',
      ...manifest,
    }),
    'features.yaml': stringify({ patient: PLAIN }),
    'patient.csv': table(plainRows),
    'events.csv': table(records),
  });
}

function asTable(name, manifest) {
  const rows = people.map((person, at) => ({
    ...plainRows[at],
    ...Object.fromEntries(CODES.map((code) => [code, levelOf(person, code)])),
  }));
  // In the events' order. Which side is the rows breaks a tie between hidden cells.
  const concepts = CODES.toSorted().map((id) => [
    id,
    { type: 'integer', enum: [0, 1], id, categories: ['biolink:Disease'] },
  ]);
  return writeDataset(
    { name, ...manifest },
    { patient: { rows, features: { ...PLAIN, ...Object.fromEntries(concepts) } } },
  );
}

const service = useService(() => [
  ...['exact', 'protected'].flatMap((disclosure) => [
    asEvents(`${disclosure} events`, { disclosure, ...NO_DEFAULTS, ...ANY_EFFECT }),
    asTable(`${disclosure} table`, { disclosure }),
  ]),
  asEvents('defaults', {}),
]);

const only = (id) => ({ ids: [id], constraints: [{ id: 'biolink:id', name: 'id', operator: '==', value: id }] });
const ask = async (subject, object, options) => (await service.post('/query', oneHop(subject, object, options))).body;
const byObject = (response) => new Map(boundEdges(response).map((edge) => [edge.object, edge]));

const cohort = fc.dictionary(
  fc.constantFrom('Half', 'Group', LEAVES[0], LEAVES[7], PARENTS[1]),
  fc.record({ operator: fc.constantFrom('=', '<>'), value: fc.nat(1) }),
  { maxKeys: 2, noNullPrototype: true },
);
const adjustment = fc.subarray(['Group', 'Half', LEAVES[12]]);
const inCohort = (definition) =>
  people.filter((person) =>
    Object.entries(definition).every(
      ([name, { operator, value }]) =>
        levelOf(person, name) !== undefined && (levelOf(person, name) === value) === (operator === '='),
    ),
  );

function expectSameEdge(found, wanted) {
  const figures = (edge) => {
    const {
      study_cohort: _,
      order: __,
      order_after_washout: ___,
      contingency_table,
      level_odds_ratios,
      adjusted_for,
      test,
      crude_test,
      correction,
      subject_feature_name,
      object_feature_name,
      ...numbers
    } = leadOf(edge);
    return {
      words: [edge.predicate, contingency_table, test, Object.keys(numbers)],
      numbers: [attributesOf(edge).p_value, ...Object.values(numbers)].flat(),
    };
  };
  expect(figures(found).words).toEqual(figures(wanted).words);
  // A sum that should be 0 can differ in its rounding.
  const rounded = (edge) => figures(edge).numbers.map((value, at) => (at > 0 && Math.abs(value) < 1e-9 ? 0 : value));
  expectClose(rounded(found), rounded(wanted), 1e-8);
}

describe('the sparse index', () => {
  let compared = 0;

  it.each(['exact', 'protected'])('gives the tables and tests of the dense one, %s', async (rule) => {
    const anchors = fc.constantFrom(LEAVES[0], LEAVES[3], LEAVES[30], LEAVES[90], PARENTS[0], PARENTS[3], 'CHEBI:1');
    // Few targets are counted from their lists, and many from the patients.
    const targets = fc.constantFrom({}, { ids: [LEAVES[15], LEAVES[21], 'CHEBI:1'] });
    const property = fc.asyncProperty(
      anchors,
      targets,
      cohort,
      adjustment,
      async (anchor, target, cohort_features, adjust_for) => {
        const options = { cohort_features, adjust_for };
        const sparse = byObject(await ask(only(anchor), target, { ...options, dataset: `${rule} events` }));
        const dense = byObject(await ask(only(anchor), target, { ...options, dataset: `${rule} table` }));
        expect([...sparse.keys()].sort()).toEqual([...dense.keys()].filter((id) => !isKin(id, anchor)).sort());
        const members = inCohort(cohort_features);
        for (const [id, edge] of sparse) {
          expectSameEdge(edge, dense.get(id));
          compared++;
          if (rule === 'protected' || anchor === 'CHEBI:1' || id === 'CHEBI:1') continue;
          const count = (holds) => members.filter(({ first }) => holds(first[anchor], first[id])).length;
          const { contingency_table, order } = leadOf(edge);
          expect(contingency_table.counts).toEqual(
            [0, 1].map((a) => [0, 1].map((b) => count((x, y) => !x === !a && !y === !b))),
          );
          expect(order).toEqual({
            subject_first: count((x, y) => x < y),
            same_day: count((x, y) => x && x === y),
            object_first: count((x, y) => x > y),
          });
        }
      },
    );
    compared = 0;
    await fc.assert(property, { seed: 22, numRuns: 24 });
    expect(compared).toBeGreaterThan(rule === 'exact' ? 800 : 100);
  });

  it.each(['exact', 'protected'])('serves, after ranking in bulk, what testing every table would, %s', async (rule) => {
    const anchors = fc.constantFrom(LEAVES[12], LEAVES[15], LEAVES[33], LEAVES[60], LEAVES[120], 'CHEBI:1');
    const criteria = fc.record({
      correction: fc.record({ method: fc.constantFrom('fdr_bh', 'holm', 'hommel', 'fdr_tsbky', 'none') }),
      maximum_p_value: fc.constantFrom(0.01, 0.05, 0.4),
      minimum_support: fc.constantFrom(0, 11),
      max_results: fc.constantFrom(3, 1000),
      adjust_for: fc.constantFrom([], ['Group'], ['Group', 'Half']),
    });
    const property = fc.asyncProperty(anchors, criteria, async (anchor, options) => {
      const sparse = boundEdges(await ask(anchor, {}, { ...options, dataset: `${rule} events` }));
      const dense = boundEdges(await ask(anchor, {}, { ...options, dataset: `${rule} table` }));
      expect(sparse.map(({ object }) => object)).toEqual(dense.map(({ object }) => object));
      for (const [at, edge] of sparse.entries()) expectSameEdge(edge, dense[at]);
      compared += sparse.length;
    });
    compared = 0;
    await fc.assert(property, { seed: 23, numRuns: 30 });
    expect(compared).toBeGreaterThan(40);
  });

  it("spares another thread the count of the default strata's margins", async () => {
    const dataset = await service.catalogue.dataset('defaults');
    const theirs = attachDataset(shareDataset(dataset), 1, () => shareTable(dataset.table())).table();
    const { index } = await theirs[TRUE_COUNTS].open();
    const targets = CODES.map((code) => theirs.feature(code));
    const goOn = () => undefined;
    const counted = vi.spyOn(SparseIndex.prototype, 'count');
    const totalsBy = async (features) => {
      const strata = await index.stratify(index.rowsOfYear(), features, goOn);
      const [tally] = await index.tally({ strata }, [{ targets }], goOn);
      await tally.prepare(targets);
      return targets.map((target) => tally.of(target).count(POOLED, 0, 1));
    };
    const totals = CODES.map((code) => people.filter(({ first }) => code in first).length);
    expect([await totalsBy(adjusters(theirs)), counted.mock.calls.length]).toEqual([totals, 0]);
    expect([await totalsBy([theirs.feature('Half')]), counted.mock.calls.length]).toEqual([totals, 1]);
    counted.mockRestore();
  });

  it('hides and perturbs which came first as it does any count, the same from either end', async () => {
    const orderOf = async (dataset, a, b) => leadOf(boundEdges(await ask(a, b, { dataset }))[0]).order;
    const [a, b] = [LEAVES[12], LEAVES[18]];
    const [truth, shown, turned] = [
      await orderOf('exact events', a, b),
      await orderOf('protected events', a, b),
      await orderOf('protected events', b, a),
    ];
    expect(turned).toEqual({
      subject_first: shown.object_first,
      same_day: shown.same_day,
      object_first: shown.subject_first,
    });
    for (const [key, count] of Object.entries(truth)) {
      if (count <= 10) expect(shown[key]).toBeNull();
      else if (count > 13) expect(Math.abs(shown[key] - count)).toBeLessThanOrEqual(3);
    }
    expect(Math.min(...Object.values(truth))).toBeLessThanOrEqual(10);
  });

  it('finds the strongest paths of a two-hop without building every edge', async () => {
    const query_graph = {
      nodes: { a: { ids: [LEAVES[12]] }, b: {}, c: {} },
      edges: { x: { subject: 'a', object: 'b' }, y: { subject: 'b', object: 'c' } },
    };
    const options = { maximum_p_value: 0.3, regex: 'A([2-9].|1[5-9])' };
    const paths = async (dataset) => {
      const { message } = await service.query({
        message: { query_graph },
        query_options: { ...options, dataset, max_results: 60 },
      });
      return message.results.map(({ analyses }) => analyses[0].score.toFixed(9));
    };
    const wanted = await paths('exact table');
    expect([await paths('exact events'), wanted.length]).toEqual([wanted, 60]);
  });

  it('answers the ICEES routes as the dense one does', async () => {
    const answers = {};
    for (const kind of ['events', 'table']) {
      const dataset = `dataset=${encodeURIComponent(`protected ${kind}`)}`;
      const { cohort_id } = await service.value(`/patient/cohort?${dataset}`, {
        [LEAVES[1]]: { operator: '=', value: 0 },
      });
      const [profile] = await service.value(
        `/patient/cohort/${cohort_id}/features?${dataset}&search=${LEAVES[4]}&limit=1`,
      );
      const joint = await service.value(`/cohort/${cohort_id}/multivariate_feature_analysis?${dataset}`, [
        LEAVES[2],
        'Half',
        PARENTS[2],
      ]);
      const body = {
        feature_a: { Group: { operator: '>', value: 0 } },
        feature_b: { [PARENTS[1]]: { operator: '=', value: 1 } },
      };
      const { feature_matrix } = await service.value(
        `/patient/cohort/${cohort_id}/feature_association?${dataset}`,
        body,
      );
      answers[kind] = { profile, joint, feature_matrix };
    }
    expect(answers.events).toEqual(answers.table);
    expect(answers.events.profile.feature.feature_name).toBe(LEAVES[4]);
  });
});

describe('event data', () => {
  let everyone;
  beforeAll(async () => {
    everyone = (await service.value('/patient/cohort?dataset=defaults', {})).cohort_id;
  });

  it('lets a query raise the support, and not lower it', async () => {
    const response = await service.query(
      oneHop(LEAVES[30], 'biolink:Disease', { dataset: 'defaults', minimum_support: 0, maximum_p_value: 1 }),
    );
    expect(
      Math.min(...boundEdges(response).map((edge) => leadOf(edge).contingency_table.counts[1][1])),
    ).toBeGreaterThanOrEqual(11);
    expect(logOf(response, 'SupportFloor')).toContain('only raise');
  });

  it('never pairs an asked concept with its kin, even through a subclass', async () => {
    const edges = boundEdges(await service.query(oneHop(PARENTS[0], {}, { dataset: 'exact events' })));
    expect(new Set(edges.map(({ subject }) => subject))).toEqual(new Set([PARENTS[0], LEAVES[0], LEAVES[1]]));
    expect(edges.filter(({ object }) => isKin(object, PARENTS[0]))).toEqual([]);
    const body = {
      feature_a: { [PARENTS[0]]: { operator: '=', value: 1 } },
      feature_b: { [LEAVES[0]]: { operator: '=', value: 1 } },
    };
    const { body: pair } = await service.post(`/patient/cohort/${everyone}/feature_association?dataset=defaults`, body);
    expect([pair['return value'].p_value, pair.notes.map(({ code }) => code)]).toEqual([null, ['RelatedByDefinition']]);
  });

  it('with no concept that enough patients have still answers about its ordinary features', async () => {
    const folder = asEvents('no lists', {});
    writeFileSync(join(folder, 'events.csv'), 'id,code,date\np1,A10.0,2020-01-01\n');
    await service.load(folder);
    const { status, body } = await service.post('/query', oneHop('CHEBI:1', {}, { dataset: 'no lists' }));
    expect([status, logOf(body, 'UnknownIds')]).toEqual([200, undefined]);
  });

  it('is listed in pages', async () => {
    const names = async (query) =>
      (await service.get(`/datasets/defaults/features?${query}`)).body.features.map(({ name }) => name);
    const all = await names('');
    expect([await names('limit=5&offset=7'), await names('search=grop'), await names('search=a12&limit=1')]).toEqual([
      all.slice(7, 12),
      ['Group'],
      [PARENTS[2]],
    ]);
    const path = `/patient/cohort/${everyone}/associations_to_all_features?dataset=defaults`;
    const body = { feature: { [LEAVES[12]]: { operator: '=', value: 1 } }, maximum_p_value: 1 };
    const [whole, page] = [await service.value(path, body), await service.post(`${path}&limit=2&offset=1`, body)];
    expect([page.body['return value'], page.body.total]).toEqual([whole.slice(1, 3), whole.length]);
    expect(whole.map(({ score }) => score)).toEqual(whole.map(({ score }) => score).sort((a, b) => b - a));
  });

  it('that is too large to serve is refused by --check and by load, and the served version stays', async () => {
    const env = { ...service.environment, MAX_INDEX_BYTES: '50000' };
    for (const flags of service.environment.DATABASE_URL ? [['--check'], []] : [['--check']]) {
      const { code, stderr } = await crosstab(['load', ...flags, asEvents('defaults', {})], { env });
      expect([code, stderr]).toEqual([1, expect.stringMatching(/too large to serve.*MAX_INDEX_BYTES/)]);
    }
    expect(await service.database('dataset_version').where({ dataset: 'defaults' }).pluck('version')).toEqual([1]);
  });
});

it.each(['exact', 'protected'])(
  'gives an overlay of %s events the studies of one-hops, which are counted another way',
  async (rule) => {
    const ids = [...CODES.slice(0, 14), PARENTS[0], 'CHEBI:1'];
    const nodes = Object.fromEntries(ids.map((id) => [id, { categories: ['biolink:Disease'], attributes: [] }]));
    for (const scope of [{}, { adjust_for: ['Half'], cohort_features: { Group: { operator: '<>', value: 0 } } }]) {
      const query_options = { dataset: `${rule} events`, ...scope };
      const message = { knowledge_graph: { nodes, edges: {} } };
      const overlaid = await service.query({ message, workflow: [{ id: 'overlay_connect_knodes' }], query_options });
      const edges = Object.values(overlaid.message.knowledge_graph.edges);
      expect(edges.length).toBeGreaterThan(40);
      for (const id of ids) {
        const hops = byObject(await ask(only(id), {}, query_options));
        for (const edge of edges.filter(({ subject }) => subject === id))
          expect(leadOf(edge)).toEqual(leadOf(hops.get(edge.object)));
      }
    }
  },
);
