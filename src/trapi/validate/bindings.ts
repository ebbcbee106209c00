import { quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import type { Context } from './context.js';
import type { FindingCode } from './findings.js';
import type { Place } from './place.js';

/** What bindings of each kind point at. */
const KINDS = {
  node: ['nodes', 'a node of the knowledge graph'],
  edge: ['edges', 'an edge of the knowledge graph'],
  path: ['auxiliaryGraphs', 'an auxiliary graph'],
} as const;
type Kind = keyof typeof KINDS;

function checkReference(id: Place, kind: Kind, code: FindingCode, context: Context): void {
  const [target, noun] = KINDS[kind];
  if (id.text !== undefined && !context[target].has(id.text)) id.report(code, () => `${id.shown} is not ${noun}`);
}

/** A list of auxiliary graphs' ids or, as an attribute's value may be, a single one. */
export function checkSupportGraphs(ids: Place, context: Context): void {
  for (const id of ids.text === undefined ? ids.items() : [ids]) {
    checkReference(id, 'path', 'unresolved_support_graph', context);
  }
}

/** The ids under one key of a result, in either form: `{ids}` in TRAPI 2.0, and a list of `{id, query_id}` before. */
function* boundIds(bound: Place): Generator<{ id: Place; queryId?: Place }> {
  for (const id of bound.get('ids').items()) yield { id };
  for (const binding of bound.items()) yield { id: binding.get('id'), queryId: binding.get('query_id') };
}

function checkAsked(id: Place, queryId: Place | undefined, asked: ReadonlySet<unknown>): void {
  if (queryId?.text !== undefined) {
    if (asked.has(queryId.text)) return;
    const remedy = asked.size === 0 ? 'leave it out on an open node' : 'give the id as it was asked';
    queryId.report('unresolved_query_id', () => `${queryId.shown} is not an id of the query node; ${remedy}`);
  } else if (asked.size > 0 && id.text !== undefined && !asked.has(id.text)) {
    id.report('unasked_node', () => `${id.shown} is not an id of the query node, and nothing says which it stands for`);
  }
}

/** Makes the check of a result's or an analysis's bindings of one kind. */
function bindingsCheck(kind: Kind, context: Context): (holder: Place) => void {
  const askedByKey = new Map<string, Set<unknown>>();
  for (const part of context.queryGraph.get(`${kind}s`).members()) {
    const ids = [...part.get('ids').items(), ...part.get('member_ids').items()];
    askedByKey.set(part.key, new Set(ids.map(({ value }) => value)));
  }
  return (holder) => {
    const bindings = holder.get(`${kind}_bindings`);
    let known = 0;
    for (const bound of bindings.members()) {
      const asked = askedByKey.get(bound.key);
      if (asked) known++;
      else if (context.queryGraph.isGiven) {
        bound.report('unknown_query_key', () => `the query graph has no ${kind} ${quote(bound.key)}`);
      }
      for (const { id, queryId } of boundIds(bound)) {
        checkReference(id, kind, `unresolved_${kind}_binding`, context);
        if (asked && kind === 'node') checkAsked(id, queryId, asked);
      }
    }
    if (known < askedByKey.size && isRecord(bindings.value)) {
      const unbound = (): string | undefined => [...askedByKey.keys()].find((key) => !bindings.has(key));
      bindings.report('unbound_query_key', () => `nothing is bound to the query ${kind} ${quote(unbound())}`);
    }
  };
}

export function checkBindings(context: Context): void {
  const [checkNodes, checkEdges, checkPaths] = (['node', 'edge', 'path'] as const).map((kind) =>
    bindingsCheck(kind, context),
  );
  for (const result of context.results.items()) {
    checkNodes(result);
    for (const analysis of result.get('analyses').items()) {
      checkEdges(analysis);
      checkPaths(analysis);
      checkSupportGraphs(analysis.get('support_graphs'), context);
    }
  }
  for (const graph of context.auxiliaryGraphs.members()) {
    for (const id of graph.get('edges').items()) checkReference(id, 'edge', 'unresolved_auxiliary_edge', context);
  }
}
