import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { openStore } from '../../src/store/store.js';
import { longDataset, range } from '../events/support.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { startService, writeDataset } from '../support/service.js';
import { postgresStore } from '../support/stores.js';
import { boundEdges, leadOf, oneHop } from '../support/trapi.js';
import { FAULTS, replayServices } from './replay.js';

const [ALS, COPD, WATER, ACETAMINOPHEN] = ['MONDO:0004976', 'MONDO:0005002', 'CHEBI:15377', 'CHEBI:46195'];
const yesNo = (category, keys) => ({ enum: [0, 1], categories: [`biolink:${category}`], ...keys });
const FEATURES = {
  Outcome: yesNo('Disease', { id: 'EFO:1' }),
  Mixed: yesNo('Disease', { identifiers: ['DOID:3083', 'MESH:D029424', 'HP:0007354', 'MESH:D014867', 'NCIT:C0'] }),
  Painkiller: yesNo('Drug', { id: 'UMLS:C0704942', label: 'syrup' }),
  Sugar: yesNo('PhenotypicFeature', { name_lookup: [{ search_term: 'diabetes', limit: 2 }] }),
};

/** Every feature but the outcome is the same column, so that each edge has the table [[10, 10], [10, 30]]. */
function study(name, features, subclasses) {
  const rows = Array.from({ length: 60 }, (_, at) => ({
    PatientId: at,
    ...Object.fromEntries(Object.keys(features).map((feature) => [feature, +(at >= 20)])),
    Outcome: +(at >= 10 && (at < 20 || at >= 30)),
  }));
  const manifest = { name, ...(subclasses && { subclasses: 'subclass.csv' }) };
  return writeDataset(manifest, { patient: { features, rows } }, { 'subclass.csv': subclasses ?? '' });
}

