import { AGENT_TYPE, KNOWLEDGE_LEVEL, PREDICATES, type Relation } from '../../analysis/edges/source.js';
import { lineage } from '../../biolink/model.js';
import { listSome, quote } from '../../fault.js';
import { CORRECTED_P } from '../edges.js';
import { ENTAILED } from '../entailment.js';
import type { QueryContext } from '../query-context.js';
import { studyMeasures } from '../study-attributes.js';
import type { AllowDeny, QEdge, QNode, QueryGraph } from '../types.js';
import { askedIds, type Candidate, findCandidates, NODE_MEASURES } from './candidates.js';
import { type Constraint, readConstraints } from './constraints.js';

export interface PlannedNode {
  key: string;
  node: QNode;
  isOpen: boolean;
  /** How its matches are gathered into results. */
  grouping: 'BATCH' | 'ALL' | 'MANY' | 'COLLATE';
  candidates: Candidate[];
}

export interface PlannedEdge {
  key: string;
  subject: PlannedNode;
  object: PlannedNode;
  /** Whether any edge of ours could bind it. */
  isAnswerable: boolean;
  /** The directions that it takes, unless it takes an edge that has none. */
  signs?: number[];
  accepts(relation: Relation): boolean;
}

export interface Plan {
  nodes: PlannedNode[];
  edges: PlannedEdge[];
}

/** Constraints that we cannot evaluate. TRAPI wants them listed in an answer, not in an error. */
export class UnsupportedConstraints extends Error {
  constructor(refused: string[]) {
    super(`These constraints cannot be evaluated: ${listSome(refused, 20)}.`);
  }
}

const EDGE_CONSTRAINT_KEYS = ['attributes', 'qualifiers', 'knowledge_level', 'agent_type', 'sources'];

function allows(rule: AllowDeny | undefined, value: string): boolean {
  return !rule || rule.values.includes(value) === (rule.behavior === 'ALLOW');
}

function allowsKind({ constraints }: QEdge, kind: { knowledgeLevel: string; agentType: string }): boolean {
  return allows(constraints?.knowledge_level, kind.knowledgeLevel) && allows(constraints?.agent_type, kind.agentType);
}

export function hasQualifiers(edge: QEdge): boolean {
  return (
    (edge.qualifier_constraints ?? []).some(({ qualifier_set }) => qualifier_set.length > 0) ||
    (edge.constraints?.qualifiers ?? []).some((set) => Object.keys(set).length > 0)
  );
}

export function listedConstraints(edge: QEdge): NonNullable<QEdge['attribute_constraints']> {
  return [...(edge.attribute_constraints ?? []), ...(edge.constraints?.attributes ?? [])];
}

export function fitsPredicates(predicate: string, asked: readonly string[] | null | undefined): boolean {
  return !asked || asked.some((wanted) => lineage(predicate).has(wanted));
}

/** Why no edge of ours can bind a query edge, if none can. */
function edgeObstacle(edge: QEdge, predicates: string[], infores: string): string | undefined {
  if (predicates.length === 0) {
    const asked = listSome((edge.predicates ?? []).slice(0, 5).map(quote));
    return `asks for ${asked}, and we serve only biolink:correlated_with and its positive and negative children`;
  }
  if (hasQualifiers(edge)) return 'asks for qualifiers, and our edges have none';
  if (edge.subject === edge.object) return 'joins a node to itself, and a concept is never paired with itself';
  const kind = { knowledgeLevel: KNOWLEDGE_LEVEL, agentType: AGENT_TYPE };
  if (!allowsKind(edge, kind)) return `rules out ${KNOWLEDGE_LEVEL} or ${AGENT_TYPE}, which our edges are`;
  return allows(edge.constraints?.sources, infores) ? undefined : `rules out ${infores}, the source of our edges`;
}

function attributeObstacle({ edges, source }: QueryContext, id: string): string | undefined {
  if (id === CORRECTED_P && !source.criteria.correction) return 'it needs query_options.correction';
  if (edges.reader(id)) return undefined;
  if (studyMeasures(true, false).has(id)) return 'it needs query_options.adjust_for';
  return studyMeasures(false, true).has(id) ? 'it needs query_options.verbose' : 'we have no such attribute';
}

