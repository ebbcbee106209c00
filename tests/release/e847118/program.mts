// A program that uses every export of release e847118, and every key of its types. It is never edited to suit a change.
import {
  type AllowDeny,
  type Analysis,
  type Attribute,
  type AttributeConstraint,
  type AuxiliaryGraph,
  type Binding,
  type Crosstab,
  type CrosstabOptions,
  type Edge,
  Fault,
  type FaultCode,
  type Finding,
  type KnowledgeGraph,
  type LogEntry,
  type LogLevel,
  type Message,
  mergeMessages,
  type Node,
  openCrosstab,
  pruneMessage,
  type QEdge,
  type QNode,
  type Query,
  type QueryGraph,
  type QueryOptions,
  type Response,
  type ResponseOf,
  type Result,
  type RetrievalSource,
  readQuery,
  type TRAPI_VERSIONS,
  type TrapiVersion,
  type ValidateOptions,
  validate,
  type WorkflowStep,
  writeResponse,
} from 'crosstab-kp';

// What a program may write. A literal stops compiling when a key is removed or narrowed, or another is required.

const versions: (typeof TRAPI_VERSIONS)[number][] = ['1.5', '1.6', '2.0'] satisfies TrapiVersion[];
export const logLevels: LogLevel[] = ['ERROR', 'WARNING', 'INFO', 'DEBUG'];
export const operators: AttributeConstraint['operator'][] = ['==', '===', '>', '<', 'matches'];
export const sets: QNode['set_interpretation'][] = ['BATCH', 'ALL', 'MANY', 'COLLATE', null];
export const roles: RetrievalSource['resource_role'][] = [
  'primary_knowledge_source',
  'aggregator_knowledge_source',
  'supporting_data_source',
];
// biome-ignore format: a code a line would fill a page
export const faultCodes: FaultCode[] = [
  'usage', 'bad_data', 'bad_request', 'unsupported', 'unknown_dataset', 'unknown_table', 'unknown_feature',
  'unknown_cohort', 'invalid_value', 'small_cohort', 'no_rows', 'in_use', 'not_found', 'wrong_method', 'forbidden',
  'too_large', 'too_much_work', 'rate_limited', 'busy', 'timeout', 'cancelled', 'service_down', 'store_locked',
  'store_down', 'store_read_only',
];
// biome-ignore format: a code a line would fill a page
export const findingCodes: Finding['code'][] = [
  'schema', 'too_deep', 'missing_part', 'empty_part', 'missing_version', 'unknown_version', 'version_mismatch',
  'unknown_status', 'open_query', 'empty_predicates', 'empty_qualifier_set', 'unknown_category',
  'no_concrete_category', 'unknown_predicate', 'abstract_predicate', 'non_canonical_predicate', 'deprecated_term',
  'unknown_qualifier', 'unknown_qualifier_value', 'foreign_prefix', 'unnamed_node', 'unused_node', 'dangling_edge',
  'empty_sources', 'invalid_source_role', 'invalid_infores', 'no_primary_source', 'several_primary_sources',
  'missing_own_source', 'missing_knowledge_level', 'repeated_knowledge_level', 'invalid_knowledge_level',
  'missing_agent_type', 'repeated_agent_type', 'invalid_agent_type', 'empty_attribute', 'invalid_attribute_type',
  'unknown_attribute_type', 'abstract_attribute_type', 'not_association_slot', 'unknown_attribute_prefix',
  'unknown_query_key', 'unbound_query_key', 'unresolved_node_binding', 'unresolved_edge_binding',
  'unresolved_path_binding', 'unresolved_query_id', 'unasked_node', 'unresolved_support_graph',
  'unresolved_auxiliary_edge',
];