describeWith(['shared', 'postgres'], 'normalized identifiers', () => {
  let environment;
  let service;
  let store;
  beforeAll(async () => {
    environment = await postgresStore();
    service = await startService([], { ...environment, REFRESH_SECONDS: '1' });
    store = await openStore(readSettings(environment));
  });
  afterAll(() => Promise.all([service.stop(), store.close()]));

  const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 100 });
  const served = (dataset) => eventually(() => service.query(oneHop('EFO:1', {}, { dataset })));
  const run = (args, env) => crosstab(args, { env: { ...environment, ...env } });
  const bound = ({ message }, key) => message.results.map(({ node_bindings }) => node_bindings[key][0]);
  const neighbours = async (dataset, id = 'EFO:1') =>
    bound(await service.query(oneHop(id, {}, { dataset })), 'b')
      .map((node) => node.id)
      .sort();
  const answering = async (dataset, id) =>
    bound(await service.query(oneHop(id, 'EFO:1', { dataset })), 'a').map(({ id, query_id }) => [id, query_id]);
  const DECLARED = ['DOID:3083', 'UMLS:C0704942'];
  const NORMALIZED = [ACETAMINOPHEN, ALS, COPD, 'MONDO:0005015', 'UMLS:C0011847'];

  async function load(name, env, features = FEATURES, subclasses = undefined) {
    const warnings = [];
    const context = { database: store.database, settings: readSettings(env), report: (line) => warnings.push(line) };
    await loadDataset({ paths: [study(name, features, subclasses)] }, context);
    await served(name);
    return warnings.join('\n');
  }

  it('give the codes of event data their preferred ids, with no warning for each that is not known', async () => {
    const entries = [
      ['DOID:3083', range(1, 40)],
      ['EFO:1', range(11, 50)],
      ['LOCAL:1', range(1, 100)],
    ];
    await service.load(longDataset(undefined, entries, { name: 'events', adjust_for: [] }));
    expect(await neighbours('events')).toEqual(['DOID:3083']);
    const { code, stdout, stderr } = await run(['normalize', 'events'], (await replayServices()).env);
    expect([code, stdout, stderr]).toEqual([0, expect.stringContaining('1 of 3 identifiers normalized'), '']);
    await eventually(async () => expect(await neighbours('events')).toEqual([COPD]));
  });

  it('split a loose list, leave out what contradicts, resolve names, and cost a query no call', async () => {
    const replay = await replayServices();
    const { code, stdout, stderr } = await run(['load', study('split', FEATURES)], replay.env);
    expect([code, stdout]).toEqual([0, expect.stringContaining('7 of 9 identifiers normalized, to 6 concepts')]);
    expect(stderr).toContain(
      `patient, Mixed: ${WATER} "Water" is of type biolink:SmallMolecule, not biolink:Disease, so it is left out`,
    );
    expect(replay.calls[0].query.getAll('biolink_type')).toContain('biolink:DiseaseOrPhenotypicFeature');

    await served('split');
    expect(await neighbours('split')).toEqual(NORMALIZED);
    // The two halves of one list share a feature, which is never tested against itself.
    expect(await neighbours('split', ALS)).not.toContain(COPD);
    expect(await answering('split', [WATER, 'MESH:D014867'])).toEqual([]);
    expect(await answering('split', 'NCIT:C0')).toEqual([['NCIT:C0', undefined]]);
    expect(await answering('split', 'SNOMEDCT:86044005')).toEqual([[ALS, 'SNOMEDCT:86044005']]);

    const watched = await startService([], { ...environment, ...replay.env });
    const calls = replay.calls.length;
    const query = oneHop(['DRUGBANK:DB00316', 'HGNC:613'], 'EFO:1', { dataset: 'split' });
    const answer = await watched.query(query).finally(watched.stop);
    expect(answer.message.knowledge_graph.nodes[ACETAMINOPHEN]).toMatchObject({
      name: 'Acetaminophen',
      categories: ['biolink:SmallMolecule', 'biolink:Drug'],
    });
    expect(boundEdges(answer).map((edge) => leadOf(edge).contingency_table.counts.flat())).toEqual([[10, 10, 10, 30]]);
    expect(replay.calls).toHaveLength(calls);
  });

  it('follow a declared id or its synonym, unless it is of another kind', async () => {
    const replay = await replayServices();
    const warnings = await load('declared', replay.env, {
      Outcome: FEATURES.Outcome,
      Slip: yesNo('Disease', { id: 'MESH:D014867' }),
      Local: yesNo('Drug', { id: 'LOCAL:7', equivalent_identifiers: ['CHEBI:5441'] }),
    });
    expect(warnings).toMatch(/Slip: CHEBI:15377 .* the id stays as declared/);
    expect(await neighbours('declared')).toEqual(['MESH:D014867', 'PUBCHEM.COMPOUND:3488']);
    expect(await answering('declared', 'LOCAL:7')).toEqual([['PUBCHEM.COMPOUND:3488', 'LOCAL:7']]);
  });

  it('keep subclass links when the ids of a child and of an unmeasured ancestor change', async () => {
    const replay = await replayServices();
    const features = { Outcome: FEATURES.Outcome, Lung: yesNo('Disease', { id: 'DOID:3083' }) };
    const links = 'child,parent\nHP:0006510,MADE:1\nMADE:1,HP:0007354\nHP:0007354,MADE:2\nMADE:3,MADE:4\n';
    await load('tree', replay.env, features, links);
    for (const ancestor of ['MADE:1', 'HP:0007354', ALS, 'DOID:332', 'MADE:2']) {
      expect(await answering('tree', ancestor)).toEqual([[COPD, ancestor]]);
    }
    expect(replay.calls.at(-1).body.curies).toEqual(['MADE:1', 'HP:0007354', 'MADE:2']);
  });

  it('still come from one service when the other is down', async () => {
    const replay = await replayServices(({ path }) => path === '/lookup' && FAULTS.status(404));
    expect(await load('half', replay.env)).toContain('the Name Resolver at NAME_RESOLVER_URL answered 404');
    expect(await neighbours('half')).toEqual([ACETAMINOPHEN, ALS, COPD]);
    replay.fault = ({ body }) => body && FAULTS.status(404);
    expect(await load('names', replay.env)).toContain('the Node Normalizer at NODE_NORMALIZER_URL answered 404');
    expect(await neighbours('names')).toEqual([...DECLARED, 'MONDO:0005015', 'UMLS:C0011847'].sort());
  });

  it('wait for `normalize` after an outage, reach a running server, and outlast later outages', async () => {
    const replay = await replayServices(() => FAULTS.error);
    const warnings = await load('late', { NODE_NORMALIZER_URL: replay.env.NODE_NORMALIZER_URL });
    expect(warnings).toMatch(/answered 500 .* goes on with the declared ids; run `crosstab normalize late`/);
    expect(warnings).toContain('name_lookup needs NAME_RESOLVER_URL, so no TRAPI answer will hold Sugar');
    expect(await neighbours('late')).toEqual(DECLARED);
    expect(await answering('late', 'HP:0007354')).toEqual([['HP:0007354', undefined]]);

    replay.fault = () => undefined;
    const done = await run(['normalize', 'late'], replay.env);
    expect([done.code, done.stdout]).toEqual([0, expect.stringContaining('"diabetes" found UMLS:C0011847 "Diabetes"')]);
    await eventually(async () => expect(await neighbours('late')).toEqual(NORMALIZED));

    const allNull = ({ body }) => FAULTS.body(body ? Object.fromEntries(body.curies.map((id) => [id, null])) : []);
    for (const fault of [({ body }) => (body ? FAULTS.status(403) : FAULTS.body([])), allNull]) {
      replay.fault = fault;
      const failed = await run(['normalize', 'late'], replay.env);
      expect([failed.code, failed.stderr]).toEqual([1, expect.stringContaining('version 1 of late is unchanged')]);
    }
    replay.fault = () => undefined;
    expect((await run(['normalize', 'late'], { NODE_NORMALIZER_URL: replay.env.NODE_NORMALIZER_URL })).code).toBe(0);
    // The server has read the store again by the time that it serves a later load.
    await load('later', {});
    expect(await neighbours('late')).toEqual(NORMALIZED);
  });

  it('are not asked for by a check, and need a service for `normalize`', async () => {
    const replay = await replayServices();
    const context = { settings: readSettings(replay.env), report() {} };
    await loadDataset({ paths: [study('checked', FEATURES)], check: true }, context);
    expect(replay.calls).toEqual([]);
    expect(await run(['normalize'])).toMatchObject({ code: 2, stderr: expect.stringContaining('set NODE_NORM') });
  });
});