/** Reads every constraint of the graph, by node key and by edge key, or refuses those that cannot be evaluated. */
function graphConstraints(
  context: QueryContext,
  graph: QueryGraph,
): Record<'nodes' | 'edges', Map<string, Constraint[]>> {
  const refused: string[] = [];
  const onEdge = (id: string): string | undefined => attributeObstacle(context, id);
  const onNode = (id: string): string | undefined => (NODE_MEASURES.has(id) ? undefined : onEdge(id));
  const nodes = Object.entries(graph.nodes).map(
    ([key, node]) => [key, readConstraints(node, node.constraints ?? [], onNode, refused)] as const,
  );
  const edges = Object.entries(graph.edges).map(([key, edge]) => {
    const unknown = Object.keys(edge.constraints ?? {}).filter((name) => !EDGE_CONSTRAINT_KEYS.includes(name));
    for (const name of unknown) refused.push(`${quote(name)} (no such kind of constraint)`);
    return [key, readConstraints(edge, listedConstraints(edge), onEdge, refused)] as const;
  });
  if (refused.length > 0) throw new UnsupportedConstraints(refused);
  return { nodes: new Map(nodes), edges: new Map(edges) };
}

async function meeting(
  candidates: Candidate[],
  constraints: Constraint[],
  { budget }: QueryContext,
): Promise<Candidate[]> {
  if (constraints.length === 0) return candidates;
  const kept: Candidate[] = [];
  for (const candidate of candidates) {
    await budget.pause();
    if (constraints.every(({ id, holds }) => holds(NODE_MEASURES.get(id)?.(candidate.endpoint)))) kept.push(candidate);
  }
  return kept;
}

function warnOfNoNegativeEdges({ source, log }: QueryContext, key: string, predicates: readonly string[]): void {
  const asksForNegative = predicates.includes(PREDICATES[0]) && !predicates.includes(PREDICATES[1]);
  if (!asksForNegative || source.criteria.negativeEdges) return;
  const reason = 'many are artefacts, such as an old code with a new drug';
  const remedy = source.published ? 'none is published' : 'set query_options.negative_edges to true for them';
  log.warn(
    'NoNegativeEdges',
    `Edge ${quote(key)} asks for ${PREDICATES[0]}, and negative edges are not served, since ${reason}; ${remedy}.`,
  );
}

/**
 * Finds what each node may bind and what each edge accepts; nothing is counted yet. With `entails`, a subclass is
 * answered through an entailed edge, which a query may rule out.
 */
export async function planGraph(context: QueryContext, graph: QueryGraph, entails: boolean): Promise<Plan> {
  const constraints = graphConstraints(context, graph);
  const nodes = new Map<string, PlannedNode>();
  for (const [key, node] of Object.entries(graph.nodes)) {
    const grouping = node.set_interpretation ?? (node.is_set ? 'COLLATE' : 'BATCH');
    const adjacent = Object.values(graph.edges).filter(({ subject, object }) => subject === key || object === key);
    const expands = !entails || adjacent.every((edge) => allowsKind(edge, ENTAILED));
    const own = (constraints.nodes.get(key) ?? []).filter(({ id }) => NODE_MEASURES.has(id));
    const candidates = await meeting(await findCandidates(context, key, node, expands), own, context);
    nodes.set(key, { key, node, isOpen: !askedIds(node), grouping, candidates });
  }

  const edges = Object.entries(graph.edges).map(([key, edge]): PlannedEdge => {
    const [subject, object] = [nodes.get(edge.subject), nodes.get(edge.object)] as PlannedNode[];
    const predicates: string[] = PREDICATES.filter((predicate) => fitsPredicates(predicate, edge.predicates));
    const obstacle = edgeObstacle(edge, predicates, context.infores);
    if (obstacle) context.log.warn('EdgeNotServed', `Edge ${quote(key)} ${obstacle}.`);
    warnOfNoNegativeEdges(context, key, predicates);
    // A statistic belongs to an edge, so a constraint on one that stands on a node holds for that node's edges.
    const inherited = [edge.subject, edge.object].flatMap((end) => constraints.nodes.get(end) ?? []);
    const tests = [...(constraints.edges.get(key) ?? []), ...inherited.filter(({ id }) => !NODE_MEASURES.has(id))].map(
      ({ id, holds }) => ({ read: context.edges.reader(id), holds }),
    );
    return {
      key,
      subject,
      object,
      isAnswerable: !obstacle && subject.candidates.length > 0 && object.candidates.length > 0,
      signs: predicates.includes(PREDICATES[1])
        ? undefined
        : [-1, 1].filter((sign) => predicates.includes(PREDICATES[sign + 1])),
      accepts: (relation) =>
        predicates.includes(relation.predicate) && tests.every(({ read, holds }) => holds(read?.(relation))),
    };
  });
  return { nodes: [...nodes.values()], edges };
}
