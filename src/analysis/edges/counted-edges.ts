// The source of edges that counts a population's rows. Ordinary features are tabled and tested one by one. Events are
// bounded all at once, and only those that could pass are tested.
import type { Feature } from '../../dataset/feature.js';
import {
  type Association,
  type Comparison,
  claimedDirection,
  flipped,
  judgedP,
  type PublishedPairs,
  type TestPlan,
} from '../association.js';
import type { Axis } from '../axis.js';
import { bookEventScan, eventFacts, layersOf } from '../counting/booking.js';
import { CountedComparison } from '../counting/comparison.js';
import { PairTables } from '../counting/pair-tables.js';
import { presentCounts } from '../distribution.js';
import type { Population } from '../population.js';
import { Candidates } from './candidates.js';
import { type Criteria, isRanked, maxRelevantP } from './criteria.js';
import { hasBounds, supportedBounds, testUnbounded } from './event-bounds.js';
import { judgeFamily } from './family.js';
import { LeftOut } from './left-out.js';
import { axesOf, type Endpoint, type Excluded } from './partners.js';
import {
  type BoundedPair,
  type EdgeSource,
  type Match,
  PREDICATES,
  type Question,
  type Relation,
  type Study,
  strongerFirst,
} from './source.js';
import { judgeAlone, type Verdict } from './verdict.js';

const MIN_GROUP_QUESTIONS = 8;
const MAX_GROUP_FEATURES = 1000;

/** All the features of some questions, if many of them share few partners, as in an overlay or between two batches. */
function groupOf(questions: readonly Question[]): Feature[] | undefined {
  if (questions.length < MIN_GROUP_QUESTIONS) return undefined;
  const features = new Set(questions.flatMap(({ asked }) => asked.features));
  for (const { events } of new Set(questions.map(({ partners }) => partners))) {
    if (features.size + events.length > MAX_GROUP_FEATURES) return undefined;
    for (const { feature } of events) features.add(feature);
  }
  return [...features];
}

export class CountedEdges implements EdgeSource {
  readonly leftOut: LeftOut;
  private readonly plan: TestPlan;
  private readonly tables: PairTables;

  constructor(
    readonly population: Population,
    readonly adjustFor: Feature[],
    readonly criteria: Criteria,
    readonly published?: PublishedPairs,
  ) {
    this.leftOut = new LeftOut(criteria, population.policy);
    this.plan = {
      adjustFor,
      minimumSupport: criteria.minimumSupport,
      systematicError: criteria.systematicError,
      published,
    };
    this.tables = new PairTables(population, { ...this.plan });
  }

  withCriteria(criteria: Criteria): EdgeSource {
    return new CountedEdges(this.population, this.adjustFor, criteria, this.published);
  }

  /** Unless a correction needs their p-values, the axes that no wanted partner has are not tested either. */
  private excludedFor({ asked, partners, isWanted }: Question): Excluded {
    const excluded = partners.excludedFor(asked, this.population.table, this.adjustFor);
    if (!isWanted || isRanked(this.criteria)) return excluded;
    for (const [index, owners] of partners.owners.entries()) if (!owners.some(isWanted)) excluded.indexes.add(index);
    return excluded;
  }

  /** How many of an anchor's events will be tested even if it is related to none. */
  private expectedTests(anchor: Axis, { partners, isByPair }: Question): number {
    const { population, criteria, plan } = this;
    const { length } = partners.events;
    if (!hasBounds(anchor)) return length;
    const byChance = Math.ceil(length * maxRelevantP(criteria, 1, isByPair ? 1 : length));
    // Pairs that lack support are skipped only where true counts may say so, and no correction needs their p-values.
    if (isRanked(criteria) || !population.policy.showsTrueCounts) return byChance;
    return Math.min(byChance, Math.ceil(eventFacts(population, anchor.feature) / Math.max(1, plan.minimumSupport)));
  }

  /** The ordinary features that a question needs tables of. */
  private tabledAxes(question: Question): Axis[] {
    const { nonEventIndexes, axes } = question.partners;
    if (nonEventIndexes.length === 0) return [];
    const excluded = this.excludedFor(question).indexes;
    return nonEventIndexes.filter((index) => !excluded.has(index)).map((index) => axes[index]);
  }

  async prepare(questions: readonly Question[]): Promise<void> {
    const { population, plan } = this;
    plan.group = groupOf(questions);
    const comparisons: Comparison[] = [];
    for (const question of questions) {
      await population.budget.pause();
      const targets = this.tabledAxes(question);
      for (const anchor of axesOf(question.asked, plan.adjustFor)) {
        for (const axis of [anchor, ...targets]) population.checkAxis(axis);
        if (targets.length > 0) comparisons.push({ anchor, targets });
        if (question.partners.events.length === 0) continue;
        bookEventScan(population, anchor.feature, layersOf(plan));
        population.budget.book({ tests: this.expectedTests(anchor, question) });
      }
    }
    await this.tables.count(comparisons);
  }

  async associate(anchor: Axis, targets: readonly Axis[]): Promise<Association[]> {
    for (const axis of [anchor, ...targets]) this.population.checkAxis(axis);
    await this.tables.count([{ anchor, targets }]);
    return targets.map((target) => this.tables.get(anchor, target) as Association);
  }

