import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SEVERITIES } from '../../src/trapi/validate/findings.js';
import { validate } from '../../src/trapi/validate/validate.js';
import { root } from '../support/needs.js';
import { askForPath, bindEdge, bindNode, carry, nestDeeply, qualify, set, source, standIn } from './changes.js';
import { ASTHMA, attribute, OZONE, soundResponse, VERSIONS } from './responses.js';

const [QG, KG, RESULT] = ['query_graph', 'knowledge_graph', 'results[0]'].map((part) => `$.message.${part}`);
const [EDGE, NODE, ANALYSIS] = [`${KG}.edges.k0`, `${KG}.nodes["${ASTHMA}"]`, `${RESULT}.analyses[0]`];
const [FIRST, SOURCE] = [`${EDGE}.attributes[0]`, `${EDGE}.sources[0]`];
const TYPE = `${FIRST}.attribute_type_id`;
const [OLD, NEW] = [['1.4', '1.5', '1.6'], ['2.0']];

/** The finding, its path, the change that trips it, and the versions and options that it holds for. */
const TRIPS = [
  ['error schema', `${EDGE}.weight`, set('edge', { weight: 1 })],
  ['error too_deep', '$', nestDeeply, ['1.5']],
  ['error missing_part', QG, set('message', { query_graph: undefined })],
  ['error missing_part', KG, set('message', { knowledge_graph: null })],
  ['error missing_part', '$.message.results', set('message', { results: undefined })],
  ['warning empty_part', '$.message.results', set('message', { results: [] })],
  ['warning empty_part', KG, set('message', { knowledge_graph: { nodes: {}, edges: {} } })],
  ['warning empty_part', QG, set('message', { query_graph: { nodes: {}, edges: {} } })],
  ['warning missing_version', '$.schema_version', set('response', { schema_version: undefined })],
  ['warning missing_version', '$.biolink_version', set('response', { biolink_version: undefined })],
  ['warning unknown_version', '$.schema_version', set('response', { schema_version: '1.50' })],
  ['warning version_mismatch', '$.schema_version', set('response', { schema_version: '1.6.0' }), NEW],
  ['warning version_mismatch', '$.schema_version', () => {}, ['1.5'], { version: '1.6' }],
  ['warning unknown_status', '$.status', set('response', { status: 'Complete' })],
  ['error open_query', `${QG}.nodes`, set('qnodes', { n0: {}, n1: {} })],
  ['error empty_predicates', `${QG}.edges.e0.predicates`, set('qedge', { predicates: [] })],
  [
    'error empty_qualifier_set',
    `${QG}.edges.e0.qualifier_constraints[0].qualifier_set`,
    set('qedge', { qualifier_constraints: [{ qualifier_set: [] }] }),
    OLD,
  ],
  [
    'error empty_qualifier_set',
    `${QG}.edges.e0.constraints.qualifiers[0]`,
    set('qedge', { constraints: { qualifiers: [{}] } }),
    NEW,
  ],
  [
    'error unknown_qualifier',
    `${QG}.edges.e0.constraints.qualifiers[0]["biolink:x"]`,
    set('qedge', { constraints: { qualifiers: [{ 'biolink:x': 'y' }] } }),
    NEW,
  ],
  ['error unknown_category', `${QG}.nodes.n1.categories[0]`, set('qnodes', { n1: { categories: ['biolink:Pill'] } })],
  ['error unknown_predicate', `${QG}.edges.e0.predicates[0]`, set('qedge', { predicates: ['biolink:p_value'] })],
  ['warning deprecated_term', `${QG}.edges.e0.predicates[0]`, set('qedge', { predicates: ['biolink:association'] })],
  [
    'warning non_canonical_predicate',
    `${QG}.edges.e0.predicates[0]`,
    set('qedge', { predicates: ['biolink:treated_by'] }),
  ],
  ['error dangling_edge', `${QG}.edges.e0.object`, set('qedge', { object: 'constructor' })],
  ['warning unused_node', `${QG}.nodes.n2`, set('qnodes', { n2: {} })],
  [
    'warning foreign_prefix',
    `${QG}.nodes.n0.ids[0]`,
    set('qnodes', { n0: { ids: [ASTHMA], categories: ['biolink:Gene'] } }),
  ],
  ['error unknown_category', `${NODE}.categories[1]`, set('node', { categories: ['biolink:Disease', 'biolink:Ill'] })],
  [
    'error no_concrete_category',
    `${NODE}.categories`,
    set('node', { categories: ['biolink:BiologicalEntity', 'biolink:GeneOrGeneProduct'] }),
  ],
  ['warning unnamed_node', `${NODE}.name`, set('node', { name: ' ' })],
  ['warning foreign_prefix', NODE, set('node', { categories: ['biolink:Gene'] })],
  ['warning unused_node', NODE, set('edge', { subject: OZONE })],
  ['error dangling_edge', `${EDGE}.subject`, set('edge', { subject: '__proto__' })],
  ['error unknown_predicate', `${EDGE}.predicate`, set('edge', { predicate: 'biolink:goes_with' })],
  [
    'error abstract_predicate',
    `${EDGE}.predicate`,
    set('edge', { predicate: 'biolink:treats' }),
    VERSIONS,
    { strict: true },
  ],
  ['warning non_canonical_predicate', `${EDGE}.predicate`, set('edge', { predicate: 'biolink:affected_by' })],
  ['warning deprecated_term', `${EDGE}.predicate`, set('edge', { predicate: 'biolink:binds' })],
  ['error unknown_qualifier', `${EDGE}.qualifiers[0].qualifier_type_id`, qualify('p_value', 'x')],
  ...['object_direction_qualifier', 'qualified_predicate', 'species_context_qualifier'].map((type) => [
    'warning unknown_qualifier_value',
    `${EDGE}.qualifiers[0].qualifier_value`,
    qualify(type, 'sideways'),
  ]),
  ['error empty_sources', `${EDGE}.sources`, set('edge', { sources: [] })],
  ['error invalid_source_role', `${SOURCE}.resource_role`, source({ resource_role: undefined })],
  ['error invalid_infores', `${SOURCE}.resource_id`, source({ resource_id: 'crosstab' })],
  ['error invalid_infores', `${SOURCE}.upstream_resource_ids[0]`, source({ upstream_resource_ids: ['infores:'] })],
  ['error no_primary_source', `${EDGE}.sources`, source({ resource_role: 'supporting_data_source' })],
  ['warning several_primary_sources', `${EDGE}.sources`, ({ edge }) => edge.sources.push(edge.sources[0])],
  ['warning missing_own_source', `${EDGE}.sources`, () => {}, VERSIONS, { source: 'infores:cohd' }],
  [
    'warning missing_own_source',
    `${EDGE}.sources`,
    () => {},
    VERSIONS,
    { source: 'infores:crosstab', sourceRole: 'supporting_data_source' },
  ],
  ...['knowledge_level', 'agent_type'].flatMap((kind, at) => [
    [`warning missing_${kind}`, `${EDGE}.attributes`, set('edge', { attributes: [] }), ['1.5']],
    [`error missing_${kind}`, `${EDGE}.attributes`, set('edge', { attributes: [] }), ['1.6']],
    [`error missing_${kind}`, `${EDGE}.${kind}`, ({ edge }) => delete edge[kind], NEW],
    [`error repeated_${kind}`, `${EDGE}.attributes[${at + 2}].value`, carry(`biolink:${kind}`, 'not_provided'), OLD],
    [`error invalid_${kind}`, `${FIRST}.value`, carry(`biolink:${kind}`, 'hearsay'), OLD],
    [`error invalid_${kind}`, `${EDGE}.${kind}`, set('edge', { [kind]: 'hearsay' }), NEW],
  ]),
  ...[null, '', [], {}, 'n/A', 'None', 'NULL'].map((value) => [
    'error empty_attribute',
    `${FIRST}.value`,
    carry('biolink:p_value', value),
  ]),
  ['error invalid_attribute_type', TYPE, carry('p value', 1)],
  ['error unknown_attribute_type', TYPE, carry('biolink:has_supporting_study_result', true)],
  ['error abstract_attribute_type', TYPE, carry('biolink:association_slot', 'x')],
  ...['log_odds_ratio', 'Disease', 'causes'].map((name) => [
    'warning not_association_slot',
    TYPE,
    carry(`biolink:${name}`, 1),
  ]),
  ['warning unknown_attribute_prefix', TYPE, carry('crosstab:cramers_v', 0.2)],
  [
    'warning unknown_attribute_type',
    `${FIRST}.attributes[0].attribute_type_id`,
    carry('biolink:p_value', 1, { attributes: [attribute('biolink:x', 1)] }),
  ],
  [
    'warning empty_attribute',
    `${NODE}.attributes[0].value`,
    set('node', { attributes: [attribute('biolink:xref', [])] }),
  ],
  ['error unknown_query_key', `${RESULT}.node_bindings.n9`, bindNode('n9', OZONE)],
  ['error unknown_query_key', `${ANALYSIS}.edge_bindings.e9`, bindEdge('e9', 'k0')],
  ['warning unbound_query_key', `${RESULT}.node_bindings`, ({ result }) => delete result.node_bindings.n1],
  ['error unresolved_node_binding', `${RESULT}.node_bindings.n1[0].id`, bindNode('n1', 'toString'), OLD],
  ['error unresolved_node_binding', `${RESULT}.node_bindings.n1.ids[0]`, bindNode('n1', 'CHEBI:1'), NEW],
  ['error unresolved_edge_binding', `${ANALYSIS}.edge_bindings.e0[0].id`, bindEdge('e0', 'k9'), OLD],
  ['error unresolved_edge_binding', `${ANALYSIS}.edge_bindings.e0.ids[0]`, bindEdge('e0', 'k9'), NEW],
  ['error unresolved_path_binding', `${ANALYSIS}.path_bindings.p0[0].id`, askForPath, ['1.6']],
  ['error unresolved_path_binding', `${ANALYSIS}.path_bindings.p0.ids[0]`, askForPath, NEW],
  ...['n0', 'n1'].map((key) => [
    'error unresolved_query_id',
    `${RESULT}.node_bindings.${key}[0].query_id`,
    standIn(key, 'MONDO:1'),
    OLD,
  ]),
  ['warning unasked_node', `${RESULT}.node_bindings.n0[0].id`, bindNode('n0', OZONE), OLD],
  ['error unresolved_support_graph', `${ANALYSIS}.support_graphs[0]`, set('analysis', { support_graphs: ['a0'] })],
  ['error unresolved_support_graph', `${FIRST}.value[0]`, carry('biolink:support_graphs', ['a0'])],
  [
    'error unresolved_auxiliary_edge',
    '$.message.auxiliary_graphs.a0.edges[1]',
    set('message', { auxiliary_graphs: { a0: { edges: ['k0', 'k9'] } } }),
  ],
];

