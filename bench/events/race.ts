// What every race on event data needs. Ours is a whole HTTP answer under the dataset's defaults; DuckDB only counts.
import { strictEqual } from 'node:assert';
import type { DemoConcept } from '../../seeds/omop/concepts.js';
import { countsOf, edgesIn, path, type Replica } from '../product.js';
import type { EventsInDuckDb } from './duckdb.js';
import type { Hospital } from './hospital.js';

export const BEST = 100;

export interface Race {
  hospital: Hospital;
  replica: Replica;
  duckDb: EventsInDuckDb;
}

export const asked = (...concepts: DemoConcept[]): object => ({ ids: concepts.map(({ curie }) => curie) });
export const oneHop = (concept: DemoConcept, options: object = {}): object =>
  path([asked(concept), {}], { max_results: BEST, ...options });

/** Holds the patients in common on each edge to DuckDB's count, and gives the number of edges. */
export function checkCounts(
  { hospital, duckDb }: Race,
  answer: Buffer,
  theirs: (subject: number, object: number) => number | undefined,
): number {
  const edges = edgesIn(answer);
  for (const edge of edges) {
    const [subject, object] = [edge.subject, edge.object].map((curie) => hospital.concepts.get(curie));
    if (subject && object)
      strictEqual(countsOf(edge)[1][1], theirs(duckDb.number(subject.conceptId), duckDb.number(object.conceptId)));
  }
  return edges.length;
}
