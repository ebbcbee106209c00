// Every pair of concepts once, a subject at a time. Of two concepts, the earlier is the subject.
import { isRanked } from '../edges/criteria.js';
import { type Endpoint, Partners } from '../edges/partners.js';
import { type BoundedPair, type EdgeSource, type Question, type Relation, relationsOf } from '../edges/source.js';

/**
 * The indexes of a table's concepts, with events commonest first by their released counts. A rare one is then paired only
 * with rarer ones, with which it seldom shares enough patients to be worth testing, and most concepts are rare.
 */
export async function commonestFirst(source: EdgeSource): Promise<number[]> {
  const concepts = source.population.table.concepts.all;
  const counts = await source.eventCounts();
  const sizeOf = (index: number): number => counts.get(concepts[index].features[0]) ?? Number.MAX_SAFE_INTEGER;
  return [...concepts.keys()].sort((a, b) => sizeOf(b) - sizeOf(a));
}

/** A table's concepts in some order. A subject is given by its index in that order. */
export class Subjects {
  readonly concepts: readonly Endpoint[];
  private readonly indexes: Map<Endpoint, number>;
  private readonly partners: Partners;
  /** For each subject, the first of the partners' axes that a later concept has. */
  private readonly firstLater: Int32Array;

  constructor(all: readonly Endpoint[], order: readonly number[]) {
    this.concepts = order.map((index) => all[index]);
    this.indexes = new Map(this.concepts.map((concept, index) => [concept, index]));
    this.partners = new Partners(this.concepts);
    this.firstLater = new Int32Array(order.length).fill(this.partners.axes.length);
    for (let next = order.length - 1; next > 0; next--) {
      this.firstLater[next - 1] = Math.min(this.firstLater[next], ...this.partners.indexesOf(this.concepts[next]));
    }
  }

  indexOf(concept: Endpoint): number {
    return this.indexes.get(concept) as number;
  }

  /** A one-hop from the subject to an open node. Only the later concepts are wanted, but its family has them all. */
  private question(subject: number): Question {
    const isWanted = (other: Endpoint): boolean => this.indexOf(other) > subject;
    return { asked: this.concepts[subject], partners: this.partners, isWanted };
  }

  lowerBounds(source: EdgeSource, subject: number): Promise<BoundedPair[]> {
    return source.lowerBounds(this.question(subject), this.firstLater[subject]);
  }

  /** The same question with only the partners that could pass, which gives the same edges if each pair is judged alone. */
  private async narrowQuestion(source: EdgeSource, subject: number): Promise<Question> {
    const possible = new Set((await this.lowerBounds(source, subject)).map(({ partner }) => partner));
    return { asked: this.concepts[subject], partners: new Partners([...possible]) };
  }

  /** In the order of their objects. */
  async relations(shared: EdgeSource, subject: number): Promise<Relation[]> {
    // A source keeps the tables that it has counted, and those of every pair would be too many.
    const source = shared.withCriteria(shared.criteria);
    const question = isRanked(source.criteria) ? this.question(subject) : await this.narrowQuestion(source, subject);
    await source.prepare([question]);
    const relations = await relationsOf(source, question);
    return relations.sort((a, b) => this.indexOf(a.object) - this.indexOf(b.object));
  }
}