function findingsAfter(version, changes, options) {
  const parts = soundResponse(version);
  for (const change of [changes].flat()) change(parts);
  return validate(parts.response, options).map(({ level, code, path }) => `${level} ${code} ${path}`);
}

describe('each rule', () => {
  it.each(TRIPS)('gives %s at %s', (...[finding, path, change, versions = VERSIONS, options]) => {
    for (const version of versions) {
      expect(findingsAfter(version, change, options), version).toContain(`${finding} ${path}`);
    }
  });

  it('is tripped above, and is in the manual at its usual level', () => {
    const manual = readFileSync(join(root, 'docs/validation.md'), 'utf8');
    for (const [code, level] of Object.entries(SEVERITIES)) {
      expect(TRIPS.map(([finding]) => finding)).toContain(`${level} ${code}`);
      expect(manual).toMatch(new RegExp(`\`${code}\`[^|\\n]*\\| ${level} +\\|`));
    }
  });
});

describe.each(VERSIONS)('a correct TRAPI %s answer', (version) => {
  const empty = set('message', { knowledge_graph: { nodes: {}, edges: {} }, results: [] });
  const supportGraph = set('message', { auxiliary_graphs: { a0: { edges: ['k0'], attributes: [] } } });
  const renameAsthma = (id, fields) => (parts) => {
    parts.nodes[id] = { ...parts.node, ...fields };
    delete parts.nodes[ASTHMA];
    parts.edge.subject = parts.qnodes.n0.ids[0] = id;
    bindNode('n0', id)(parts);
  };

  it.each([
    ['as it is', []],
    ['with false and 0 as values', [carry('biolink:negated', false), carry('STATO:0000182', 0)]],
    ['with a mixin predicate', set('edge', { predicate: 'biolink:treats' })],
    ['with a qualifier', qualify('object_direction_qualifier', 'increased')],
    [
      'with support graphs',
      [supportGraph, carry('biolink:support_graphs', ['a0']), set('analysis', { support_graphs: ['a0'] })],
    ],
    [
      'with nested attributes of its own',
      carry('biolink:has_supporting_studies', 's', { attributes: [attribute('crosstab:cramers_v', 0)] }),
    ],
    ['to an open question', set('qnodes', { n0: { categories: ['biolink:NamedThing'] }, n1: {} })],
    ['with a set', renameAsthma('uuid:4403ddf2-f724-4b3b-a877-de08315b784f')],
    ['with a cohort', renameAsthma('COHORT:1', { categories: ['biolink:Cohort'] })],
    ...(version === '2.0'
      ? []
      : [['with a subclass', [set('qnodes', { n0: { ids: ['MONDO:1'] } }), standIn('n0', 'MONDO:1')]]]),
    ...(version < '1.6' ? [] : [['with a path', [askForPath, supportGraph]]]),
  ])('has no finding %s', (_, changes) => {
    expect(findingsAfter(version, changes, { source: 'infores:crosstab' })).toEqual([]);
  });

  it.each([
    ['nothing was found', empty],
    ['the predicate asked is unknown', [empty, set('qedge', { predicates: ['biolink:goes_with'] })]],
    ['it is an overlay', set('message', { query_graph: undefined, results: undefined })],
    ['a constraint is unsupported', set('response', { status: 'UnsupportedConstraint', message: {} })],
  ])('has only warnings when %s', (_, changes) => {
    const levels = findingsAfter(version, changes).map((finding) => finding.split(' ')[0]);
    expect(new Set(levels)).toEqual(new Set(['warning']));
  });
});

it('asks for no knowledge level under TRAPI 1.4, or before Biolink 4.2', () => {
  const bare = set('edge', { attributes: [] });
  expect(findingsAfter('1.4', bare)).toEqual([]);
  expect(findingsAfter('1.6', [bare, set('response', { biolink_version: '4.1.6' })])).toEqual([]);
});
