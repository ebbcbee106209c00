import { beforeAll, describe, expect, it } from 'vitest';
import { UNCUT_DEMO, useService } from '../support/service.js';
import { ASTHMA, attributesOf, boundEdges, leadOf, logOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

const service = useService(() => [UNCUT_DEMO]);
const YEAR = { year: 2012 };
const objects = (edges) => edges.map(({ object }) => object);
const valuesOf = (edge) => ({ ...leadOf(edge), ...attributesOf(edge), id: edge.object });
let all;
beforeAll(async () => {
  all = boundEdges(await service.query(oneHop(ASTHMA, {}, YEAR)));
});

/** The constraint keeps what the test does, and that is neither nothing nor everything. */
function expectKept(response, test) {
  const wanted = all.filter((edge) => test(valuesOf(edge)));
  expect([wanted.length > 0, wanted.length < all.length]).toEqual([true, true]);
  expect(objects(boundEdges(response))).toEqual(objects(wanted));
}

describe('a constraint', () => {
  const constraint = (id, operator, value, not) => ({ id, name: 'a name', operator, value, not });

  it.each([
    [['biolink:p_value', '<', 0.001], (edge) => edge.p_value < 0.001],
    [['biolink:p_value', '<', 0.001, true], (edge) => edge.p_value >= 0.001],
    [['biolink:log_odds_ratio', '>', [1, 2]], (edge) => edge.log_odds_ratio > 1],
    [['biolink:log_odds_ratio', '>', 0, true], (edge) => edge.log_odds_ratio <= 0],
    [['biolink:log_odds_ratio_95_ci', '<', 0], (edge) => edge.log_odds_ratio_95_ci?.[0] < 0],
    [['biolink:chi_squared_dof', '==', [2, '4']], (edge) => [2, 4].includes(edge.chi_squared_dof)],
    [['biolink:chi_squared_dof', '===', 4], (edge) => edge.chi_squared_dof === 4],
    [['biolink:chi_squared_dof', '==', 1, true], (edge) => edge.chi_squared_dof !== 1],
    [['biolink:object_feature_name', 'matches', ['Dx$', '^Avg']], (edge) => /Dx$|^Avg/.test(edge.object_feature_name)],
  ])('%j filters edges, in the form of 1.5 and of 2.0', async (parts, test) => {
    const listed = [constraint(...parts)];
    expectKept(await service.query(oneHop(ASTHMA, {}, YEAR, { attribute_constraints: listed })), test);
    expectKept(await service.query(oneHop(ASTHMA, {}, YEAR, { constraints: { attributes: listed } }), '2.0'), test);
  });

  it.each([
    [{ 'biolink:p_value': { $lt: 0.05 } }, (edge) => edge.p_value < 0.05],
    [{ 'biolink:p_value': { $gt: 0.05, $lt: 0.5 } }, (edge) => edge.p_value > 0.05 && edge.p_value < 0.5],
    [{ 'biolink:chi_squared_dof': { $gte: 2, $lte: 2 } }, (edge) => edge.chi_squared_dof === 2],
    [{ 'biolink:chi_squared_dof': { $ne: 1 } }, (edge) => edge.chi_squared_dof !== 1],
    [{ 'biolink:chi_squared_dof': { $in: [1, 2] } }, (edge) => edge.chi_squared_dof <= 2],
    [{ 'biolink:object_feature_name': 'Albuterol' }, (edge) => edge.id === SALBUTAMOL],
  ])('%j in the short form holds on an edge and on a node', async (short, test) => {
    expectKept(await service.query(oneHop(ASTHMA, {}, YEAR, short)), test);
    expectKept(await service.query(oneHop(ASTHMA, short, YEAR)), test);
  });

  it("tests a node's own attributes, as regex does its id", async () => {
    const named = { constraints: [constraint('biolink:name', 'matches', '^salbut')] };
    expectKept(await service.query(oneHop(ASTHMA, named, YEAR)), ({ id }) => id === SALBUTAMOL);
    expectKept(await service.query(oneHop(ASTHMA, {}, { ...YEAR, regex: '^HP:' })), ({ id }) => id.startsWith('HP:'));
  });

  it('says why nothing is left', async () => {
    const response = await service.query(oneHop(ASTHMA, 'MONDO:0008171', { maximum_p_value: 0.001 }));
    expect(logOf(response, 'AllFiltered')).toContain('1 pairs are over maximum_p_value (0.001)');
  });

  it('finishes a pattern on which backtracking never would', async () => {
    const listed = [constraint('biolink:study_cohort', 'matches', '^(.*)*(.*)*(.*)*!$')];
    const response = await service.query(oneHop(ASTHMA, {}, YEAR, { attribute_constraints: listed }));
    expect([response.status, response.message.results]).toEqual(['Success', []]);
  });

  it.each([
    [{ attribute_constraints: [constraint('biolink:publications', '>', 5)] }, /biolink:publications/],
    [{ attribute_constraints: [constraint('biolink:p_value', '<', 'small')] }, /needs a number/],
    [{ attribute_constraints: [constraint('biolink:study_cohort', 'matches', '(?=a)')] }, /pattern/],
    [{ 'biolink:p_value': { $near: 0 } }, /\$near/],
    [{ 'biolink:adjusted_p_value': { $lt: 0.05 } }, /correction/],
  ])('%j cannot be evaluated, and is said to be so', async (edge, reason) => {
    const { status, description, message } = await service.query(oneHop(ASTHMA, {}, YEAR, edge));
    expect([status, description, message.results]).toEqual([
      'UnsupportedConstraint',
      expect.stringMatching(reason),
      [],
    ]);
  });

  it('on qualifiers leaves nothing, unless its set is empty', async () => {
    const ask = (qualifier_set, version) =>
      service.query(oneHop(ASTHMA, {}, YEAR, { qualifier_constraints: [{ qualifier_set }] }), version);
    const qualifier = { qualifier_type_id: 'biolink:object_direction_qualifier', qualifier_value: 'increased' };
    for (const version of ['1.5', '2.0']) {
      const response = await ask([qualifier], version);
      expect([response.message.results, logOf(response, 'EdgeNotServed')]).toEqual([
        [],
        expect.stringContaining('qualifiers'),
      ]);
      expect((await ask([], version)).message.results).toHaveLength(all.length);
    }
  });

  it.each([
    ['knowledge_level', 'statistical_association'],
    ['agent_type', 'data_analysis_pipeline'],
    ['sources', 'infores:crosstab'],
  ])('on %s allows or denies our edges in 2.0', async (key, value) => {
    const count = async (behavior) =>
      (await service.query(oneHop(ASTHMA, {}, YEAR, { constraints: { [key]: { behavior, values: [value] } } }), '2.0'))
        .message.results.length;
    expect([await count('ALLOW'), await count('DENY')]).toEqual([all.length, 0]);
  });
});

describe('a workflow', () => {
  const steps = (list) => list.map(([id, parameters]) => ({ id, parameters }));
  const run = (...list) => service.query({ ...oneHop(ASTHMA, {}, YEAR), workflow: steps(list) });
  const edgesIn = ({ message }) => Object.values(message.knowledge_graph.edges);

  it('gives a lookup by fill, bind and complete_results, at once or a request each', async () => {
    expect(boundEdges(await run(['fill'], ['bind'], ['complete_results'], ['score']))).toEqual(all);
    expect(boundEdges(await run(['lookup_and_score']))).toEqual(all);
    let { message } = await run(['fill']);
    expect([message.results, edgesIn({ message }).length]).toEqual([[], all.length]);
    for (const id of ['bind', 'complete_results', 'score']) {
      ({ message } = await service.query({ message, query_options: YEAR, workflow: [{ id }] }));
    }
    expect(objects(boundEdges({ message })).sort()).toEqual(objects(all).sort());
  });

  it('fills nothing when its lists rule us out', async () => {
    expect(edgesIn(await run(['fill', { allowlist: ['infores:cohd'] }]))).toEqual([]);
    expect(edgesIn(await run(['fill', { denylist: ['infores:crosstab'] }]))).toEqual([]);
  });

  it('sorts by score, and by an attribute with those that lack it last', async () => {
    const rising = await run(['lookup'], ['sort_results_score', { ascending_or_descending: 'ascending' }]);
    const scores = rising.message.results.map(({ analyses }) => analyses[0].score);
    expect(scores).toEqual(all.map((edge) => leadOf(edge).cramers_v).toReversed());
    const parameters = { edge_attribute: 'biolink:log_odds_ratio', ascending_or_descending: 'ascending' };
    const ratios = (edges) => edges.map((edge) => attributesOf(edge).log_odds_ratio);
    expect(ratios(boundEdges(await run(['lookup'], ['sort_results_edge_attribute', parameters])))).toEqual(
      ratios(all).sort((a, b) => a - b),
    );
  });

  it('keeps the top results, and then only what they bind', async () => {
    const top = ['filter_results_top_n', { max_results: 3 }];
    expect(edgesIn(await run(['lookup'], top))).toHaveLength(all.length);
    const pruned = await run(['lookup'], top, ['filter_kgraph_orphans']);
    expect([edgesIn(pruned), Object.keys(pruned.message.knowledge_graph.nodes).length]).toEqual([all.slice(0, 3), 4]);
  });

  it('filters the graph by an attribute, and the results with it', async () => {
    const cut = { edge_attribute: 'biolink:log_odds_ratio', threshold: 1, remove_above_or_below: 'below' };
    expectKept(
      await run(['lookup'], ['filter_kgraph_continuous_kedge_attribute', cut]),
      (edge) => !(edge.log_odds_ratio < 1),
    );
    const third = all.map((edge) => attributesOf(edge).p_value).sort((a, b) => b - a)[2];
    const top = { edge_attribute: 'biolink:p_value', max_edges: 3, keep_top_or_bottom: 'top' };
    expectKept(await run(['lookup'], ['filter_kgraph_top_n', top]), (edge) => edge.p_value >= third);
  });

  it('overlays after a lookup, and with no query graph', async () => {
    const two = {
      ...oneHop(ASTHMA, [SALBUTAMOL, 'CHEBI:8382'], { pairs: 'all' }),
      workflow: steps([['lookup'], ['overlay_connect_knodes']]),
    };
    expect(edgesIn(await service.query(two))).toHaveLength(3);
    const node = { categories: ['biolink:NamedThing'], attributes: [] };
    // An ancestor is not expanded.
    const nodes = { 'DOID:2841': node, 'PUBCHEM.COMPOUND:2083': node, 'MONDO:0005275': node };
    const { body } = await service.post('/query', {
      message: { knowledge_graph: { nodes, edges: {} } },
      workflow: steps([['overlay_connect_knodes']]),
    });
    expect(edgesIn(body)).toMatchObject([{ subject: 'DOID:2841', object: 'PUBCHEM.COMPOUND:2083' }]);
    expect(logOf(body, 'OverlayNodes')).toContain('1 unknown');
  });

  it.each([
    [['annotate_nodes'], /"annotate_nodes".*lookup, lookup_and_score.*filter_kgraph_top_n/],
    [['filter_results_top_n', {}], /workflow\.1\.parameters.*max_results/],
    [['fill', { qedge_keys: ['nope'] }], /"nope"/],
  ])('refuses the step %j', async (step, reason) => {
    const { status, body } = await service.post('/query', { ...oneHop(ASTHMA), workflow: steps([['lookup'], step]) });
    expect([status, body]).toEqual([400, expect.stringMatching(reason)]);
  });
});
