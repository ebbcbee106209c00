// What can happen to a synthetic patient, and what brings on what. It depends on the number of concepts alone, so two
// seeds give two hospitals with one truth.
import { Random } from '../random.js';
import { type DemoConcept, LARGE_PARENT } from './concepts.js';
import {
  AGE_LINKED,
  BENCHMARK_CONCEPTS,
  CARE_LINKED,
  CAUSES,
  COMPANIONS,
  CONFOUNDED_SHARE,
  INDICATIONS,
  SIDE_EFFECTS,
} from './effects.js';
import { CALENDAR_DAYS } from './patients.js';
import { type AgeCurve, profileOf, type Risks } from './risks.js';

export type LinkKind = 'indication' | 'side_effect' | 'complication' | 'cluster';

/** A concept, or with none the hidden cause of a cluster of diseases. */
export interface Occurrence {
  index: number;
  concept?: DemoConcept;
  profile: number;
  /** How often the mean patient gets it with no cause among the others. */
  rate: number;
  effects: { effect: Occurrence; kind: LinkKind; chance: number }[];
  /** The code that it is recorded under until the codes change. */
  oldCode?: DemoConcept;
  /** A new drug or procedure is not recorded before this day. */
  launchDay: number;
}

/** The concept of rank r occurs TAIL_SCALE / (r + TAIL_OFFSET) times a patient: about 60 in all, of 30,000. */
const TAIL_SCALE = 8;
const TAIL_OFFSET = 20;
const rateOfRank = (rank: number): number => TAIL_SCALE / (rank + TAIL_OFFSET);

const AGE_CURVES: AgeCurve[] = ['rising', 'midlife', 'childhood', 'flat'];
const AGE_CURVE_SHARES = [0.4, 0.25, 0.1, 0.25];
const SEXES = ['neither', 'women', 'men'] as const;
const SEX_SHARES = [0.7, 0.18, 0.12];

const CLUSTER_SIZE = 12;
/** The share of a concept's cases that its cluster, its indications or the cause of a complication brings on. */
const CAUSED = { cluster: 0.5, indication: 0.75, complication: 0.3 };
const MAX_CHANCE = 0.6;
const LARGE_PARENT_SHARE = 0.01;

class Network {
  readonly all: Occurrence[] = [];
  private readonly byConcept = new Map<DemoConcept, Occurrence>();

  add(concept: DemoConcept | undefined, profile: number, rate: number): Occurrence {
    const occurrence = { index: this.all.length, concept, profile, rate, effects: [], launchDay: 0 };
    this.all.push(occurrence);
    if (concept) this.byConcept.set(concept, occurrence);
    return occurrence;
  }

  of(concept: DemoConcept): Occurrence {
    return this.byConcept.get(concept) as Occurrence;
  }
}

function addNamed(network: Network, risks: Risks): void {
  const add = (concept: DemoConcept, share: number, profile = profileOf({})): Occurrence =>
    network.add(concept, profile, risks.rateFor(share, profile));
  for (const [concept, share, age] of CAUSES)
    add(concept, share, profileOf({ age, followsFrailty: true, isChronic: true }));
  for (const [kind, planted] of [
    ['indication', INDICATIONS],
    ['side_effect', SIDE_EFFECTS],
  ] as const) {
    for (const { cause, effect, share, shareWithoutCause } of planted) {
      network.of(cause).effects.push({ effect: add(effect, shareWithoutCause), kind, chance: share });
    }
  }
  for (const concept of AGE_LINKED) add(concept, CONFOUNDED_SHARE, profileOf({ age: 'rising', isChronic: true }));
  for (const concept of CARE_LINKED) add(concept, CONFOUNDED_SHARE);
  for (const [concept, share] of BENCHMARK_CONCEPTS) add(concept, share);
  add(LARGE_PARENT, LARGE_PARENT_SHARE);
}

/** By rank. An old code has none of its own. */
function addTail(network: Network, tail: readonly DemoConcept[], random: Random): (Occurrence | undefined)[] {
  return tail.map((concept, rank) => {
    if (concept.replacedBy) {
      network.of(concept.replacedBy).oldCode = concept;
      return undefined;
    }
    const profile = profileOf({
      age: AGE_CURVES[random.pick(AGE_CURVE_SHARES)],
      sex: SEXES[random.pick(SEX_SHARES)],
      followsFrailty: random.uniform() < 0.6,
      isChronic: concept.domain === 'Condition' && random.uniform() < 0.5,
    });
    const occurrence = network.add(concept, profile, rateOfRank(rank));
    const isNew = concept.domain !== 'Condition' && random.uniform() < 0.1;
    if (isNew) occurrence.launchDay = Math.floor(CALENDAR_DAYS * random.between(0.4, 0.7));
    return occurrence;
  });
}