const bare: Attribute = { attribute_type_id: 'biolink:p_value', value: 0.5 };
const attribute: Attribute = {
  ...bare,
  original_attribute_name: null,
  value_type_id: null,
  attribute_source: null,
  value_url: null,
  description: null,
  attributes: [bare],
};
const constraint: AttributeConstraint = {
  id: 'biolink:p_value',
  name: 'p',
  operator: '<',
  value: 1,
  not: false,
  unit_id: null,
};
const allowed: AllowDeny = { behavior: 'ALLOW', values: ['statistical_association'] };
const qualifier = { qualifier_type_id: 'biolink:object_aspect_qualifier', qualifier_value: 'activity' };
const queryNode: QNode = {
  ids: null,
  categories: null,
  member_ids: null,
  is_set: null,
  constraints: [constraint],
  other: 1,
};
const queryEdge: QEdge = {
  subject: 'a',
  object: 'b',
  predicates: null,
  attribute_constraints: [constraint],
  qualifier_constraints: [{ qualifier_set: [qualifier] }],
  constraints: {
    attributes: [constraint],
    qualifiers: [{ 'biolink:object_aspect_qualifier': 'activity' }],
    knowledge_level: allowed,
    agent_type: allowed,
    sources: { behavior: 'DENY', values: ['infores:other'], primary_only: true },
  },
  other: 1,
};
const queryGraph: QueryGraph = { nodes: { a: queryNode, b: {} }, edges: { e: queryEdge } };
const node: Node = { name: null, categories: ['biolink:Disease'], attributes: [attribute], is_set: null };
const source: RetrievalSource = { resource_id: 'infores:other', resource_role: roles[0], upstream_resource_ids: null };
const edge: Edge = {
  subject: 'A:1',
  predicate: 'biolink:related_to',
  object: 'A:1',
  sources: [source],
  attributes: null,
  qualifiers: [qualifier],
};
const graph: KnowledgeGraph = { nodes: { 'A:1': node, 'A:2': node }, edges: { used: edge, unused: edge } };
const binding: Binding = { id: 'A:1', query_id: null, attributes: [] };
const analysis: Analysis = {
  resource_id: 'infores:other',
  edge_bindings: { e: [{ id: 'used', attributes: [] }] },
  score: null,
  scoring_method: null,
  support_graphs: ['support'],
};
const result: Result = { node_bindings: { a: [binding], b: [binding] }, analyses: [analysis] };
const support: AuxiliaryGraph = { edges: ['used'], attributes: [] };
const message: Message = {
  query_graph: queryGraph,
  knowledge_graph: graph,
  results: [result],
  auxiliary_graphs: { support },
};
const entry: LogEntry = { timestamp: '2020-01-01T00:00:00Z', message: 'Asked.', level: null, code: null };
const step: WorkflowStep = { id: 'lookup', parameters: null };
const options: QueryOptions = {
  dataset: 'released',
  dataset_version: 1,
  table: 'patient',
  year: 2020,
  cohort_features: {},
  cohort_id: 'COHORT:1',
  feature: {},
  maximum_p_value: 1,
  correction: { method: 'holm', alpha: null },
  adjust_for: ['Sex'],
  unit: 'row',
  regex: 'CHEBI',
  minimum_support: 11,
  max_results: 1,
  partial: true,
  pairs: 'all',
  verbose: true,
};
export const otherOptions: QueryOptions = { year: '2020', unit: 'patient', pairs: 'results' };
export const query: Query = {
  message,
  query_options: options,
  workflow: [step],
  parameters: { timeout: null, log_level: null, other: 1 },
  log_level: null,
  logs: [entry],
  submitter: null,
  callback: null,
};
export const response: Response = {
  message,
  status: null,
  description: null,
  logs: [entry],
  workflow: [step],
  parameters: null,
  schema_version: null,
  biolink_version: null,
};

// What a program may call and read.

function faultOf(action: () => unknown): FaultCode | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof Fault) return error.code;
    throw error;
  }
}

export async function run(dataset: string, environment: Record<string, string | undefined>) {
  const where: CrosstabOptions = {
    databaseUrl: environment.DATABASE_URL,
    dataDir: environment.CROSSTAB_DATA_DIR,
    environment: { ICEES_INFORES_CURIE: 'infores:program' },
  };
  const crosstab: Crosstab = await openCrosstab(where);
  const reported: string[] = [];
  const loaded: { name: string; version: number } = await crosstab.load(dataset, {
    name: 'renamed',
    report: (line) => void reported.push(line),
  });
  const nodes = [
    { id: 'a', curie: 'MONDO:0004979' },
    { id: 'b', curie: 'CHEBI:2549' },
  ];
  const asked: Query = readQuery({ machine_question: { nodes, edges: [{ id: 'e', source_id: 'a', target_id: 'b' }] } });
  const answer: Response = await crosstab.query(asked);
  const inVersion2: ResponseOf<'2.0'> = await crosstab.query(asked, {
    version: '2.0',
    signal: new AbortController().signal,
  });
  await crosstab.close();

  const edges: Edge[] = Object.values(answer.message.knowledge_graph?.edges ?? {});
  const rules: ValidateOptions = {
    version: '1.5',
    strict: true,
    source: 'infores:program',
    sourceRole: 'primary_knowledge_source',
  };
  const findings: Finding[] = validate({});
  const pruned: Message = pruneMessage(message);
  const merged: Message = mergeMessages(answer.message, answer.message);
  const fault = new Fault('invalid_value', 'No such level.', { feature: 'Sex', value: 3 });
  return {
    loaded: [loaded.name, loaded.version],
    edges: edges.map(({ subject, predicate, object, sources }) => [subject, predicate, object, sources[0].resource_id]),
    version2: inVersion2.schema_version,
    written: versions.map((version) => writeResponse(answer, version, { infores: 'infores:program' }).schema_version),
    errors: validate(answer, rules).filter(({ level }) => level === 'error'),
    finding: [findings[0].level, findings[0].code, findings[0].path, findings[0].message.length > 0],
    pruned: [Object.keys(pruned.knowledge_graph?.nodes ?? {}), Object.keys(pruned.knowledge_graph?.edges ?? {})],
    merged: merged.results?.length,
    refused: faultOf(() => readQuery({ message: 7 })),
    fault: [fault.name, fault.code, fault.message, fault.subject?.feature, fault instanceof Error],
  };
}
