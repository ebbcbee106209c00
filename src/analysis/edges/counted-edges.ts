// From the tests of features to the relations of concepts that may be served.

import type { Feature } from '../../dataset/feature.js';
import { Recent } from '../../recent.js';
import type { Test } from '../../stats/table-test.js';
import { type Association, flipped, type TestPlan } from '../association.js';
import type { Axis } from '../axis.js';
import { bookComparison } from '../counting/booking.js';
import { associate } from '../counting/comparison.js';
import { SIGNIFICANT } from '../disclosure/hidden-cells.js';
import type { Population } from '../population.js';
import type { Screening } from './candidates.js';
import type { Criteria } from './criteria.js';
import { judgeFamily, LeftOut, type Verdict } from './family.js';
import { axesOf, type Endpoint, groupOf, type Pairing, Partners } from './partners.js';
import { screen, screenTables } from './screen.js';

export const PREDICATES = [
  'biolink:negatively_correlated_with',
  'biolink:correlated_with',
  'biolink:positively_correlated_with',
] as const;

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

/** Which of an asked endpoint's relations are wanted. The rest are tested, and are in its family, but are not built. */
export interface Wanted {
  /** Whether the asked endpoint is their object. */
  isObject?: boolean;
  /** Whether each pair is a family of its own. */
  isByPair?: boolean;
  partner?(endpoint: Endpoint): boolean;
  /** Asked again before each relation, so that it can rise as strong ones are found. */
  minScore?(): number;
  /** The only directions that will do. */
  signs?: readonly number[];
}

/** A score from sums can differ from its table's in the last digits. */
const SCORE_SLACK = 1e-9;

/** How many relations will be wanted is not known, so their tables are counted in ever larger batches. */
const FIRST_PREPARED = 128;
const GROWTH = 4;

export function strongerFirst({ test: a }: Study, { test: b }: Study): number {
  return b.score - a.score || b.negLog10P - a.negLog10P;
}

/** Sorting tens of thousands of concepts into partners takes longer than answering about them. */
const knownPartners = new WeakMap<readonly Endpoint[], Recent<string, Partners>>();

/** The relations of one population. On a table, each pair of features is counted once however many edges ask for it. */
export class Relations {
  readonly leftOut = new LeftOut();
  private readonly tables = new Map<Axis, Map<Axis, Association | undefined>>();
  private readonly plan: TestPlan;

  constructor(
    readonly population: Population,
    readonly adjustFor: Feature[],
    readonly criteria: Criteria,
  ) {
    this.plan = { adjustFor, minimumSupport: criteria.minimumSupport };
  }

  partners(endpoints: readonly Endpoint[]): Partners {
    const kept = knownPartners.get(endpoints) ?? new Recent(2);
    knownPartners.set(endpoints, kept);
    const key = JSON.stringify(this.adjustFor.map(({ name }) => name));
    return kept.get(key) ?? kept.set(key, new Partners(endpoints, this.adjustFor));
  }

  /**
   * Books what it takes to relate each anchor to its partners, and refuses at once if that is too much. On a table it
   * counts them too, for which few anchors with many partners is the quick way. Events are counted as they are served.
   */
  async prepare(pairings: readonly Pairing[]): Promise<void> {
    const { population, plan, tables } = this;
    if (population.table.hasEvents) plan.group = groupOf(pairings);
    const comparisons = new Map<Axis, Axis[]>();
    for (const [endpoint, partners] of pairings) {
      await population.budget.pause();
      if (population.table.hasEvents) {
        for (const anchor of axesOf(endpoint, plan.adjustFor))
          bookComparison(population, { anchor, targets: partners.axes }, plan);
        continue;
      }
      const barred = partners.barredFor(endpoint, population.table).places;
      const axes = partners.axes.filter((_, place) => !barred.has(place));
      for (const anchor of axesOf(endpoint, plan.adjustFor)) {
        const known = tables.get(anchor) ?? new Map();
        const targets = axes.filter((axis) => !known.has(axis) && !tables.get(axis)?.has(anchor));
        if (targets.length === 0) continue;
        bookComparison(population, { anchor, targets }, plan);
        for (const target of targets) known.set(target, undefined);
        tables.set(anchor, known);
        comparisons.set(anchor, [...(comparisons.get(anchor) ?? []), ...targets]);
      }
    }
    const booked = [...comparisons].map(([anchor, targets]) => ({ anchor, targets }));
    for (const association of await associate(population, booked, plan)) {
      tables.get(association.a)?.set(association.b, association);
    }
  }

