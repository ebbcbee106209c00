import { findTerm, isConcreteCategory } from '../../biolink/model.js';
import { checkEdgeAttributes, checkInnerAttributes } from './attributes.js';
import type { Context } from './context.js';
import type { Place } from './place.js';
import { checkKnowledgeKind, checkSources } from './provenance.js';
import { checkCategory, checkPredicate, checkQualifiers, prefixCheck } from './terms.js';

/** Checks that both ends of an edge are among `nodes`, and adds them to `used`. */
export function checkEnds(edge: Place, nodes: Place, used: Set<string>): void {
  for (const end of [edge.get('subject'), edge.get('object')]) {
    if (end.text === undefined) continue;
    if (nodes.has(end.text)) used.add(end.text);
    else end.report('dangling_edge', `${end.shown} is not among this graph's nodes`);
  }
}

function checkNode(node: Place & { key: string }): void {
  const categories = node.get('categories');
  let isConcrete = false;
  for (const category of categories.items()) {
    checkCategory(category);
    isConcrete ||= isConcreteCategory(category.text ?? '');
  }
  if (!isConcrete)
    categories.report('no_concrete_category', 'needs a Biolink category that is not abstract or a mixin');
  if (!node.get('name').text?.trim()) node.get('name').report('unnamed_node', 'the node has no name');
  prefixCheck(categories)(node, node.key);
  checkInnerAttributes(node);
}

function checkEdge(edge: Place, context: Context): void {
  const predicate = edge.get('predicate');
  checkPredicate(predicate);
  const term = findTerm(predicate.text ?? '');
  if (context.options.strict && (term?.abstract || term?.mixin)) {
    predicate.report('abstract_predicate', `${predicate.text} is abstract or a mixin; use a concrete predicate`);
  }
  checkSources(edge, context);
  checkKnowledgeKind(edge, context);
  checkEdgeAttributes(edge, context);
  checkQualifiers(edge.get('qualifiers'));
}

export function checkKnowledgeGraph(context: Context): void {
  const { nodes, edges, queryGraph } = context;
  const used = new Set<string>();
  for (const edge of edges.members()) {
    checkEnds(edge, nodes, used);
    checkEdge(edge, context);
  }
  const asksOnlyForNodes = queryGraph.isGiven && !queryGraph.get('edges').first() && !queryGraph.get('paths').first();
  for (const node of nodes.members()) {
    checkNode(node);
    if (!asksOnlyForNodes && !used.has(node.key)) node.report('unused_node', 'no edge uses this node');
  }
}
