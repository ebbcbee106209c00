import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { serviceForTest } from '../service/peers.js';
import { crosstab } from '../support/cli.js';
import { expectClose } from '../support/close.js';
import { describeWith, shared } from '../support/needs.js';
import { randomNumbers, startService, useService, writeDataset } from '../support/service.js';
import { postgresStore, scratchFolder } from '../support/stores.js';
import { attributesOf, boundEdges, is, leadOf, logOf, oneHop } from '../support/trapi.js';

// The secret is pinned. Under another, what is asserted would fail by chance far less than once in 10,000.

const sum = (counts) => counts.flat().reduce((total, count) => total + (count ?? 0), 0);
const frequencies = (table) => table.feature_matrix.map((row) => row.map(({ frequency }) => frequency));

describeWith('shared', 'protected NHANES, over all pairs of concepts', () => {
  const service = useService(() => {
    const manifest = parse(readFileSync(shared('data/nhanes/dataset.yaml'), 'utf8'));
    const inPlace = (name) => shared('data/nhanes', name);
    const tables = { patient: { files: manifest.tables.patient.files.map(inPlace) } };
    const guarded = { name: 'guarded', tables, features: inPlace(manifest.features), disclosure: 'protected' };
    return [shared('data/nhanes'), scratchFolder({ 'dataset.yaml': stringify(guarded) })];
  });
  const pairs = {};
  beforeAll(async () => {
    for (const dataset of ['nhanes', 'guarded']) {
      const { body } = await service.post('/query', oneHop('biolink:NamedThing', {}, { dataset }));
      pairs[dataset] = new Map(boundEdges(body).map((edge) => [`${edge.subject} ${edge.object}`, edge]));
    }
  });
  const signOf = (edge) => ({ p: 1, n: -1, c: 0 })[edge.predicate[8]];
  const countsOf = (edge) => leadOf(edge).contingency_table.counts;

  function expectReleased(shown, exact) {
    const wrong = shown.filter(
      (count, at) => count !== null && (exact[at] <= 10 || count <= 10 || Math.abs(count - exact[at]) > 3),
    );
    expect([wrong, shown.filter((count, at) => count === null && exact[at] > 13)]).toEqual([[], []]);
  }

  it('shows no cell of ten or fewer in TRAPI, and noise with a mean of none', () => {
    const [shown, exact] = [pairs.guarded, pairs.nhanes].map((edges) =>
      [...pairs.guarded.keys()].flatMap((key) => countsOf(edges.get(key)).flat()),
    );
    expectReleased(shown, exact);
    const noise = shown.flatMap((count, at) => (exact[at] > 13 ? count - exact[at] : []));
    expect(noise.length).toBeGreaterThan(5000);
    expect(Math.abs(sum(noise) / noise.length)).toBeLessThan(0.1);
    expect(sum(noise.map((one) => one ** 2)) / noise.length).toBeCloseTo(1.5, 0);
  });

  it('shows none on the ICEES routes', async () => {
    const both = async (path, body) => [
      await service.value(`${path}?dataset=guarded`, body),
      await service.value(path, body),
    ];
    await both('/patient/cohort', {});
    const { features } = (await service.get('/datasets/nhanes/features')).body;
    let compared = 0;
    for (const { name, levels } of features.filter((_, at) => at % 7 === 0)) {
      const [shown, exact] = await both('/patient/cohort/COHORT:1/associations_to_all_features2', {
        feature: { [name]: levels.map(is) },
      });
      for (const table of typeof shown === 'string' ? [] : shown) {
        const truth = exact.find(({ feature_b }) => feature_b.feature_name === table.feature_b.feature_name);
        expectReleased(frequencies(table).flat(), frequencies(truth).flat());
        expect(table.total).toBe(sum(frequencies(table)));
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(500);
    const cells = await both('/cohort/COHORT:1/multivariate_feature_analysis', ['Age', 'Race', 'GoutDx', 'Warfarin']);
    expectReleased(...cells.map((list) => list.map(({ frequency }) => frequency)));
    await both('/patient/cohort', { GoutDx: is(1), Sex: is('Female') });
    const profile = await service.value('/patient/cohort/COHORT:2/features?dataset=guarded');
    const counts = profile.flatMap(({ feature_matrix, missing }) =>
      [...feature_matrix, missing].map(({ frequency }) => frequency),
    );
    expect([counts.includes(null), counts.filter((count) => count !== null && count <= 10)]).toEqual([true, []]);
  });

  it('turns no clear association round, and keeps the direction of well-filled tables', () => {
    const clear = [...pairs.nhanes].filter(([, edge]) => attributesOf(edge).p_value < 1e-6);
    expect(
      clear.filter(([key, edge]) => pairs.guarded.has(key) && signOf(pairs.guarded.get(key)) * signOf(edge) < 0),
    ).toEqual([]);
    const full = clear.filter(([, edge]) => Math.min(...countsOf(edge).flat()) >= 50);
    const kept = full.filter(
      ([key, edge]) => pairs.guarded.has(key) && signOf(pairs.guarded.get(key)) === signOf(edge),
    );
    expect(full.length).toBeGreaterThan(500);
    expect(kept.length / full.length).toBeGreaterThanOrEqual(0.99);
  });

  it('makes no association out of what it hides', () => {
    const made = [...pairs.guarded].filter(
      ([key, edge]) => attributesOf(edge).p_value < 1e-4 && attributesOf(pairs.nhanes.get(key)).p_value > 0.05,
    );
    expect(made.map(([key]) => key)).toEqual([]);
  });
});

/** Forty groups of sixty. In each, `Odd` marks one patient, and from 1 to 10 patients are `Rare`. */
function study(name, disclosure, order = (rows) => rows) {
  const random = randomNumbers(3);
  const rows = Array.from({ length: 2400 }, (_, PatientId) => {
    const [Group, place] = [Math.floor(PatientId / 60), PatientId % 60];
    return { PatientId, Group, Odd: +(place === 59), Rare: +(place <= Group % 10), A: +(random() < 0.5), B: place % 2 };
  });
  const concept = (id) => ({ enum: [0, 1], id, categories: ['biolink:Disease'] });
  const features = {
    Group: { type: 'integer', minimum: 0, maximum: 39 },
    Odd: { enum: [0, 1] },
    Rare: concept('MONDO:3'),
    A: concept('MONDO:1'),
    B: concept('MONDO:2'),
  };
  return writeDataset({ name, disclosure }, { patient: { rows: order(rows), features } });
}

describe('the guard against recovering a small count', () => {
  const service = useService(() => [study('exact', 'exact'), study('protected', 'protected')]);
  const groups = Array.from({ length: 40 }, (_, group) => group);
  const rareIn = (group) => (group % 10) + 1;
  const cohortIn = (dataset, features) => service.value(`/patient/cohort?dataset=${dataset}`, features);
  async function tableIn(dataset, features, feature_a, feature_b) {
    const { cohort_id } = await cohortIn(dataset, features);
    return service.value(`/patient/cohort/${cohort_id}/feature_association?dataset=${dataset}`, {
      feature_a,
      feature_b,
    });
  }

  /** In how many of the forty groups an attempt gives the true count, under each rule. */
  async function successes(attempt, truth) {
    const count = async (dataset) =>
      (await Promise.all(groups.map((group) => attempt(dataset, group)))).filter(
        (guess, group) => guess === truth(group),
      ).length;
    return [await count('exact'), await count('protected')];
  }

  it("says in a CSV of a cohort's size that it is protected", async () => {
    const csvOf = async (dataset) =>
      (await service.post(`/patient/cohort?dataset=${dataset}`, {}, { accept: 'text/csv' })).body;
    expect(await csvOf('protected')).toContain('protected counts');
    expect(await csvOf('exact')).not.toContain('protected');
  });

  it('gives margins and percentages of the shown cells only', async () => {
    const attempt = async (dataset, group) => {
      const table = await tableIn(dataset, { Group: is(group) }, { Rare: is(1) }, { B: is(1) });
      const shown = frequencies(table).map(([, common]) => common);
      expectClose(table.feature_matrix[0][1].total_percentage, shown[0] / table.total);
      return table.total - sum(shown);
    };
    expect(await successes(attempt, rareIn)).toEqual([40, 0]);
  });

  it('gives no statistic from which a hidden cell could be solved', async () => {
    const attempt = async (dataset, group) => {
      const table = await tableIn(dataset, { Group: is(group) }, { Rare: is(1) }, { B: is(1) });
      return [table.chi_squared_statistic, table.fisher_exact_p, table.log_odds_ratio].some((value) => value !== null);
    };
    expect(await successes(attempt, () => true)).toEqual([40, 0]);
    const response = await service.query(
      oneHop('MONDO:3', {}, { dataset: 'protected', cohort_features: { Group: is(9) }, verbose: true }),
    );
    expect([response.message.results, logOf(response, 'Cohort')]).toEqual([
      [],
      expect.stringContaining('rule protected'),
    ]);
  });

  it('computes its statistics from the numbers that it shows', async () => {
    const table = await tableIn('protected', {}, { A: is(1) }, { B: is(1) });
    const [[a, b], [c, d]] = frequencies(table);
    expectClose(
      [table.fisher_exact_odds_ratio, table.chi_squared_statistic],
      [(a * d) / (b * c), ((a + b + c + d) * (a * d - b * c) ** 2) / ((a + b) * (c + d) * (a + c) * (b + d))],
    );
  });

  it('blurs the difference of two cohorts one person apart, and of a cohort and its common part', async () => {
    const less = (part) => async (dataset, group) =>
      (await cohortIn(dataset, { Group: is(group) })).size -
      (await cohortIn(dataset, { Group: is(group), ...part })).size;
    // A difference is right by chance 23 times in 100, and nothing tells which times those are.
    for (const [part, truth] of [
      [{ Odd: is(0) }, () => 1],
      [{ Rare: is(0) }, rareIn],
    ]) {
      const [exact, guarded] = await successes(less(part), truth);
      expect([exact, guarded < 23]).toEqual([40, true]);
    }
  });

  it('gives the same people the same number by any wording and route, so there is nothing to average', async () => {
    const noise = [];
    for (const group of groups.slice(1, 21)) {
      const wordings = [
        { Group: is(group), B: is(1) },
        { B: { operator: '<>', value: 0 }, Group: { operator: 'between', value_a: group, value_b: group } },
        { Group: { operator: 'in', values: [group] }, B: { operator: '>', value: 0 }, A: { operator: '>=', value: 0 } },
      ];
      const sizes = [];
      for (const features of [...wordings, wordings[0]]) sizes.push((await cohortIn('protected', features)).size);
      sizes.push(frequencies(await tableIn('protected', {}, { Group: is(group) }, { B: is(1) }))[0][0]);
      sizes.push(
        frequencies(
          await tableIn('protected', { B: is(1) }, { A: { operator: '<', value: 2 } }, { Group: is(group) }),
        )[0][0],
      );
      const { cohort_id } = await cohortIn('protected', { Group: is(group) });
      sizes.push(
        (await service.value(`/patient/cohort/${cohort_id}/features?dataset=protected`))[4].feature_matrix[1].frequency,
      );
      sizes.push(
        (await service.value(`/cohort/${cohort_id}/multivariate_feature_analysis?dataset=protected`, ['B', 'Group']))[1]
          .frequency,
      );
      expect(new Set(sizes).size).toBe(1);
      noise.push(sizes[0] - 30);
    }
    expect(new Set(noise).size).toBeGreaterThan(1);
  });

  it('gives the same numbers after a reload of the rows in another order', async () => {
    const ask = async () => {
      const { cohort_id } = await cohortIn('protected', {});
      return service.value(`/cohort/${cohort_id}/multivariate_feature_analysis?dataset=protected`, ['Group', 'A']);
    };
    const before = await ask();
    await service.load(study('protected', 'protected', (rows) => rows.toReversed()));
    expect(await ask()).toEqual(before);
    expect((await service.get('/patient/cohort/COHORT:1?dataset=protected')).body.dataset).toMatchObject({
      version: 2,
      disclosure: 'protected',
    });
  });

  it('withholds the exact versions of a dataset that has been reloaded as protected', async () => {
    await service.load(study('turned', 'exact'));
    await service.load(study('turned', 'protected'));
    const { status, body } = await service.post(
      '/query',
      oneHop('MONDO:3', {}, { dataset: 'turned', dataset_version: 1 }),
    );
    expect([status, body]).toEqual([400, expect.stringContaining('withheld')]);
    expect((await service.post('/patient/cohort?dataset=turned&dataset_version=1', {})).status).toBe(404);
    const { versions } = (await service.get('/datasets')).body.datasets.find(({ name }) => name === 'turned');
    expect(versions.map(({ version }) => version)).toEqual([2]);
  });
});

describeWith('postgres', 'the secret', () => {
  it('is all that is random in the noise', async () => {
    const other = await serviceForTest([study('study', 'protected'), study('open', 'public')]);
    const again = await serviceForTest([study('open', 'public'), study('study', 'protected')]);
    for (const dataset of ['study', 'open']) {
      const ask = (one) => one.value(`/patient/cohort/everyone/features?dataset=${dataset}`);
      expect(await ask(again)).toEqual(await ask(other));
    }
  });

  it('is shared by the replicas and exports of a store, and by no other store', async () => {
    // These stores make their own.
    const services = [
      await startService([study('study', 'protected')], await postgresStore()),
      await startService([study('study', 'protected')], await postgresStore()),
    ];
    services.push(await startService([], services[0].environment));
    try {
      const answers = [];
      for (const one of services) {
        await one.value('/patient/cohort', {});
        answers.push(await one.value('/cohort/COHORT:1/multivariate_feature_analysis', ['Group', 'A']));
      }
      expect(answers[2]).toEqual(answers[0]);
      expect(answers[1]).not.toEqual(answers[0]);
      const folder = scratchFolder();
      await crosstab(['export', 'kgx', '-o', folder], { env: services[0].environment });
      const lines = readFileSync(join(folder, 'edges.jsonl'), 'utf8').trimEnd().split('\n').map(JSON.parse);
      const [edge] = boundEdges(await services[0].query(oneHop(lines[0].subject, lines[0].object)));
      expect(lines[0].has_supporting_studies[0].contingency_table).toEqual(leadOf(edge).contingency_table);
    } finally {
      await Promise.all(services.map((one) => one.stop()));
    }
  });
});
