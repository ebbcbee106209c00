export const VERSIONS = ['1.4', '1.5', '1.6', '2.0'];
export const [ASTHMA, OZONE] = ['MONDO:0004979', 'CHEBI:25812'];

export const attribute = (attribute_type_id, value, more) => ({ attribute_type_id, value, ...more });

/** What binds one id in a version. */
export function binding(version, id) {
  return version === '2.0' ? { ids: [id] } : [version === '1.4' ? { id } : { id, attributes: [] }];
}

/** A faultless answer to "what is correlated with asthma?", with short names for its parts. */
export function soundResponse(version) {
  const kinds = { knowledge_level: 'statistical_association', agent_type: 'data_analysis_pipeline' };
  const edge = {
    subject: ASTHMA,
    predicate: 'biolink:correlated_with',
    object: OZONE,
    sources: [{ resource_id: 'infores:crosstab', resource_role: 'primary_knowledge_source' }],
    attributes: [attribute('biolink:p_value', 0)],
  };
  if (version === '2.0') Object.assign(edge, kinds);
  else edge.attributes.push(...Object.entries(kinds).map(([kind, value]) => attribute(`biolink:${kind}`, value)));
  const node = { name: 'asthma', categories: ['biolink:Disease'], attributes: [] };
  const nodes = { [ASTHMA]: node, [OZONE]: { name: 'ozone', categories: ['biolink:SmallMolecule'], attributes: [] } };
  const qedge = { subject: 'n0', object: 'n1', predicates: ['biolink:correlated_with'] };
  const qnodes = { n0: { ids: [ASTHMA] }, n1: { categories: ['biolink:ChemicalEntity'] } };
  const analysis = { resource_id: 'infores:crosstab', score: 0.2, edge_bindings: { e0: binding(version, 'k0') } };
  const result = { node_bindings: { n0: binding(version, ASTHMA), n1: binding(version, OZONE) }, analyses: [analysis] };
  const message = {
    query_graph: { nodes: qnodes, edges: { e0: qedge } },
    knowledge_graph: { nodes, edges: { k0: edge } },
    results: [result],
  };
  const response = { message, status: 'Success', schema_version: `${version}.0`, biolink_version: '4.4.4' };
  return { version, response, message, qnodes, qedge, nodes, node, edge, result, analysis };
}

/** The keys that lead to each value within a document. */
export function* locations(value, keys = []) {
  if (typeof value !== 'object' || value === null) return;
  for (const [key, inner] of Object.entries(value)) {
    yield [...keys, key];
    yield* locations(inner, [...keys, key]);
  }
}

/** A copy with another value at one location, or with none there if the value is undefined. */
export function replaced(document, [key, ...rest], value) {
  if (key === undefined) return value;
  if (typeof document !== 'object' || document === null) return document;
  const inner = replaced(document[key], rest, value);
  if (Array.isArray(document)) return document.toSpliced(Number(key), 1, ...(inner === undefined ? [] : [inner]));
  const copy = { ...document, [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy;
}
