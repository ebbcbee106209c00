// Brings together what several populations show of each pair of concepts, and decides what its one edge says.
import { append } from '../../group-by.js';
import { SIGNIFICANT } from '../../stats/table-test.js';
import { judgedP } from '../association.js';
import { withoutCutOff } from '../edges/criteria.js';
import { type Endpoint, Partners } from '../edges/partners.js';
import { type EdgeSource, PREDICATES, type Relation, relationsOf } from '../edges/source.js';
import type { Subjects } from './subjects.js';

export const UNSIGNED = PREDICATES[1];

/** What one population, given by its index in the release, shows of a pair. */
export interface Evidence {
  population: number;
  relation: Relation;
}

export interface Finding {
  /** The edge's p-value, score and effect all come from this. */
  lead: Evidence;
  /** Every other population in which the pair has a test, significant or not. */
  others: Evidence[];
  predicate: string;
  /** The lead's p-value, corrected for its family and for the number of subgroups. */
  correctedP?: number;
  /** In how many populations it could have been found: the number of subgroups if that is corrected for, else 1. */
  chances: number;
  /** Whether two populations show significant trends in opposite directions. */
  isConflicting: boolean;
}

export function isEveryone({ population }: EdgeSource): boolean {
  const { cohort, year } = population.scope;
  return year === undefined && (cohort?.conditions.length ?? 0) === 0;
}

type Lead = Pick<Finding, 'lead' | 'correctedP' | 'chances'>;

/**
 * Everyone is the main analysis, so subgroups never change its figures. A pair that only subgroups show had as many
 * chances as there are subgroups, and must pass a Bonferroni correction for them. The largest that passes leads,
 * since the strongest would overstate the effect. Under `family: dataset` nothing is corrected further, so that a release
 * holds every edge that a query can get.
 */
function chooseLead(served: Evidence[], sources: readonly EdgeSource[]): Lead | undefined {
  const hasEveryone = isEveryone(sources[0]);
  const subgroups = sources.length - Number(hasEveryone);
  const [first] = served;
  if ((hasEveryone && first.population === 0) || subgroups === 1) {
    return { lead: first, correctedP: first.relation.correctedP, chances: 1 };
  }
  const chances = sources[0].criteria.familySize ? 1 : subgroups;
  const candidates = served.map((lead) => {
    const { correctedP, studies } = lead.relation;
    return { lead, correctedP: Math.min(1, (correctedP ?? judgedP(studies[0])) * chances), chances };
  });
  const size = ({ lead }: Lead): number => lead.relation.studies[0].test.total;
  const passing = candidates.filter(({ correctedP }) => correctedP <= sources[0].criteria.maximumPValue);
  return passing.sort((a, b) => size(b) - size(a))[0];
}

function conclude({ lead, correctedP, chances }: Lead, evidence: Evidence[]): Finding {
  const directions = new Set(evidence.map(({ relation }) => relation.studies[0].direction));
  const isConflicting = directions.has(1) && directions.has(-1);
  const isSigned = !isConflicting && (correctedP ?? 0) < SIGNIFICANT;
  return {
    lead,
    others: evidence.filter((one) => one !== lead).sort((a, b) => a.population - b.population),
    predicate: isSigned ? lead.relation.predicate : UNSIGNED,
    correctedP,
    chances,
    isConflicting,
  };
}

/** Some pairs' relations with no cut-off. To list only the populations that pass would hide those that disagree. */
async function uncutRelations(source: EdgeSource, asked: Endpoint, objects: Endpoint[]): Promise<Relation[]> {
  if (objects.length === 0) return [];
  const uncut = source.withCriteria(withoutCutOff(source.criteria));
  const question = { asked, partners: new Partners(objects) };
  await uncut.prepare([question]);
  return relationsOf(uncut, question);
}

/** The findings of one concept against the concepts after it, from a source for each population. */
export async function findingsOf(sources: readonly EdgeSource[], subjects: Subjects, at: number): Promise<Finding[]> {
  const byObject = new Map<Endpoint, Evidence[]>();
  const evidenceOf = (object: Endpoint): Evidence[] => byObject.get(object) ?? [];
  const add = (population: number, relation: Relation): void => {
    append(byObject, relation.object, { population, relation });
  };
  for (const [population, source] of sources.entries()) {
    for (const relation of await subjects.relations(source, at)) add(population, relation);
  }

  const leads = new Map<Endpoint, Lead>();
  for (const [object, served] of byObject) {
    const lead = chooseLead(served, sources);
    if (lead) leads.set(object, lead);
  }
  const objects = [...leads.keys()].sort((a, b) => subjects.indexOf(a) - subjects.indexOf(b));
  for (const [population, source] of sources.entries()) {
    const lacking = objects.filter((object) => evidenceOf(object).every((one) => one.population !== population));
    for (const relation of await uncutRelations(source, subjects.concepts[at], lacking)) add(population, relation);
  }
  return objects.map((object) => conclude(leads.get(object) as Lead, evidenceOf(object)));
}