/** Has a cause bring on a share of an effect's cases, in place of so many that had no cause. */
function link(cause: Occurrence, causeRate: number, effect: Occurrence, cases: number, kind: LinkKind): void {
  const chance = Math.min(MAX_CHANCE, cases / causeRate);
  cause.effects.push({ effect, kind, chance });
  effect.rate -= chance * causeRate;
}

/** Neighbours in rank are alike in how common they are, so a cluster is drawn from a run of them. */
function addClusters(network: Network, conditions: readonly Occurrence[], random: Random): void {
  for (let first = 0; first < conditions.length; first += 4 * CLUSTER_SIZE) {
    const run = conditions.slice(first, first + 4 * CLUSTER_SIZE);
    const clusterOf = run.map(() => random.below(4));
    // Half of the conditions are in none.
    for (const cluster of [0, 1]) {
      const members = run.filter((_, at) => clusterOf[at] === cluster);
      if (members.length < 2) continue;
      const rate = (CAUSED.cluster * members[0].rate) / random.between(0.15, 0.5);
      const hidden = network.add(undefined, members[0].profile, rate);
      for (const member of members) link(hidden, rate, member, CAUSED.cluster * member.rate, 'cluster');
    }
  }
}

function addLinks(network: Network, byRank: readonly (Occurrence | undefined)[], random: Random): void {
  const isCondition = (one?: Occurrence): one is Occurrence => one?.concept?.domain === 'Condition';
  // Complications cause nothing in turn, which keeps the chains, and so the list of related pairs, short.
  const isComplication = (rank: number): boolean => rank % 16 === 14;
  /** Links an effect to a commoner concept that fits, if there is one near a rank that is drawn. */
  const linkToCommoner = (rank: number, share: number, kind: LinkKind, domain = 'Condition'): void => {
    const effect = byRank[rank] as Occurrence;
    const near = Math.max(0, Math.floor((rank + TAIL_OFFSET) / random.between(1.5, 10)) - TAIL_OFFSET);
    const start = near > 0 ? near : random.below(Math.min(rank, TAIL_OFFSET));
    for (let at = start; at < rank; at++) {
      const cause = byRank[at];
      if (cause?.concept?.domain !== domain || isComplication(at)) continue;
      const isLinked = cause.effects.some((one) => one.effect === effect);
      if (!isLinked) link(cause, rateOfRank(at), effect, share * rateOfRank(rank), kind);
      return;
    }
  };
  for (const [rank, occurrence] of byRank.entries()) {
    if (occurrence?.concept?.domain === 'Drug') {
      const mainShare = random.uniform() < 0.6 ? 1 : 0.65;
      linkToCommoner(rank, CAUSED.indication * mainShare, 'indication');
      if (mainShare < 1) linkToCommoner(rank, CAUSED.indication * (1 - mainShare), 'indication');
    } else if (isCondition(occurrence) && isComplication(rank)) {
      if (random.uniform() < 0.5) linkToCommoner(rank, CAUSED.complication, 'complication');
      else linkToCommoner(rank, CAUSED.complication, 'side_effect', 'Drug');
    }
  }
  const conditions = byRank.filter((one, rank) => isCondition(one) && !isComplication(rank)) as Occurrence[];
  addClusters(network, conditions, random);
}

function addCompanions(network: Network, byRank: readonly (Occurrence | undefined)[], each: number): void {
  const { firstRank, chance } = COMPANIONS;
  for (const [run, [concept]] of BENCHMARK_CONCEPTS.entries()) {
    const first = firstRank + run * each;
    if (first + each > byRank.length) return;
    for (const effect of byRank.slice(first, first + each)) {
      if (effect) network.of(concept).effects.push({ effect, kind: 'complication', chance });
    }
  }
}

export function occurrencesOf(tail: readonly DemoConcept[], risks: Risks, companions = COMPANIONS.each): Occurrence[] {
  const random = new Random(tail.length);
  const network = new Network();
  addNamed(network, risks);
  const byRank = addTail(network, tail, random);
  addLinks(network, byRank, random);
  addCompanions(network, byRank, companions);
  return network.all;
}
