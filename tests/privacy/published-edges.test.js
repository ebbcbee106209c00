// Under `publish.pairs: edges`, a caller with no key gets the edges of a view, and one answer for every other pair.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { CountedEdges } from '../../src/analysis/edges/counted-edges.js';
import { Fault } from '../../src/fault.js';
import { loadDataset } from '../../src/ingest/load.js';
import { joinedDataset, quietContext, refusal } from '../events/support.js';
import { addKey, bearer } from '../keys/keys.js';
import { eventually, startCallback } from '../service/peers.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { boundEdges, is, leadOf, logOf, oneHop } from '../support/trapi.js';

const [ILL, DRUG, WOMENS_DRUG] = ['MONDO:1', 'CHEBI:1', 'CHEBI:2'];
/** Each fails to be an edge of ILL for another reason. Their ids are of one length, so that answers can be compared. */
const NO_EDGES = {
  weak: 'MONDO:11',
  unrelated: 'MONDO:12',
  negative: 'MONDO:13',
  sharedByOne: 'MONDO:14',
  sharedByNone: 'MONDO:15',
  confounded: 'MONDO:16',
};

const random = randomNumbers(17);
const patients = range(8000).map((id) => {
  const isWoman = id % 4 === 0;
  const Age = Number(random() < 0.5);
  const ill = random() < (Age ? 0.45 : 0.1);
  const chances = {
    [ILL]: Number(ill),
    [DRUG]: ill ? 0.5 : 0.05,
    // It goes with the illness in women, and against it in men.
    [WOMENS_DRUG]: isWoman ? (ill ? 0.6 : 0.1) : ill ? 0.1 : 0.27,
    [NO_EDGES.weak]: ill ? 0.39 : 0.3,
    [NO_EDGES.unrelated]: 0.2,
    [NO_EDGES.negative]: ill ? 0.03 : 0.3,
    [NO_EDGES.sharedByOne]: ill ? 0 : 0.005,
    [NO_EDGES.sharedByNone]: ill ? 0 : 0.005,
    [NO_EDGES.confounded]: Age ? 0.6 : 0.02,
  };
  const has = Object.keys(chances).filter((code) => random() < chances[code]);
  return { id, Age, Sex: isWoman ? 'F' : 'M', Dose: Math.floor(3 * random()), has };
});
patients.find(({ has }) => has.includes(ILL)).has.push(NO_EDGES.sharedByOne);

function hospital(manifest = {}) {
  const features = { Age: concept(90), Sex: { enum: ['F', 'M'] }, Dose: concept(91, [0, 1, 2]) };
  const publish = { cohorts: { women: { Sex: is('F') } } };
  return joinedDataset(patients, features, { disclosure: 'public', publish, adjust_for: ['Age'], ...manifest });
}

