import { groupBy } from '../../group-by.js';
import type { RequestBudget } from '../../runtime/budget.js';

export interface Bindable {
  id: string;
  /** The id of the asked concept, when this is a subclass of it. */
  ancestor?: string;
}

/** One way to bind a query edge. */
export interface Link<Value extends Bindable> {
  subject: Value;
  object: Value;
  score: number;
}

export interface JoinNode<Value> {
  key: string;
  isOpen: boolean;
  candidates: readonly Value[];
}

export interface JoinEdge<EdgeLink> {
  key: string;
  subject: string;
  object: string;
  /** Strongest first. */
  links: readonly EdgeLink[];
}

export interface JoinGraph<Value, EdgeLink> {
  nodes: readonly JoinNode<Value>[];
  edges: readonly JoinEdge<EdgeLink>[];
}

/** A value for each node and a link for each edge, in the graph's order. It is as strong as its weakest link. */
export interface Match<Value, EdgeLink> {
  values: Value[];
  links: EdgeLink[];
  score: number;
}

export interface Joined<Value, EdgeLink> {
  /** Strongest first. */
  matches: Match<Value, EdgeLink>[];
  hasMore: boolean;
  /** Whether the search stopped at its limit, so that stronger matches may have been missed. */
  isCutShort: boolean;
}

/** A move of the search: an edge, or a node that has none, with its choices given what is bound so far. */
interface Step<Value extends Bindable> {
  edge?: number;
  subject: number;
  object: number;
  choices(values: (Value | undefined)[]): readonly Link<Value>[];
}

/** Most selective first: edges with more ends already bound, and among those the one with the fewest links. */
function orderSteps<Value extends Bindable>({ nodes, edges }: JoinGraph<Value, Link<Value>>): Step<Value>[] {
  const position = (key: string): number => nodes.findIndex((node) => node.key === key);
  const waiting = edges.map(({ links, ...ends }, edge) => ({
    edge,
    links,
    subject: position(ends.subject),
    object: position(ends.object),
  }));
  const bound = new Set<number>();
  const steps: Step<Value>[] = [];
  while (waiting.length > 0) {
    const ends = (edge: (typeof waiting)[0]): number => +bound.has(edge.subject) + +bound.has(edge.object);
    const [{ links, ...step }] = waiting
      .sort((a, b) => ends(b) - ends(a) || a.links.length - b.links.length)
      .splice(0, 1);
    let choices: Step<Value>['choices'] = () => links;
    if (bound.has(step.subject) && bound.has(step.object)) {
      const pairs = new Map(
        [...groupBy(links, ({ subject }) => subject)].map(([value, group]) => [
          value,
          groupBy(group, ({ object }) => object),
        ]),
      );
      choices = (values) => pairs.get(values[step.subject] as Value)?.get(values[step.object] as Value) ?? [];
    } else if (bound.has(step.subject) || bound.has(step.object)) {
      const end = bound.has(step.subject) ? 'subject' : 'object';
      const groups = groupBy(links, (link) => link[end]);
      choices = (values) => groups.get(values[step[end]] as Value) ?? [];
    }
    steps.push({ ...step, choices });
    bound.add(step.subject).add(step.object);
  }
  for (const [at, { candidates }] of nodes.entries()) {
    if (bound.has(at)) continue;
    const loops = candidates.map((value) => ({ subject: value, object: value, score: 1 }));
    steps.push({ subject: at, object: at, choices: () => loops });
  }
  return steps;
}

/** Score floors that let in twice as many links each time. The strongest matches turn up long before the last. */
function floors(edges: readonly JoinEdge<{ score: number }>[]): number[] {
  const longest = edges.map(({ links }) => links).reduce((a, b) => (b.length > a.length ? b : a), []);
  const found: number[] = [];
  for (let rank = 64; edges.length > 1 && rank < longest.length; rank *= 2) found.push(longest[rank].score);
  return [...new Set(found), -Infinity];
}

