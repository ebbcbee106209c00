// The seam between a question and its answer. TRAPI, the ICEES routes and the exports all ask an `EdgeSource`, and only
// put what it gives into their own formats. counted-edges.ts is the source that counts a population's rows.
import type { Feature } from '../../dataset/feature.js';
import type { Test } from '../../stats/table-test.js';
import type { Association, PublishedPairs } from '../association.js';
import type { Axis } from '../axis.js';
import type { Population } from '../population.js';
import type { Criteria } from './criteria.js';
import type { LeftOut } from './left-out.js';
import type { Reason } from './pair-verdict.js';
import type { Endpoint, Partners } from './partners.js';

/** By direction, from -1 to 1. */
export const PREDICATES = [
  'biolink:negatively_correlated_with',
  'biolink:correlated_with',
  'biolink:positively_correlated_with',
] as const;

export const KNOWLEDGE_LEVEL = 'statistical_association';
export const AGENT_TYPE = 'data_analysis_pipeline';

export function primarySource(infores: string): { resource_id: string; resource_role: 'primary_knowledge_source' }[] {
  return [{ resource_id: infores, resource_role: 'primary_knowledge_source' }];
}

/** A pair of features that could be tested. */
export interface Study extends Association {
  test: Test;
}

/** All that is known of a pair of endpoints. */
export interface Relation {
  subject: Endpoint;
  object: Endpoint;
  /** The one that leads comes first. */
  studies: Study[];
  predicate: string;
  score: number;
  correctedP?: number;
}

export function strongerFirst({ test: a }: Study, { test: b }: Study): number {
  return b.score - a.score || b.negLog10P - a.negLog10P;
}

/** What one endpoint goes with, among some partners. For a correction that ranks, its tests against them all are one family. */
export interface Question {
  asked: Endpoint;
  partners: Partners;
  /** The partners whose relations are wanted. Default: all. The rest are still in such a family. */
  isWanted?(partner: Endpoint): boolean;
  /** Spares the partners that have no passing test in one of these directions. */
  signs?: readonly number[];
  /** Whether the asked endpoint is the object of the relations. */
  isObject?: boolean;
  /** Whether each pair is a family of its own. */
  isByPair?: boolean;
  /** Whether to match the partners that are too weak, negative or untested too. They come last, and have no relation. */
  listsLeftOut?: boolean;
}

/** A partner with a test that passes. Its relation is built only on demand, since few of many may be served. */
export interface Match {
  partner: Endpoint;
  score: number;
  /** Set on a partner that does not pass. */
  leftOut?: Reason;
  /** There is none if the partner has a stronger study that does not pass. */
  relation(): Promise<Relation | undefined>;
}

/** One pair of features of the asked endpoint and a partner. */
export interface BoundedPair {
  partner: Endpoint;
  bound: number;
}

/** What a format may know of the patients behind the edges. */
export type StudyPopulation = Pick<
  Population,
  'table' | 'scope' | 'policy' | 'view' | 'describe' | 'patientCount' | 'repeatsPatients' | 'testNotes' | 'checkAxis'
>;

export interface EdgeSource {
  readonly population: StudyPopulation;
  readonly adjustFor: Feature[];
  readonly criteria: Criteria;
  /** Where the caller may see only some pairs. */
  readonly published?: PublishedPairs;
  /** The pairs that `find` has left out so far. */
  readonly leftOut: LeftOut;

  /** To be given all the questions of a step before any is asked. It refuses at once if they are too much work. */
  prepare(questions: readonly Question[]): Promise<void>;
  /** The wanted partners that pass the criteria, strongest first. */
  find(question: Question): Promise<Match[]>;
  /** The tables of one axis against some others, whether or not they pass. */
  associate(anchor: Axis, targets: readonly Axis[]): Promise<Association[]>;
  /**
   * Each wanted pair that could pass, with a lower bound on its judged p-value. It is far quicker than `find`, and needs no
   * `prepare`. It may rest on true counts, so it is for choosing what to ask and must never be shown. No wanted
   * partner may have an axis before the index `firstWanted`.
   */
  lowerBounds(question: Question, firstWanted: number): Promise<BoundedPair[]>;
  /** How many patients have each event, as that may be shown; 0 where it may not. */
  eventCounts(): Promise<Map<Feature, number>>;
  /** A new source for the same patients, which holds nothing that this one has counted. */
  withCriteria(criteria: Criteria): EdgeSource;
}

/** Every relation that a prepared question gives. */
export async function relationsOf(source: EdgeSource, question: Question): Promise<Relation[]> {
  const relations: Relation[] = [];
  for (const match of await source.find(question)) {
    const relation = await match.relation();
    if (relation) relations.push(relation);
  }
  return relations;
}
