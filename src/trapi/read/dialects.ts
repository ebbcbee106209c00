import { currentTerm } from '../../biolink/retired.js';
import { Fault, quote } from '../../fault.js';
import { asList, dictionary, isRecord, type JsonRecord, mapValues } from '../../json.js';
import type { Log } from '../log.js';

// Nothing here may assume a shape: whatever cannot be upgraded is passed on as it is, for the schema to refuse.

const words = (name: string): string[] => name.trim().split(/[\s_]+/);
const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);

/** `chemical_substance` and `correlated with` as CURIEs of today's Biolink. */
function upgradeTerm(given: unknown, kind: 'category' | 'predicate', log: Log): unknown {
  if (typeof given !== 'string') return given;
  const name = kind === 'category' ? words(given).map(capitalized).join('') : words(given).join('_');
  const term = currentTerm(given.includes(':') ? given.trim() : `biolink:${name}`);
  if (term !== given) log.info('RetiredTerm', `The ${kind} ${quote(given)} is read as ${quote(term)}.`);
  return term;
}

/** Gathers a list under its plural key from every key that has held it. An empty list is no valid TRAPI, so it goes. */
function gather(target: JsonRecord, plural: string, older: string[], upgrade = (item: unknown): unknown => item): void {
  if (target[plural] === null && older.every((key) => !(key in target))) return;
  const lists = [plural, ...older].map((key) => asList(target[key]));
  const items = lists.filter((list) => list.length > 0).length > 1 ? [...new Set(lists.flat())] : lists.flat();
  for (const key of older) delete target[key];
  if (items.length > 0) target[plural] = items.map(upgrade);
  else delete target[plural];
}

/** A constraint's name is optional in later drafts of 2.0, and required everywhere else. */
function upgradeConstraints(target: JsonRecord, key: string): void {
  const given = target[key];
  if (given === null) delete target[key];
  if (!Array.isArray(given)) return;
  target[key] = given.map((constraint) => {
    if (!isRecord(constraint)) return constraint;
    const { not, ...rest } = constraint;
    return { ...rest, name: constraint.name ?? constraint.id, ...(not === undefined || not === null ? {} : { not }) };
  });
}

function upgradeNode(given: unknown, key: string, log: Log): unknown {
  if (!isRecord(given)) return given;
  const node = { ...given };
  // In TRAPI 0.9 `id` is the node's key; from 1.0 on it is the CURIE, and to drop it would unpin the node.
  if (node.id === key && !key.includes(':')) delete node.id;
  if (Array.isArray(node.ids) && node.ids.length === 0) {
    log.warn('EmptyIds', `Node ${quote(key)} has an empty list of ids, which is read as any id.`);
  }
  gather(node, 'ids', ['id', 'curie']);
  gather(node, 'categories', ['category', 'type'], (term) => upgradeTerm(term, 'category', log));
  if ('set' in node) {
    node.is_set ??= node.set;
    delete node.set;
  }
  upgradeConstraints(node, 'constraints');
  return node;
}

function upgradeEdge(given: unknown, log: Log): unknown {
  if (!isRecord(given)) return given;
  const { source_id, target_id, ...edge } = given;
  edge.subject ??= source_id;
  edge.object ??= target_id;
  gather(edge, 'predicates', ['predicate', 'type'], (term) => upgradeTerm(term, 'predicate', log));
  // A list in 1.1 and 1.2, renamed in 1.3, and an object in 2.0.
  if (Array.isArray(edge.constraints)) {
    edge.attribute_constraints = [...asList(edge.attribute_constraints), ...edge.constraints];
    delete edge.constraints;
  } else if (isRecord(edge.constraints)) {
    const constraints = Object.fromEntries(Object.entries(edge.constraints).filter(([, value]) => value !== null));
    upgradeConstraints(constraints, 'attributes');
    edge.constraints = constraints;
  }
  for (const key of ['constraints', 'attribute_constraints']) upgradeConstraints(edge, key);
  if (edge.qualifier_constraints === null) delete edge.qualifier_constraints;
  return edge;
}

