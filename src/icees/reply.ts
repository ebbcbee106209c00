import type { VersionInfo } from '../analysis/dataset.js';
import type { Policy } from '../analysis/disclosure/policy.js';
import { policyOf } from '../analysis/disclosure/rules.js';
import { UNPUBLISHED } from '../analysis/edges/left-out.js';
import type { StudyPopulation } from '../analysis/edges/source.js';
import type { Feature } from '../dataset/feature.js';
import { Fault } from '../fault.js';
import type { Envelope, Note, Provenance } from './answers.js';

export type Cell = string | number | null | undefined;

export interface Sheet {
  columns: string[];
  rows: Cell[][];
}

/** An answer of an ICEES route, in each form that can be asked for. */
export interface Reply<Value = unknown> {
  value: Value;
  /** As ICEES lays it out for `text/tabular`. */
  grids(): Sheet[];
  /** One tidy table, for `text/csv`. */
  tidy(): Sheet;
  /** Whom it is about, in words. */
  about?: string;
  notes?: Note[];
  /** How long a list is before it is paged. */
  total?: number;
  leftOut?: Envelope['left_out'];
  code?: Envelope['code'];
  hint?: string;
  /** The rule that its counts were released under, where it has any. */
  policy?: Policy;
}

export function sheetReply<Value>(value: Value, sheet: Sheet): Reply<Value> {
  return { value, grids: () => [sheet], tidy: () => sheet };
}

const DEFAULT_TERMS =
  'These are aggregate counts from de-identified records, offered for research. They show association, not cause. ' +
  'Do not try to identify any person from them, alone or with other data.';

export function termsOf({ profile }: VersionInfo): string {
  const terms = profile.terms ?? DEFAULT_TERMS;
  return profile.synthetic && !/synthetic/i.test(terms) ? `These data are synthetic. ${terms}` : terms;
}

/** No table of a list passes. */
export class NothingListed extends Fault {
  constructor(
    reason: string,
    readonly leftOut: Envelope['left_out'],
  ) {
    super('no_rows', reason);
  }
}

/** `standIn` has the edges of an asked feature, since it has nearly the same patients. */
export function notPublished(standIn?: Feature): Fault {
  const reason = standIn
    ? `${standIn.label ?? standIn.name} has nearly the same patients, and only one of the two may have edges: ask for ${standIn.name}`
    : "Only a cohort's edges are published, and any other pair gets this answer";
  return new Fault('not_published', `there is ${UNPUBLISHED}. ${reason}. A named key shows every table`);
}

/** The four outcomes that ICEES answers with a 200 and a fixed sentence, on which its clients match, and one of our own. */
export function outcomeOf(fault: Fault): Reply | undefined {
  const sentences: Partial<Record<Fault['code'], string>> = {
    small_cohort: 'Input features invalid or cohort ≤10 patients. Please try again.',
    unknown_cohort: 'Input cohort_id invalid. Please try again.',
    invalid_value: `Invalid input value ${fault.subject?.value} for feature ${fault.subject?.feature}. Please try again.`,
    no_rows: 'Empty query result returned. Please try again',
    not_published: UNPUBLISHED,
  };
  const sentence = sentences[fault.code];
  if (sentence === undefined) return undefined;
  const hint = fault.message;
  return {
    value: sentence,
    code: fault.code as Envelope['code'],
    hint,
    leftOut: fault instanceof NothingListed ? fault.leftOut : undefined,
    grids: () => [{ columns: ['error'], rows: [[sentence]] }],
    tidy: () => ({ columns: ['error', 'hint'], rows: [[sentence, hint]] }),
  };
}

/** What every answer says of where it came from. */
export function provenance(dataset: VersionInfo): Provenance {
  const { name, version, profile } = dataset;
  return { name, version, synthetic: profile.synthetic, disclosure: profile.disclosure };
}

export function asJson<Value>(
  dataset: VersionInfo,
  { value, code, hint, about, notes = [], total, leftOut }: Omit<Reply<Value>, 'grids' | 'tidy'>,
): Envelope & { 'return value': Value } {
  return {
    'terms and conditions': termsOf(dataset),
    'return value': value,
    code,
    hint,
    dataset: provenance(dataset),
    about,
    total,
    left_out: leftOut,
    ...(notes.length > 0 && { logs: notes.map(({ message }) => message), notes }),
  };
}

/** The lines that follow the tables of a text answer, where it has no keys to carry them. */
export function footnotes(
  dataset: VersionInfo,
  { hint, notes = [], policy = policyOf(dataset.profile) }: Reply,
): string[] {
  return [
    ...(hint ? [hint] : []),
    ...notes.map(({ message }) => message),
    ...(policy.showsTrueCounts ? [] : [`Disclosure rule ${policy.description}.`]),
  ];
}

/** What a reply says of the population that it counted. */
export function countedIn(population: StudyPopulation): Pick<Reply, 'about' | 'policy'> {
  return { about: population.describe(), policy: population.policy };
}
