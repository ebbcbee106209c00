import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import { type Limits, limitName } from '../../settings.js';
import type { Log } from '../log.js';
import type { Query, QueryGraph, QueryOptions } from '../types.js';
import { upgradeRequest } from './dialects.js';
import { checkRequest, requestSchemas } from './schema.js';

/** A request in today's form, checked. */
export interface Request extends Query {
  query_options: QueryOptions;
}

const NODE_KEYS = ['ids', 'categories', 'set_interpretation', 'member_ids', 'is_set', 'constraints', 'name'];
const EDGE_KEYS = [
  ...['subject', 'object', 'predicates', 'knowledge_type'],
  ...['attribute_constraints', 'qualifier_constraints', 'constraints'],
];

function checkSize(graph: QueryGraph, limits: Limits): void {
  for (const [part, limit] of [['nodes', 'queryNodes'] as const, ['edges', 'queryEdges'] as const]) {
    const count = Object.keys(graph[part]).length;
    if (count <= limits[limit]) continue;
    const most = `the limit is ${limits[limit]} (${limitName(limit)})`;
    throw new Fault('too_large', `query_graph has ${count} ${part}, and ${most}; split the query`);
  }
}

/** A key with a colon is a constraint in the short form, and a null says nothing; any other may be a slip. */
function warnOfUnknownKeys(place: string, given: object, known: string[], log: Log): void {
  for (const [key, value] of Object.entries(given).slice(0, 100)) {
    if (known.includes(key) || key.includes(':') || value === null) continue;
    log.warn(
      'UnknownKey',
      `${place} has the unknown key ${quote(key)}, which is ignored${didYouMean(key, known) || '.'}`,
    );
  }
}

function checkGraph(graph: QueryGraph, limits: Limits, log: Log): void {
  checkSize(graph, limits);
  for (const [key, node] of Object.entries(graph.nodes)) {
    const place = `query_graph.nodes.${key.slice(0, 80)}`;
    for (const list of ['ids', 'member_ids'] as const) {
      const ids = node[list] ?? [];
      if (ids.length > limits.ids) {
        const most = `batch_size_limit is ${limits.ids} (${limitName('ids')})`;
        throw new Fault('too_large', `${place}.${list} has ${ids.length} ids, and ${most}; split the batch`);
      }
      // Real ids hold spaces now and then, and one odd id should not spoil a batch; text with no prefix is no id.
      const invalid = ids.find((id) => !id.includes(':'));
      if (invalid !== undefined) {
        throw new Fault('bad_request', `${place}.${list} holds ${quote(invalid)}; give a CURIE, such as MONDO:0004979`);
      }
    }
    const { set_interpretation: kind, ids, member_ids: members } = node;
    const isGroup = kind === 'ALL' || kind === 'MANY';
    if (kind === 'COLLATE' && ids)
      throw new Fault('bad_request', `${place} has ids, so it cannot be COLLATE; use MANY`);
    if (isGroup && (members?.length ? ids?.length !== 1 : !ids)) {
      throw new Fault(
        'bad_request',
        `${place} is a set (${kind}); give its one id in ids and its members in member_ids`,
      );
    }
    if (!isGroup && members?.length) {
      throw new Fault('bad_request', `${place} has member_ids; set its set_interpretation to ALL or MANY`);
    }
    warnOfUnknownKeys(place, node, NODE_KEYS, log);
  }
  for (const [key, edge] of Object.entries(graph.edges)) {
    const place = `query_graph.edges.${key.slice(0, 80)}`;
    for (const end of ['subject', 'object'] as const) {
      if (edge[end] in graph.nodes) continue;
      const keys = listSome(Object.keys(graph.nodes).map(quote));
      throw new Fault('bad_request', `${place}.${end} is ${quote(edge[end])}, which is no node; use one of ${keys}`);
    }
    warnOfUnknownKeys(place, edge, EDGE_KEYS, log);
  }
}

/** The one reader of TRAPI requests: any dialect in, one checked form out. */
export function readRequest(body: unknown, limits: Limits, log: Log): Request {
  const upgraded = upgradeRequest(body, log);
  checkRequest('QueryRequest', upgraded, '');
  const request = upgraded as Request;
  if (request.message.query_graph) checkGraph(request.message.query_graph, limits, log);
  const known = Object.keys((requestSchemas().QueryOptions as { properties: object }).properties);
  for (const key of Object.keys(request.query_options).slice(0, 100)) {
    if (known.includes(key)) continue;
    log.warn('UnknownOption', `The option ${quote(key)} is unknown, and ignored${didYouMean(key, known) || '.'}`);
  }
  return request;
}
