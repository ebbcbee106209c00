// Every pair of concepts once, a subject at a time. Of two concepts, the earlier is the subject.

import type { QueryContext } from '../../trapi/query-context.js';
import { distributions } from '../distribution.js';
import type { Relation } from '../edges/counted-edges.js';
import type { Endpoint } from '../edges/partners.js';
import { type Histogram, Sieve } from './histogram.js';

/**
 * The places of a table's concepts, with events commonest first by their released counts. A rare one is then paired only
 * with rarer ones, with which it seldom shares enough patients to be worth testing, and most concepts are rare.
 */
export async function commonestFirst({ table, relations }: QueryContext): Promise<number[]> {
  const concepts = table.concepts.all;
  if (!table.hasEvents) return [...concepts.keys()];
  const events = table.shape.features.filter(({ events }) => events);
  const found = await distributions(relations.population, events);
  const sizes = new Map(found.map(({ feature, counts }) => [feature, counts[1] ?? 0]));
  const sizeOf = (place: number): number => sizes.get(concepts[place].features[0]) ?? Number.MAX_SAFE_INTEGER;
  return [...concepts.keys()].sort((a, b) => sizeOf(b) - sizeOf(a));
}

/** A table's concepts in some order, in one population. A subject is given by its place in that order. */
export class Subjects {
  readonly concepts: readonly Endpoint[];
  private readonly places: Map<Endpoint, number>;
  private readonly sieve: Sieve;
  /** For each subject, where the features of the later concepts start among those of all. */
  private readonly laterStarts: number[] = [];

  constructor(
    readonly context: QueryContext,
    order: readonly number[],
  ) {
    const { table, relations, criteria } = context;
    this.concepts = order.map((place) => table.concepts.all[place]);
    this.places = new Map(this.concepts.map((concept, at) => [concept, at]));
    const features = this.concepts.flatMap((concept) => concept.features);
    this.sieve = new Sieve(relations.population, relations.adjustFor, criteria, features);
    for (const concept of this.concepts)
      this.laterStarts.push((this.laterStarts.at(-1) ?? 0) + concept.features.length);
  }

  placeOf(concept: Endpoint): number {
    return this.places.get(concept) as number;
  }

  /** None of a subject's edges has a smaller p-value than this. The bound of each goes into the histogram. */
  async minP(at: number, histogram: Histogram): Promise<number> {
    await this.context.budget.pause();
    let least = Infinity;
    for (const feature of this.concepts[at].features) {
      least = Math.min(least, await this.sieve.bound(feature, this.laterStarts[at], histogram));
    }
    return least;
  }

  /** Each relation is the one that a one-hop from the subject to an open node gives. */
  async relationsOf(at: number): Promise<Relation[]> {
    const { concepts } = this;
    const { table, criteria, relations } = this.context;
    // A correction needs the subject's whole family, earlier concepts too; and events are all counted at once.
    const partners = relations.partners(criteria.correction || table.hasEvents ? concepts : concepts.slice(at + 1));
    await relations.prepare([[concepts[at], partners]]);
    const served: Relation[] = [];
    const partner = (other: Endpoint): boolean => this.placeOf(other) > at;
    for await (const relation of relations.serve(concepts[at], partners, { partner })) served.push(relation);
    relations.forget();
    return served.sort((a, b) => this.placeOf(a.object) - this.placeOf(b.object));
  }
}