/** TRAPI 0.9 lists nodes and edges, each with its key as `id`. */
function keyed(given: unknown, place: string, prefix: string): unknown {
  if (!Array.isArray(given)) return given;
  const made = dictionary<unknown>();
  for (const [at, item] of given.entries()) {
    const { id = `${prefix}${at}`, ...rest } = isRecord(item) ? item : { id: undefined };
    if (typeof id !== 'string' && typeof id !== 'number') {
      throw new Fault('bad_request', `${place}.${at}.id is ${quote(id)}, but must be a string`);
    }
    if (id in made) throw new Fault('bad_request', `${place} has the id ${quote(id)} twice; give each its own`);
    made[id] = isRecord(item) ? rest : item;
  }
  return made;
}

function upgradeQueryGraph(given: unknown, log: Log): unknown {
  if (!isRecord(given)) return given;
  const { paths, ...graph } = given;
  if (typeof paths === 'object' && paths !== null && Object.keys(paths).length > 0) {
    const remedy = 'Crosstab does not find paths; give query_graph.edges instead';
    throw new Fault('unsupported', `query_graph.paths makes this a Pathfinder query, and ${remedy}`);
  }
  const nodes = keyed(graph.nodes, 'query_graph.nodes', 'n');
  const edges = keyed(graph.edges ?? {}, 'query_graph.edges', 'e');
  return {
    ...graph,
    nodes: isRecord(nodes) ? mapValues(nodes, (node, key) => upgradeNode(node, key, log)) : nodes,
    edges: isRecord(edges) ? mapValues(edges, (edge) => upgradeEdge(edge, log)) : edges,
  };
}

/** A knowledge graph is the caller's, and is only touched where it is in 0.9's lists, to which nothing can be added. */
function upgradeKnowledgeGraph(given: unknown, log: Log): unknown {
  if (!isRecord(given) || !(Array.isArray(given.nodes) || Array.isArray(given.edges))) return given;
  const nodes = keyed(given.nodes ?? [], 'knowledge_graph.nodes', 'n');
  const edges = keyed(given.edges ?? [], 'knowledge_graph.edges', 'e');
  if (!isRecord(nodes) || !isRecord(edges)) return given;
  const node = (sent: unknown): unknown => {
    if (!isRecord(sent) || !('type' in sent)) return sent;
    const { type, ...rest } = sent;
    return { categories: asList(type).map((term) => upgradeTerm(term, 'category', log)), attributes: [], ...rest };
  };
  const edge = (sent: unknown): unknown => {
    if (!isRecord(sent) || !('source_id' in sent)) return sent;
    const { source_id, target_id, type, ...rest } = sent;
    return {
      subject: source_id,
      predicate: upgradeTerm(asList(type)[0], 'predicate', log),
      object: target_id,
      ...rest,
    };
  };
  return { ...given, nodes: mapValues(nodes, node), edges: mapValues(edges, edge) };
}

function upgradeOptions(outer: unknown, inner: unknown): unknown {
  for (const given of [outer, inner]) if (!isRecord(given ?? {})) return given;
  const entries = Object.entries({ ...(inner as JsonRecord), ...(outer as JsonRecord) });
  const options = Object.fromEntries(entries.filter(([, value]) => value !== null));
  if (typeof options.correction === 'string') options.correction = { method: options.correction };
  return options;
}

/** Brings a request of any dialect to one form, changing no more than that takes. The original is left as it is. */
export function upgradeRequest(body: unknown, log: Log): unknown {
  if (!isRecord(body)) return body;
  const { machine_question, ...request } = body;
  if (request.message === undefined && machine_question !== undefined) request.message = { machine_question };
  if (!isRecord(request.message)) return request;
  const { query_options, machine_question: question, question_graph, ...message } = request.message;
  const graph = message.query_graph ?? question_graph ?? question;
  if (graph !== undefined) message.query_graph = upgradeQueryGraph(graph, log);
  if (message.knowledge_graph) message.knowledge_graph = upgradeKnowledgeGraph(message.knowledge_graph, log);
  return { ...request, message, query_options: upgradeOptions(request.query_options, query_options) };
}
