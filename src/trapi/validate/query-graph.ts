import { currentTerm } from '../../biolink/retired.js';
import type { Context } from './context.js';
import type { Severity } from './findings.js';
import { checkEnds } from './knowledge-graph.js';
import type { Place } from './place.js';
import { checkCategory, checkPredicate, checkQualifier, checkQualifiers, prefixCheck } from './terms.js';

/** A question may use a retired term that the service translated. */
function checkAskedTerms(list: Place, check: typeof checkCategory, level: Severity): void {
  for (const term of list.items()) {
    const current = currentTerm(term.text ?? '');
    if (term.text === undefined || current === term.text) check(term, level);
    else term.report('deprecated_term', `${term.text} is retired; use ${current}`);
  }
}

function checkConstraints(link: Place, level: Severity): void {
  for (const constraint of link.get('qualifier_constraints').items()) {
    const set = constraint.get('qualifier_set');
    if (set.isEmptyList) set.report('empty_qualifier_set', 'is empty; give a qualifier, or drop the constraint');
    checkQualifiers(set, level);
  }
  const constraints = link.get('constraints');
  for (const set of constraints.get('qualifiers').items()) {
    if (!set.first()) set.report('empty_qualifier_set', 'is empty; give a qualifier, or drop the constraint');
    for (const value of set.members()) checkQualifier(value, value.key, value, level);
  }
  for (const ofPath of constraints.items())
    checkAskedTerms(ofPath.get('intermediate_categories'), checkCategory, level);
}

export function checkQueryGraph({ queryGraph, results }: Context): void {
  if (!queryGraph.isGiven) return;
  // To echo a term that Biolink lacks and find nothing for it is the right answer to that question.
  const level = results.first() ? 'error' : 'warning';
  const nodes = queryGraph.get('nodes');
  const used = new Set<string>();
  const links = [...queryGraph.get('edges').members(), ...queryGraph.get('paths').members()];
  for (const link of links) {
    checkEnds(link, nodes, used);
    const predicates = link.get('predicates');
    if (predicates.isEmptyList) predicates.report('empty_predicates', 'is empty; leave it out to mean any predicate');
    checkAskedTerms(predicates, checkPredicate, level);
    checkConstraints(link, level);
  }

  let isAnchored = false;
  for (const node of nodes.members()) {
    const [ids, categories] = [node.get('ids'), node.get('categories')];
    if (ids.first() || categories.first()) isAnchored = true;
    checkAskedTerms(categories, checkCategory, level);
    const checkPrefix = prefixCheck(categories);
    for (const id of ids.items()) if (id.text !== undefined) checkPrefix(id, id.text);
    if (links.length > 0 && !used.has(node.key)) node.report('unused_node', 'no query edge uses this node');
  }
  if (!nodes.first()) queryGraph.report('empty_part', 'the query graph has no nodes');
  else if (!isAnchored) nodes.report('open_query', 'no node has ids or categories; give one at least a category');
}
