import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { randomNumbers, UNCUT_DEMO, useService, writeDataset } from '../support/service.js';
import { ASTHMA, boundEdges, logOf, oneHop, qnode, SALBUTAMOL } from '../support/trapi.js';

const graphOf = (nodes, edges, query_options) => ({
  message: {
    query_graph: {
      nodes: Object.fromEntries(Object.entries(nodes).map(([key, node]) => [key, qnode(node)])),
      edges: Object.fromEntries(edges.map(([subject, object, more], at) => [`e${at}`, { subject, object, ...more }])),
    },
  },
  query_options,
});
const idsOf = ({ node_bindings }, key) => node_bindings[key].map(({ id }) => id);

describe('the join, on random query graphs', () => {
  const IDS = ['MONDO:0', 'MONDO:1', 'MONDO:2', 'CHEBI:3', 'CHEBI:4', 'CHEBI:5'];
  const categoryOf = (id) => (id.startsWith('MONDO') ? 'biolink:Disease' : 'biolink:SmallMolecule');
  const service = useService(() => {
    const random = randomNumbers(5);
    const pulls = [0.5, -0.4, 0.3, 0, 0.45, -0.2];
    const rows = Array.from({ length: 400 }, (_, PatientId) => {
      const hidden = random() - 0.5;
      return {
        PatientId,
        ...Object.fromEntries(pulls.map((pull, at) => [`F${at}`, +(random() < 0.5 + 2 * pull * hidden)])),
      };
    });
    const features = IDS.map((id, at) => [`F${at}`, { enum: [0, 1], id, categories: [categoryOf(id)] }]);
    return [writeDataset({}, { patient: { rows, features: Object.fromEntries(features) } })];
  });

  const node = fc.oneof(
    fc.constant({}),
    fc.record({ categories: fc.constantFrom(['biolink:Disease'], ['biolink:SmallMolecule']) }),
    fc.record({ ids: fc.uniqueArray(fc.constantFrom(...IDS), { minLength: 1, maxLength: 3 }) }),
  );
  const predicate = fc
    .constantFrom('', '', 'positively_', 'negatively_')
    .map((sign) => `biolink:${sign}correlated_with`);
  const graphs = fc.array(node, { minLength: 3, maxLength: 4 }).chain((nodes) => {
    const ends = fc.uniqueArray(fc.nat(nodes.length - 1), { minLength: 2, maxLength: 2 });
    return fc.tuple(fc.constant(nodes), fc.array(fc.tuple(ends, predicate), { minLength: 2, maxLength: 5 }));
  });

  it('finds what trying every assignment finds, and keeps the strongest', async () => {
    const pairs = new Map();
    for (const id of IDS) {
      const response = await service.query(oneHop(id, {}, { maximum_p_value: 0.3 }));
      boundEdges(response).forEach(({ object, predicate }, at) => {
        pairs.set(`${id} ${object}`, { predicate, score: response.message.results[at].analyses[0].score });
      });
    }
    let total = 0;
    const property = fc.asyncProperty(graphs, fc.constantFrom(3, 10_000), async ([nodes, edges], max_results) => {
      const fits = ({ ids, categories }) => ids ?? IDS.filter((id) => !categories || categories[0] === categoryOf(id));
      const wanted = new Map();
      for (const ids of nodes.reduce((made, one) => made.flatMap((row) => fits(one).map((id) => [...row, id])), [[]])) {
        if (ids.some((id, at) => !nodes[at].ids && ids.filter((other) => other === id).length > 1)) continue;
        const scores = edges.map(([[a, b], asked]) => {
          const found = pairs.get(`${ids[a]} ${ids[b]}`);
          return found && [found.predicate, 'biolink:correlated_with'].includes(asked) ? found.score : -1;
        });
        if (Math.min(...scores) >= 0) wanted.set(ids.join(), Math.min(...scores));
      }
      const asked = edges.map(([[a, b], one]) => [`${a}`, `${b}`, { predicates: [one] }]);
      const { results } = (await service.query(graphOf({ ...nodes }, asked, { max_results, maximum_p_value: 0.3 })))
        .message;
      const found = new Map(
        results.map((one) => [nodes.flatMap((_, at) => idsOf(one, at)).join(), one.analyses[0].score]),
      );
      for (const [ids, score] of found) expect(score).toBe(wanted.get(ids));
      expect([...found.values()]).toEqual([...wanted.values()].sort((a, b) => b - a).slice(0, max_results));
      total += found.size;
    });
    await fc.assert(property, { seed: 11, numRuns: 200 });
    expect(total).toBeGreaterThan(500);
  });
});