const service = useService(() => [hospital()], { CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
const PAIR_ROUTE = '/patient/cohort/everyone/feature_association';
const pairOf = (partner, more) => ({ feature_a: { [ILL]: is(1) }, feature_b: { [partner]: is(1) }, ...more });
const keyOf = ({ subject, object }) => [subject, object].sort().join(' ');

async function everyEdge(options, headers) {
  const { body } = await service.post('/query', oneHop({}, {}, options), headers);
  return [...new Set(boundEdges(body).map(keyOf))].sort();
}

it("gives a key holder every pair's table, and the reason why it is no edge", async () => {
  const headers = bearer(await addKey(service.database, 'tables'));
  const reasons = {};
  for (const [kind, partner] of Object.entries(NO_EDGES)) {
    const answer = (await service.post(PAIR_ROUTE, pairOf(partner), headers)).body['return value'];
    expect(answer.total, kind).toBeGreaterThan(7900);
    reasons[kind] = answer.left_out;
  }
  expect(reasons).toEqual({
    weak: 'weak',
    unrelated: 'insignificant',
    negative: 'negative',
    sharedByOne: 'untested',
    sharedByNone: 'untested',
    confounded: 'insignificant',
  });
});

it('counts the untested pairs in an empty answer to a key holder', async () => {
  const headers = bearer(await addKey(service.database, 'untested'));
  const { body } = await service.post('/query', oneHop(ILL, [NO_EDGES.sharedByOne, NO_EDGES.sharedByNone]), headers);
  expect([boundEdges(body), logOf(body, 'Untested')]).toEqual([[], expect.stringMatching(/^2 pairs .* no test/)]);
  const path = '/patient/cohort/everyone/associations_to_all_features';
  const list = await service.post(path, { feature: { [NO_EDGES.sharedByNone]: is(1) } }, headers);
  expect(list.body.hint).toMatch(/\d+ pairs of features give no test/);
});

describe('with no key', () => {
  const whole = (name) => ({ [name]: [is(0), is(1)] });
  const graphs = (partner) => [
    oneHop(ILL, partner, { verbose: true }),
    oneHop(partner, ILL),
    oneHop(ILL, partner, {}, { predicates: ['biolink:negatively_correlated_with'] }),
    oneHop('biolink:PopulationOfIndividualOrganisms', partner, { feature: { [ILL]: is(1) } }),
  ];
  const overlay = (partner) => ({ message: { knowledge_graph: { nodes: { [ILL]: {}, [partner]: {} }, edges: {} } } });
  const lists = (feature) => [{ feature }, { feature, include_left_out: true }];
  /** For each operation that is about pairs, its bodies that ask about ILL and a partner. */
  const ABOUT_PAIRS = {
    query: graphs,
    queryOneHop: graphs,
    queryCohort: graphs,
    overlayGraph: (partner) => [overlay(partner)],
    associateTwo: (partner) => [pairOf(partner), pairOf(partner, { maximum_p_value: 0.01 })],
    associateTwoBinned: (partner) => [{ feature_a: whole(partner), feature_b: whole(ILL) }],
    associateAll: () => lists({ [ILL]: is(1) }),
    associateAllBinned: () => lists(whole(ILL)),
  };
  /** These are always refused, or are about one feature, one cohort or no data. Jobs and triples have tests below. */
  const NOT_ABOUT_PAIRS =
    `tabulateMany putCohort nameCohort defineCohort showCohort profileCohort listCohorts lookUpName
    listIdentifiers showBins listFeatures showMetaGraph showGraphSchema showTerms validateResponse listDatasets showHealth
    showReadiness showMetrics showDocument submitJob showJob showJobAnswer showTestTriples`.split(/\s+/);
  const STATISTIC = /p_value"|frequency|contingency_table|odds_ratio|chi_squared/;

  /** An answer as text, less its times and the partner's id. */
  const wordsOf = ({ status, body }, partner) =>
    `${status} ${JSON.stringify(body)}`.replaceAll(partner, 'PARTNER').replace(/"timestamp":"[^"]*"|[\d.]+ m?s\b/g, '');

  it('every route gives one answer, with no count or statistic, for all the pairs that are no edge', async () => {
    let walked = 0;
    for (const prefix of ['', '/v1.6', '/v2.0']) {
      for (const [path, methods] of Object.entries((await service.get(`${prefix}/openapi.json`)).body.paths)) {
        for (const { operationId } of Object.values(methods)) {
          if (NOT_ABOUT_PAIRS.includes(operationId.replace('InYear', ''))) continue;
          const bodiesOf = ABOUT_PAIRS[operationId.replace('InYear', '')];
          // Event data has no years.
          if (path.includes('{year}')) continue;
          const url = prefix + path.replace('{table}', 'patient').replace('{cohort_id}', 'everyone');
          const accepted = operationId.startsWith('associate')
            ? ['application/json', 'text/csv', 'text/tabular']
            : ['*/*'];
          for (const Accept of accepted) {
            const answersAbout = async (partner) => {
              const query = operationId.startsWith('associateAll') ? `?names=${JSON.stringify([partner])}` : '';
              const answers = [];
              for (const body of bodiesOf(partner))
                answers.push(wordsOf(await service.post(url + query, body, { Accept }), partner));
              return answers;
            };
            const [first, ...others] = await Promise.all(Object.values(NO_EDGES).map(answersAbout));
            for (const other of others) expect(other, url).toEqual(first);
            for (const words of first) expect(words, url).toMatch(/^200 .*no published association/);
            expect(first.join().replaceAll('"maximum_p_value"', ''), url).not.toMatch(STATISTIC);
            expect((await answersAbout(DRUG))[0], url).toMatch(STATISTIC);
            walked++;
          }
        }
      }
    }
    expect(walked).toBeGreaterThan(15);
  });

  it('an open question lists the edges alone, and counts no other pair', async () => {
    expect(await everyEdge()).toEqual([`${DRUG} ${ILL}`]);
    const { logs } = await service.query(oneHop(ILL));
    expect(logs.map(({ message }) => message).join()).not.toMatch(/\d+ pairs? of features/);
    expect(logOf({ logs }, 'OnlyPublished')).toContain('no published association');
    const list = (
      await service.post('/patient/cohort/everyone/associations_to_all_features', lists({ [ILL]: is(1) })[1])
    ).body;
    expect(list['return value'].map(({ feature_b }) => feature_b.feature_name)).toEqual([DRUG]);
    expect(list.left_out).toBeUndefined();
    const { edges } = (await service.get('/test_triples')).body;
    expect(edges.map(({ subject_id, object_id }) => keyOf({ subject: subject_id, object: object_id }))).toContain(
      `${DRUG} ${ILL}`,
    );
    expect(JSON.stringify(edges)).not.toMatch(/MONDO:1\d/);
  });

  it('the test triples are found once for a version', async () => {
    await service.load(hospital({ name: 'triples' }));
    const find = vi.spyOn(CountedEdges.prototype, 'find');
    onTestFinished(() => find.mockRestore());
    const isWorkedOut = async () => {
      find.mockClear();
      expect((await service.get('/test_triples?dataset=triples')).body.edges).not.toEqual([]);
      return find.mock.calls.length > 0;
    };
    expect([await isWorkedOut(), await isWorkedOut()]).toEqual([true, false]);
    await service.load(hospital({ name: 'triples', maximum_p_value: 0.01 }));
    find.mockRejectedValueOnce(new Fault('timeout', 'the machine was busy'));
    expect((await service.get('/test_triples?dataset=triples')).status).toBe(409);
    expect([await isWorkedOut(), await isWorkedOut()]).toEqual([true, false]);
  });

  it('a job gives no more than a query', async () => {
    const callback = await startCallback();
    await service.post('/asyncquery', { ...oneHop(ILL), callback: callback.url });
    await eventually(() => expect(callback.posts).toHaveLength(1));
    expect(boundEdges(callback.posts[0].body).map(keyOf)).toEqual([`${DRUG} ${ILL}`]);
  });

  it('a feature that is adjusted for, or that measures no concept, has no table', async () => {
    for (const feature_b of [{ Age: is(1) }, { Sex: is('F') }]) {
      expect((await service.post(PAIR_ROUTE, pairOf(DRUG, { feature_b }))).body.code).toBe('not_published');
    }
  });

  it.each([
    { adjust_for: [] },
    { maximum_p_value: 0.06 },
    { correction: { method: 'none' } },
    { correction: { method: 'bonferroni', family: 'query' } },
    { correction: { method: 'fdr_bh' } },
    { minimum_support: 10 },
    { systematic_error: 0.19 },
    { negative_edges: true },
  ])('loosening the rule by %j is refused, alike for an edge and for any other pair', async (options) => {
    const details = new Set();
    for (const partner of [DRUG, NO_EDGES.weak, NO_EDGES.sharedByOne]) {
      for (const [path, body] of [
        ['/query', oneHop(ILL, partner, options)],
        [PAIR_ROUTE, pairOf(partner, options)],
        ['/patient/cohort/everyone/associations_to_all_features', { feature: { [partner]: is(1) }, ...options }],
      ]) {
        const answer = await service.post(path, body);
        expect(answer.status, path).toBe(403);
        details.add(answer.body.detail ?? answer.body);
      }
    }
    expect([...details]).toEqual([expect.stringMatching(/is not published.*named key/)]);
  });

  it('tightening the rule drops edges, by the numbers shown', async () => {
    const [edge] = boundEdges(await service.query(oneHop(ILL, DRUG)));
    const both = leadOf(edge).contingency_table.counts[1][1];
    for (const [options, edges] of [
      [{ minimum_support: both }, 1],
      [{ minimum_support: both + 1 }, 0],
      [{ systematic_error: 0.3, maximum_p_value: 0.001 }, 1],
      [{ systematic_error: 1.5 }, 0],
    ]) {
      expect(await everyEdge(options), JSON.stringify(options)).toHaveLength(edges);
    }
  });
});

describeWith('postgres', 'a steward', () => {
  const run = (...args) => crosstab(args, { env: service.environment });

  it('is pointed by the load to an export, which holds the edges of every view', async () => {
    const { stdout } = await run('load', hospital({ name: 'again' }));
    const [, command] = /run `crosstab (.*) -o release`/.exec(stdout);
    const folder = join(scratchFolder(), 'release');
    expect(await run(...command.split(' '), '-o', folder)).toMatchObject({ code: 0 });
    const lines = readFileSync(join(folder, 'edges.jsonl'), 'utf8').trim().split('\n');
    await service.catalogue.refresh();
    const [ofEveryone, ofWomen] = [
      await everyEdge({ dataset: 'again' }),
      await everyEdge({ dataset: 'again', cohort_id: 'women' }),
    ];
    expect(ofWomen).toContain(`${WOMENS_DRUG} ${ILL}`);
    expect(ofEveryone).not.toContain(`${WOMENS_DRUG} ${ILL}`);
    expect(new Set(lines.map((line) => keyOf(JSON.parse(line))))).toEqual(new Set([...ofEveryone, ...ofWomen]));
  });

  it('cannot loosen the rule in an export, and is shown no other pair by ask', async () => {
    for (const form of ['kgx', 'translator']) {
      const { code, stderr } = await run('export', form, '-o', join(scratchFolder(), 'out'), '--maximum-p-value', '1');
      expect([code > 0, stderr]).toEqual([true, expect.stringContaining('is not published')]);
    }
    const { stdout } = await run('ask', ILL, '--all');
    expect(stdout).toContain(DRUG);
    expect(stdout).not.toMatch(/MONDO:1\d/);
    const adjusted = await run('ask', ILL, '--with', 'Age');
    expect(adjusted.stdout + adjusted.stderr).toContain('Age is adjusted for, so it is not tested.');
  });
});

describe('a load', () => {
  async function warningsOf(folder) {
    const lines = [];
    await loadDataset({ paths: [folder] }, { ...quietContext(lines), database: service.database });
    return lines.filter((line) => line.includes('publish.pairs'));
  }

  it('refuses public event data with no cut-off', async () => {
    expect(await refusal(hospital({ maximum_p_value: 1 }))).toMatch(/dataset\.yaml:\d+: .*needs a cut-off.*0\.05/);
  });

  it('warns when event data publishes every pair', async () => {
    expect(await warningsOf(hospital({ name: 'quiet' }))).toEqual([]);
    expect(await warningsOf(hospital({ name: 'every', publish: { pairs: 'all' } }))).toEqual([
      expect.stringContaining('who is in the data'),
    ]);
  });

  const survey = (share, manifest) => {
    const names = range(40).map((at) => `F${at}`);
    const values = () => Object.fromEntries(names.map((name) => [name, Number(random() < share)]));
    const rows = range(1000).map((PatientId) => ({ PatientId, ...values() }));
    const features = Object.fromEntries(names.map((name, at) => [name, concept(at)]));
    return writeDataset({ disclosure: 'public', ...manifest }, { patient: { rows, features } });
  };

  it('warns of a table with many rare yes/no features, which may opt in', async () => {
    expect(await warningsOf(survey(0.3, { name: 'common' }))).toEqual([]);
    expect(await warningsOf(survey(0.04, { name: 'rare' }))).toEqual([
      expect.stringMatching(/40 yes\/no features are rare.*set publish\.pairs to edges/),
    ]);
    expect(
      await warningsOf(survey(0.04, { name: 'opted', publish: { pairs: 'edges' }, maximum_p_value: 0.05 })),
    ).toEqual([]);
    await service.catalogue.refresh();
    const pair = { feature_a: { F0: is(1) }, feature_b: { F1: is(1) } };
    expect((await service.value(`${PAIR_ROUTE}?dataset=rare`, pair)).total).toBeGreaterThan(900);
    expect(await service.value(`${PAIR_ROUTE}?dataset=opted`, pair)).toContain('no published association');
  });
});