/** A depth-first search that abandons a branch once it cannot beat the matches in hand. */
class Search<Value extends Bindable, EdgeLink extends Link<Value>> {
  found: (Match<Value, EdgeLink> & { sum: number })[] = [];
  private readonly steps: Step<Value>[];
  private readonly values: (Value | undefined)[];
  private readonly links: Link<Value>[] = [];
  private toBeat = -Infinity;

  constructor(
    private readonly graph: JoinGraph<Value, EdgeLink>,
    private readonly most: number,
    public stepsLeft: number,
  ) {
    this.steps = orderSteps(graph);
    this.values = graph.nodes.map(() => undefined);
  }

  keepStrongest(): void {
    this.found = this.found.sort((a, b) => b.score - a.score || b.sum - a.sum).slice(0, this.most + 1);
    if (this.found.length > this.most) this.toBeat = this.found[this.most].score;
  }

  /** An open node never binds what another node has bound, so a path does not double back on itself. */
  private repeats(at: number, value: Value): boolean {
    const { nodes } = this.graph;
    return this.values.some(
      (other, place) =>
        other !== undefined &&
        place !== at &&
        (nodes[at].isOpen || nodes[place].isOpen) &&
        (other.id === value.id || other.id === value.ancestor || other.ancestor === value.id),
    );
  }

  private addMatch(score: number): void {
    const { values, links } = this;
    const sum = links.reduce((total, link) => total + link.score, 0);
    this.found.push({ values: values.slice() as Value[], links: links.slice() as EdgeLink[], score, sum });
    if (this.found.length > 2 * this.most) this.keepStrongest();
  }

  /** A generator, so that the search can pause without paying for a promise at every step. */
  *from(depth: number, score: number, floor: number, ceiling: number): Generator<void> {
    const { steps, values } = this;
    const step = steps[depth];
    const subject = values[step.subject];
    const object = values[step.object];
    for (const link of step.choices(values)) {
      const weakest = Math.min(score, link.score);
      if (weakest < floor || weakest <= this.toBeat || this.stepsLeft-- <= 0) break;
      if (this.stepsLeft % 2048 === 0) yield;
      if (!subject && this.repeats(step.subject, link.subject)) continue;
      values[step.subject] = link.subject;
      if (object || !this.repeats(step.object, link.object)) {
        values[step.object] = link.object;
        if (step.edge !== undefined) this.links[step.edge] = link;
        if (depth + 1 < steps.length) yield* this.from(depth + 1, weakest, floor, ceiling);
        // Matches at or above the ceiling were found under an earlier floor.
        else if (weakest < ceiling) this.addMatch(weakest);
      }
      values[step.subject] = subject;
      values[step.object] = object;
    }
  }
}

/** The `most` strongest matches of a graph. */
export async function join<Value extends Bindable, EdgeLink extends Link<Value>>(
  graph: JoinGraph<Value, EdgeLink>,
  most: number,
  budget: RequestBudget,
  mostSteps: number = budget.limits.joinSteps,
): Promise<Joined<Value, EdgeLink>> {
  const { nodes, edges } = graph;
  if (edges.some(({ links }) => links.length === 0)) return { matches: [], hasMore: false, isCutShort: false };
  if (nodes.length === 0)
    return { matches: [{ values: [], links: [], score: 1 }].slice(0, most), hasMore: most === 0, isCutShort: false };
  const search = new Search(graph, most, mostSteps);
  let ceiling = Infinity;
  for (const floor of floors(edges)) {
    for (const _ of search.from(0, 1, floor, ceiling)) await budget.pause();
    search.keepStrongest();
    if (search.found.length > most || search.stepsLeft < 0) break;
    ceiling = floor;
  }
  const { found, stepsLeft } = search;
  return { matches: found.slice(0, most), hasMore: found.length > most, isCutShort: stepsLeft < 0 };
}
