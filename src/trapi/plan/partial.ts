import type { RequestBudget } from '../../runtime/budget.js';
import { type Bindable, type JoinEdge, type JoinGraph, join, type Link } from './join.js';

/** Each trial only has to find one match, and there can be many trials. */
const TRIAL_STEPS = 20_000;

/**
 * The largest connected part of a graph that has a match. It is grown from each edge in turn, taking every
 * neighbour that leaves a match; of parts with as many edges, the one with more pinned nodes wins.
 */
export async function answerablePart<Value extends Bindable, EdgeLink extends Link<Value>>(
  graph: JoinGraph<Value, EdgeLink>,
  budget: RequestBudget,
): Promise<JoinGraph<Value, EdgeLink>> {
  type Edges = JoinEdge<EdgeLink>[];
  const touches = (edges: Edges, key: string): boolean =>
    edges.some(({ subject, object }) => subject === key || object === key);
  const partOf = (edges: Edges): JoinGraph<Value, EdgeLink> => ({
    nodes: graph.nodes.filter(({ key }) => touches(edges, key)),
    edges: graph.edges.filter((edge) => edges.includes(edge)),
  });
  const rank = ({ nodes, edges }: JoinGraph<Value, EdgeLink>): number =>
    edges.length + nodes.filter(({ isOpen }) => !isOpen).length / (graph.nodes.length + 1);

  const answerable = graph.edges.filter(({ links }) => links.length > 0);
  let best = partOf([]);
  for (const seed of answerable) {
    if (best.edges.length === answerable.length) break;
    const grown = [seed];
    const untried = answerable.filter((edge) => edge !== seed);
    for (;;) {
      const next = untried.findIndex(({ subject, object }) => touches(grown, subject) || touches(grown, object));
      if (next < 0) break;
      const [edge] = untried.splice(next, 1);
      await budget.pause();
      if ((await join(partOf([...grown, edge]), 0, budget, TRIAL_STEPS)).hasMore) grown.push(edge);
    }
    if (rank(partOf(grown)) > rank(best)) best = partOf(grown);
  }
  return best.edges.length > 0 ? best : graph;
}
