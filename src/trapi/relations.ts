import { type Association, associate, bookComparisons, type Comparison, flipped } from '../analysis/association.js';
import { type Axis, levelAxis } from '../analysis/axis.js';
import type { Population } from '../analysis/population.js';
import type { Concept } from '../dataset/concepts.js';
import type { Feature } from '../dataset/feature.js';
import { type Correction, correctPValues } from '../stats/correction.js';
import type { TableTest, Test } from '../stats/table-test.js';

export const PREDICATES = [
  'biolink:negatively_correlated_with',
  'biolink:correlated_with',
  'biolink:positively_correlated_with',
] as const;

/** What an edge can start or end at: a concept, or a cohort, which is measured by a side of its own. */
export interface Endpoint extends Concept {
  axis?: Axis;
}

/** A pair of features that could be tested. */
export interface Study extends Association {
  test: Test;
  crude: TableTest;
}

/** All that is known of a pair of terms. */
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
  return b.cramersV - a.cramersV || b.negLog10P - a.negLog10P;
}

/** Two ids for one concept, or for one feature, would only show that it agrees with itself. */
export function canRelate(a: Endpoint, b: Endpoint): boolean {
  return a.id !== b.id && !a.features.some((feature) => b.features.includes(feature));
}

/** The tables of one request. Each pair of features is counted once, however many edges ask for it. */
export class Relations {
  private readonly tables = new Map<Axis, Map<Axis, Association | undefined>>();
  /** How many tables gave no test. */
  untested = 0;

  constructor(
    readonly population: Population,
    readonly adjustFor: Feature[],
  ) {}

  axes(endpoint: Endpoint): Axis[] {
    return endpoint.axis
      ? [endpoint.axis]
      : endpoint.features.filter((feature) => !this.adjustFor.includes(feature)).map(levelAxis);
  }

  /** Counts what it takes to relate each anchor to its targets. Few anchors with many targets is the quick way. */
  async measure(pairings: Iterable<[anchor: Endpoint, targets: readonly Endpoint[]]>): Promise<void> {
    const { population, adjustFor, tables } = this;
    const comparisons = new Map<Axis, Comparison>();
    for (const [endpoint, others] of pairings) {
      await population.budget.pause();
      const axes = others.filter((other) => canRelate(endpoint, other)).flatMap((other) => this.axes(other));
      for (const anchor of this.axes(endpoint)) {
        const known = tables.get(anchor) ?? new Map();
        const targets = [...new Set(axes)].filter((axis) => !known.has(axis) && !tables.get(axis)?.has(anchor));
        if (targets.length === 0) continue;
        bookComparisons(population, [{ anchor, targets }], adjustFor);
        for (const target of targets) known.set(target, undefined);
        tables.set(anchor, known);
        comparisons.set(anchor, { anchor, targets: [...(comparisons.get(anchor)?.targets ?? []), ...targets] });
      }
    }
    for (const comparison of comparisons.values()) {
      for (const association of await associate(population, comparison, adjustFor)) {
        if (association.test) tables.get(comparison.anchor)?.set(association.b, association);
        else this.untested++;
      }
    }
  }

  /** The relation of two terms that have been measured, if any pair of their features gave a test. */
  relation(subject: Endpoint, object: Endpoint): Relation | undefined {
    if (!canRelate(subject, object)) return undefined;
    const studies: Study[] = [];
    for (const a of this.axes(subject)) {
      for (const b of this.axes(object)) {
        const turned = this.tables.get(b)?.get(a);
        const study = turned ? flipped(turned) : this.tables.get(a)?.get(b);
        if (study) studies.push(study as Study);
      }
    }
    if (studies.length === 0) return undefined;
    const [lead] = studies.sort(strongerFirst);
    return { subject, object, studies, predicate: PREDICATES[lead.direction + 1], score: lead.test.cramersV };
  }
}

/** Corrects the relations of one asked concept as a family. A pair of features is one test, on however many edges. */
export function correctFamily(family: readonly Relation[], correction: Correction): void {
  const key = ({ a, b }: Study): string => JSON.stringify([a.feature.name, b.feature.name].sort());
  const tests = new Map(family.flatMap(({ studies }) => studies.map((study) => [key(study), study.test.pValue])));
  const values = correctPValues([...tests.values()], correction);
  const corrected = new Map([...tests.keys()].map((name, at) => [name, values[at]]));
  for (const relation of family) relation.correctedP = corrected.get(key(relation.studies[0]));
}

export function isWithin(relation: Relation, maximumPValue: number): boolean {
  return (relation.correctedP ?? relation.studies[0].test.pValue) <= maximumPValue;
}
