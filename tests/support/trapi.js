export const ASTHMA = 'MONDO:0004979';
export const SALBUTAMOL = 'CHEBI:2549';

/** A query node from ids, a category, or a node as it stands. */
export function qnode(given) {
  if (typeof given === 'string' || Array.isArray(given)) {
    const list = [given].flat();
    return list[0].startsWith('biolink:') ? { categories: list } : { ids: list };
  }
  return given;
}

export function oneHop(subject, object = {}, query_options = undefined, edge = {}) {
  const query_graph = {
    nodes: { a: qnode(subject), b: qnode(object) },
    edges: { e: { subject: 'a', object: 'b', ...edge } },
  };
  return { message: { query_graph }, query_options };
}

/** The edges that the results bind to a query edge, in the results' order. */
export function boundEdges({ message }, key = 'e') {
  const ids = (bound) => bound.ids ?? bound.map(({ id }) => id);
  return message.results.flatMap(({ analyses }) =>
    ids(analyses[0].edge_bindings[key]).map((id) => message.knowledge_graph.edges[id]),
  );
}

/** Attributes by their names less the prefix. Of several with one name, the first. */
export function attributesOf({ attributes }) {
  return Object.fromEntries(
    attributes.toReversed().map(({ attribute_type_id: id, value }) => [id.split(':')[1], value]),
  );
}

export function studiesOf(edge) {
  return edge.attributes
    .filter(({ attribute_type_id: id }) => id === 'biolink:has_supporting_studies')
    .map(attributesOf);
}

export const leadOf = (edge) => studiesOf(edge)[0];
export const logOf = (response, code) => response.logs.find((entry) => entry.code === code)?.message;
export const is = (value) => ({ operator: '=', value });