  /** Lets go of the tables that have been counted. */
  forget(): void {
    this.tables.clear();
  }

  private counted(a: Axis, b: Axis): Association | undefined {
    const turned = this.tables.get(b)?.get(a);
    return turned ? flipped(turned) : this.tables.get(a)?.get(b);
  }

  /** The relation that some candidates make, if the one with the best score passes. */
  private relate(
    screening: Screening,
    members: number[],
    verdict: Verdict,
    ends: Endpoint[],
    isObject = false,
  ): Relation | undefined {
    const found: { at: number; study: Study }[] = [];
    for (const at of members) {
      const association = screening.tables.serve(at);
      if (association?.test) found.push({ at, study: (isObject ? flipped(association) : association) as Study });
    }
    const [lead] = found.sort((a, b) => strongerFirst(a.study, b.study));
    if (!lead || !verdict.passes(lead.at)) return undefined;
    const { test, direction } = lead.study;
    const corrected = verdict.corrected(screening.pValues[lead.at]);
    const correctedP = corrected === screening.pValues[lead.at] ? test.pValue : corrected;
    // An edge claims a direction only if it is significant after the correction too.
    const sign = (correctedP ?? 0) < SIGNIFICANT ? direction : 0;
    const [subject, object] = isObject ? ends.toReversed() : ends;
    return {
      subject,
      object,
      studies: found.map(({ study }) => study),
      predicate: PREDICATES[sign + 1],
      score: test.score,
      correctedP,
    };
  }

  /** The relations of an asked endpoint that pass the criteria. They must have been prepared. Within a family the strongest come first. */
  async *serve(asked: Endpoint, partners: Partners, wanted: Wanted = {}): AsyncGenerator<Relation> {
    const { population, criteria, plan, leftOut } = this;
    const anchors = axesOf(asked, plan.adjustFor);
    const width = partners.axes.length;
    if (anchors.length === 0 || width === 0) return;
    const barred = partners.barredFor(asked, population.table);
    const candidates = { anchors, targets: partners.axes, barred: barred.places };
    const screening = population.table.hasEvents
      ? await screen(population, candidates, plan, criteria)
      : screenTables(population, candidates, (a, b) => this.counted(a, b));
    const membersAt = (places: number[]): number[] =>
      anchors.length === 1 ? places : anchors.flatMap((_, anchor) => places.map((place) => anchor * width + place));

    const families = wanted.isByPair ? partners.endpoints.filter((one) => !barred.endpoints.has(one)) : [undefined];
    for (const only of families) {
      const places = only ? partners.placesOf(only) : partners.everyPlace;
      const verdict = await judgeFamily(screening, membersAt(places), criteria, population, leftOut);
      const seen = new Set<Endpoint>();
      const isTooWeak = (at: number): boolean => screening.scores[at] < (wanted.minScore?.() ?? 0) - SCORE_SLACK;
      const partnersAt = (at: number): Endpoint[] =>
        (only ? [only] : partners.owners[at % width]).filter(
          (one) => !seen.has(one) && !barred.endpoints.has(one) && wanted.partner?.(one) !== false,
        );
      const passed = verdict.passed.filter(
        (at) => (wanted.signs?.includes(screening.signs[at]) ?? true) && partnersAt(at).length > 0,
      );
      let prepared = 0;
      for (const [rank, at] of passed.entries()) {
        if (isTooWeak(at)) break;
        if (rank === prepared && screening.tables.prepare) {
          prepared = GROWTH * rank + FIRST_PREPARED;
          const upcoming = passed.slice(rank, prepared).filter((next) => !isTooWeak(next));
          await screening.tables.prepare(
            upcoming.flatMap(partnersAt).flatMap((one) => membersAt(partners.placesOf(one))),
          );
        }
        for (const partner of partnersAt(at)) {
          seen.add(partner);
          const members = membersAt(partners.placesOf(partner));
          const relation = this.relate(screening, members, verdict, [asked, partner], wanted.isObject);
          if (relation) yield relation;
          const paused = population.budget.pause();
          if (paused) await paused;
        }
      }
    }
  }
}
