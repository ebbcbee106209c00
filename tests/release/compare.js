// Compares an answer with the one that a release gave. Keys, attributes, nodes and edges may be added; none may change.

/** Sentences for people and version strings. Their keys must stay, and their values may differ. */
const FREE_KEYS = new Set(['logs', 'description', 'hint', 'disclosure_rule', 'schema_version', 'biolink_version']);

/** Versions of Node differ in the last digits of a power or a logarithm. Whole numbers must be equal. */
const RELATIVE_ERROR = 1e-12;

/** The lists whose order means nothing, and what an item of each is known by. */
const IDENTITIES = {
  attributes: (attribute) => attribute?.attribute_type_id,
  edges: (edge) => `${edge?.subject} ${edge?.predicate} ${edge?.object}`,
  auxiliary_graphs: () => 'graph',
};

const kindOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'list' : typeof value);
const show = (value) => JSON.stringify(value).slice(0, 80);

/** A TRAPI answer in which each edge and auxiliary graph stands in place of its id, since that id is a hash. */
function withoutHashes(answer) {
  const message = answer?.message;
  if (!message?.knowledge_graph?.edges) return answer;
  const { edges } = message.knowledge_graph;
  const graphs = message.auxiliary_graphs;
  const contents = new Map(Object.entries({ ...edges, ...graphs }));
  const resolve = (value) => {
    if (contents.has(value)) return resolve(contents.get(value));
    if (Array.isArray(value)) return value.map(resolve);
    if (kindOf(value) !== 'object') return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, resolve(inner)]));
  };
  const listed = { ...message, knowledge_graph: { ...message.knowledge_graph, edges: Object.values(edges) } };
  if (graphs) listed.auxiliary_graphs = Object.values(graphs);
  return { ...answer, message: resolve(listed) };
}

function isSameScalar(recorded, actual) {
  if (recorded === actual) return true;
  if (typeof recorded !== 'number' || Number.isSafeInteger(recorded)) return false;
  return Math.abs(actual - recorded) <= RELATIVE_ERROR * Math.abs(recorded);
}

/** Pairs each recorded item with the most alike of those that have its identity. No item is paired twice. */
function compareUnordered(recorded, actual, path, identityOf) {
  const unpaired = [...actual];
  return recorded.flatMap((item) => {
    const place = `${path}[${identityOf(item)}]`;
    const [nearest] = unpaired
      .filter((other) => identityOf(other) === identityOf(item))
      .map((other) => ({ other, found: compare(item, other, place) }))
      .sort((a, b) => a.found.length - b.found.length);
    if (!nearest) return [`${place} is missing`];
    unpaired.splice(unpaired.indexOf(nearest.other), 1);
    return nearest.found;
  });
}

function compareOrdered(recorded, actual, path) {
  if (actual.length !== recorded.length) return [`${path} has ${actual.length} items, and had ${recorded.length}`];
  return recorded.flatMap((item, at) => compare(item, actual[at], `${path}[${at}]`));
}

function compareObjects(recorded, actual, path) {
  return Object.entries(recorded).flatMap(([key, value]) => {
    const place = `${path}.${key}`;
    if (!Object.hasOwn(actual, key)) return [`${place} is missing`];
    if (FREE_KEYS.has(key) && kindOf(value) === kindOf(actual[key])) return [];
    // The edges of a bin are numbers, whose order matters.
    const holdsObjects = [value, actual[key]].every(Array.isArray) && value.every((item) => kindOf(item) === 'object');
    if (holdsObjects && Object.hasOwn(IDENTITIES, key))
      return compareUnordered(value, actual[key], place, IDENTITIES[key]);
    return compare(value, actual[key], place);
  });
}

function compare(recorded, actual, path) {
  const kind = kindOf(recorded);
  if (kind === kindOf(actual)) {
    if (kind === 'list') return compareOrdered(recorded, actual, path);
    if (kind === 'object') return compareObjects(recorded, actual, path);
    if (isSameScalar(recorded, actual)) return [];
  }
  return [`${path} is ${show(actual)}, and was ${show(recorded)}`];
}

/** A line for each thing in a recorded answer that the actual one has lost or changed. */
export function differences(recorded, actual) {
  return compare(withoutHashes(recorded), withoutHashes(actual), '$');
}