describe('query graphs on the demo', () => {
  const service = useService(() => [UNCUT_DEMO], { MAX_IDS: '10' });
  const [COPD, EMPHYSEMA, BRONCHITIS, LUNG] = ['MONDO:0005002', 'MONDO:0004849', 'MONDO:0005607', 'MONDO:0005275'];
  const DIABETES = 'MONDO:0005015';

  it('bounds the work for six open nodes that are all joined', async () => {
    const keys = [...'abcdef'];
    const edges = keys.flatMap((a, at) => keys.slice(at + 1).map((b) => [a, b]));
    const response = await service.query(
      graphOf(Object.fromEntries(keys.map((key) => [key, {}])), edges, { max_results: 20 }),
    );
    expect(response.message.results).toHaveLength(20);
    expect(logOf(response, 'ResultsTruncated') ?? logOf(response, 'SearchCutShort')).toBeDefined();
  });

  it('answers the largest part that it can when partial, and says what it left', async () => {
    const nodes = { a: ASTHMA, b: 'biolink:Drug', c: 'biolink:Gene', d: DIABETES };
    const edges = [
      ['a', 'b'],
      ['b', 'c'],
      ['d', 'b'],
    ];
    expect((await service.query(graphOf(nodes, edges))).message.results).toEqual([]);
    const response = await service.query(graphOf(nodes, edges, { partial: true }));
    expect(response.message.results).toHaveLength(18);
    expect(Object.keys(response.message.results[0].analyses[0].edge_bindings)).toEqual(['e0', 'e2']);
    expect(logOf(response, 'PartialAnswer')).toContain('"e1"');
  });

  it('binds subclasses with the asked id, whose node is there', async () => {
    const { message } = await service.query(oneHop(LUNG, SALBUTAMOL));
    expect(
      message.results.map(({ node_bindings }) => node_bindings.a[0]).sort((a, b) => a.id.localeCompare(b.id)),
    ).toEqual([EMPHYSEMA, COPD, 'MONDO:0005249', BRONCHITIS].map((id) => ({ id, query_id: LUNG, attributes: [] })));
    expect(message.knowledge_graph.nodes[LUNG]).toMatchObject({
      name: 'lung disorder',
      categories: ['biolink:Disease'],
    });
  });

  it('binds the asked ancestor in 2.0, through a support graph', async () => {
    const response = await service.query(oneHop(COPD, SALBUTAMOL, { unit: 'row' }), '2.0');
    const { results, knowledge_graph, auxiliary_graphs } = response.message;
    for (const { node_bindings } of results) expect(node_bindings.a).toEqual({ ids: [COPD] });
    const supports = boundEdges(response)
      .filter(({ knowledge_level }) => knowledge_level === 'logical_entailment')
      .flatMap(({ attributes }) => attributes[0].value)
      .map((id) => auxiliary_graphs[id].edges.map((edge) => knowledge_graph.edges[edge]))
      .map((edges) =>
        edges.map(({ subject, predicate, object }) => `${subject} ${predicate.slice(8)} ${object}`).sort(),
      );
    expect(supports.sort()).toEqual(
      [EMPHYSEMA, BRONCHITIS].map((child) => [
        `${child} positively_correlated_with ${SALBUTAMOL}`,
        `${child} subclass_of ${COPD}`,
      ]),
    );
  });

  describe('with a set', () => {
    const strong = { maximum_p_value: 1e-20 };
    const partners = async (id) =>
      boundEdges(await service.query(oneHop(id, 'biolink:Drug', strong))).map(({ object }) => object);
    const members = [ASTHMA, 'MONDO:0011786'];
    const askSet = (set_interpretation, version) =>
      service.query(
        oneHop({ ids: ['uuid:7'], set_interpretation, member_ids: members }, 'biolink:Drug', strong),
        version,
      );

    it('gives ALL what every member has, and MANY what any has, with more members first', async () => {
      const [first, second] = [await partners(members[0]), await partners(members[1])];
      const both = first.filter((id) => second.includes(id)).sort();
      expect([both.length > 0, both.length < first.length]).toEqual([true, true]);
      const drugs = ({ message }) => message.results.map((result) => idsOf(result, 'b')[0]);
      const [all, many] = [await askSet('ALL'), await askSet('MANY')];
      expect(drugs(all).sort()).toEqual(both);
      expect(drugs(many).sort()).toEqual([...new Set([...first, ...second])].sort());
      expect(drugs(many).slice(0, both.length).sort()).toEqual(both);
      expect(idsOf(all.message.results[0], 'a')).toEqual(['uuid:7']);
      expect((await askSet('ALL', '2.0')).message.results).toHaveLength(both.length);
    });

    it.each([{ set_interpretation: 'COLLATE' }, { is_set: true }])(
      'gathers all matches in one result for %j',
      async (kind) => {
        const { results } = (await service.query(oneHop(ASTHMA, { categories: ['biolink:Drug'], ...kind }, strong)))
          .message;
        expect(results.map((result) => idsOf(result, 'b'))).toEqual([await partners(ASTHMA)]);
      },
    );
  });

  it("plays ARAGORN's part: merges a batch, splits the answer by id and query_id, and loses nothing", async () => {
    const asNode = (node) => ({ set_interpretation: 'BATCH', member_ids: [], constraints: [], ...node });
    const request = (ids) => ({
      submitter: 'infores:aragorn',
      bypass_cache: false,
      message: {
        query_graph: {
          nodes: {
            n0: asNode({ ids, categories: ['biolink:Disease'] }),
            n1: asNode({ categories: ['biolink:NamedThing'] }),
          },
          edges: {
            e: {
              subject: 'n0',
              object: 'n1',
              predicates: ['biolink:related_to'],
              attribute_constraints: [],
              qualifier_constraints: [],
              provided_by: { allowlist: ['infores:crosstab'] },
            },
          },
        },
        knowledge_graph: { nodes: {}, edges: {} },
      },
    });
    const callers = [ASTHMA, 'DOID:2841', COPD, EMPHYSEMA, LUNG, 'MONDO:0000001'];
    const { message, logs } = await service.query(request(callers));
    expect(message.query_graph).toEqual(request(callers).message.query_graph);

    for (const id of callers) {
      const own = message.results.filter(({ node_bindings: { n0 } }) => (n0[0].query_id ?? n0[0].id) === id);
      expect(own).toEqual((await service.query(request([id]))).message.results);
      expect(own.length > 0).toBe(id !== 'MONDO:0000001');
    }
    const keysOf = (items) => [...new Set(items.flatMap(Object.keys))].sort();
    const [nodes, edges] = [Object.values(message.knowledge_graph.nodes), Object.values(message.knowledge_graph.edges)];
    const attributes = [...nodes, ...edges]
      .flatMap((one) => one.attributes)
      .flatMap((one) => [one, ...(one.attributes ?? [])]);
    expect([keysOf([message]), keysOf(nodes), keysOf(edges), keysOf(attributes)]).toEqual([
      ['knowledge_graph', 'query_graph', 'results'],
      ['attributes', 'categories', 'name'],
      ['attributes', 'object', 'predicate', 'sources', 'subject'],
      ['attribute_type_id', 'attributes', 'original_attribute_name', 'value'],
    ]);
    expect(new Set(edges.map(({ subject, object }) => `${subject} ${object}`)).size).toBe(edges.length);
    for (const { analyses } of message.results) expect(analyses[0].edge_bindings.e).toHaveLength(1);
    for (const { level } of logs) expect(['ERROR', 'WARNING', 'INFO', 'DEBUG']).toContain(level);
  });

  it('counts the batch limit before subclasses are added', async () => {
    const ids = (count) => [LUNG, ...Array.from({ length: count - 1 }, (_, at) => `UMLS:${at}`)];
    expect((await service.query(oneHop(ids(10), SALBUTAMOL))).message.results).toHaveLength(4);
    const refused = await service.post('/query', oneHop(ids(11), SALBUTAMOL));
    expect([refused.status, refused.body]).toEqual([413, expect.stringContaining('batch_size_limit is 10')]);
  });
});