  /** The relation that a partner's candidates make, if the one with the best score passes. */
  private async relate(
    { asked, partners, isObject }: Question,
    partner: Endpoint,
    candidates: Candidates,
    verdict: Verdict,
  ): Promise<Relation | undefined> {
    await this.population.budget.pause();
    const found: { candidate: number; study: Study }[] = [];
    for (const candidate of candidates.ofAxes(partners.indexesOf(partner))) {
      const association = await candidates.association(candidate);
      if (association?.test) found.push({ candidate, study: (isObject ? flipped(association) : association) as Study });
    }
    const [lead] = found.sort((a, b) => strongerFirst(a.study, b.study));
    if (!lead || !verdict.passed.has(lead.candidate)) return undefined;
    const correctedP = verdict.corrected(judgedP(lead.study));
    return {
      subject: isObject ? partner : asked,
      object: isObject ? asked : partner,
      studies: found.map(({ study }) => study),
      predicate: PREDICATES[claimedDirection(lead.study, correctedP) + 1],
      score: lead.study.test.score,
      correctedP,
    };
  }

  /** Each verdict, with the one partner that it is for if each pair is a family of its own. */
  private async *verdicts(
    { partners, isByPair, listsLeftOut = false }: Question,
    candidates: Candidates,
    excluded: Excluded,
  ): AsyncGenerator<{ verdict: Verdict; only?: Endpoint }> {
    const { criteria } = this;
    if (!isRanked(criteria)) yield { verdict: await judgeAlone(candidates, criteria, listsLeftOut) };
    else if (!isByPair) yield { verdict: await judgeFamily(candidates, criteria, listsLeftOut) };
    else {
      for (const only of partners.endpoints.filter((partner) => !excluded.endpoints.has(partner))) {
        const members = candidates.ofAxes(partners.indexesOf(only));
        yield { verdict: await judgeFamily(candidates, criteria, listsLeftOut, members), only };
      }
    }
  }

  async find(question: Question): Promise<Match[]> {
    const { population, criteria, plan } = this;
    const { asked, partners, isWanted, signs } = question;
    const anchors = axesOf(asked, plan.adjustFor);
    const excluded = this.excludedFor(question);
    const candidates = new Candidates(population, anchors, partners);
    candidates.addTables(this.tables, excluded.indexes);
    await candidates.addEvents(plan, criteria, excluded.indexes);

    const { figures } = candidates;
    const scoreOf = (candidate: number): number => figures.get(candidate)?.score ?? 0;
    const strongestFirst = (a: number, b: number): number => scoreOf(b) - scoreOf(a) || a - b;
    const hasSign = (candidate: number): boolean => signs?.includes(figures.get(candidate)?.direction ?? 0) ?? true;
    const matches = new Map<Endpoint, Match>();
    let significant = 0;
    for await (const { verdict, only } of this.verdicts(question, candidates, excluded)) {
      this.leftOut.add(verdict.leftOut);
      significant += verdict.significant;
      const passed = [...verdict.passed].filter(hasSign);
      for (const candidate of [...passed.sort(strongestFirst), ...[...verdict.listed.keys()].sort(strongestFirst)]) {
        for (const partner of only ? [only] : partners.owners[candidate % partners.axes.length]) {
          if (matches.has(partner) || excluded.endpoints.has(partner) || isWanted?.(partner) === false) continue;
          matches.set(partner, {
            partner,
            score: scoreOf(candidate),
            leftOut: verdict.listed.get(candidate),
            relation: () => this.relate(question, partner, candidates, verdict),
          });
        }
      }
    }
    if (partners.events.length > 0) {
      // Real associations took tests beyond those expected. The log or the edges tell their number, so a refusal tells no more.
      const booked = anchors.reduce((sum, anchor) => sum + this.expectedTests(anchor, question), 0);
      population.budget.book({ tests: Math.max(0, significant - booked) });
    }
    const isLeftOut = ({ leftOut }: Match): number => Number(leftOut !== undefined);
    return [...matches.values()].sort((a, b) => isLeftOut(a) - isLeftOut(b) || b.score - a.score);
  }

  async lowerBounds({ asked, partners, isWanted = () => true }: Question, firstWanted: number): Promise<BoundedPair[]> {
    const { population, criteria, plan } = this;
    const { owners, events, eventIndexes, nonEventIndexes } = partners;
    const from = firstWanted - nonEventIndexes.filter((index) => index < firstWanted).length;
    const bounds: BoundedPair[] = [];
    const add = (index: number, bound: number): void => {
      for (const partner of owners[index]) if (isWanted(partner)) bounds.push({ partner, bound });
    };
    for (const anchor of axesOf(asked, this.adjustFor)) {
      // Only two events have a bound. Any other pair might have any p-value.
      for (const index of anchor.feature.events ? nonEventIndexes : owners.keys()) add(index, 0);
      if (!anchor.feature.events) continue;
      const [counted] = await CountedComparison.open(population, [{ anchor, targets: events }], plan);
      const found = await supportedBounds(counted, events, from, maxRelevantP(criteria));
      if (isRanked(criteria)) await testUnbounded(counted, events, found);
      for (const { event, bound } of found) add(eventIndexes[event], bound);
    }
    return bounds;
  }

  eventCounts(): Promise<Map<Feature, number>> {
    const events = this.population.table.shape.features.filter((feature) => feature.events);
    return presentCounts(this.population, events);
  }
}
