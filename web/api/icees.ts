// How the ICEES routes are addressed, and how their answers are opened.
import type { Envelope, LeftOutCounts, Note } from '../../src/icees/answers.js';
import { definitionOf } from '../model/cohort.js';
import type { Scope } from '../model/question.js';
import type { Source } from '../model/source.js';
import { type Call, queryOf, Refusal, send } from './client.js';

type Parameters = Record<string, string | number | undefined>;

export interface Reply<Value> {
  value: Value;
  notes: Note[];
  /** How long a list is before it is paged. */
  total?: number;
  leftOut?: LeftOutCounts;
}

export function tablePath({ dataset, version, table }: Source, route: string, more: Parameters = {}): string {
  return `${table.name}/${route}?${queryOf({ dataset: dataset.name, dataset_version: version.version, ...more })}`;
}

/** The cohort goes with the request, so that looking at one stores nothing. */
export function cohortPath({ source, cohort }: Scope, route: string, more: Parameters = {}): string {
  const cohort_features = JSON.stringify(definitionOf(cohort));
  return tablePath(source, `cohort/unsaved/${route}`, { cohort_features, year: cohort.year, ...more });
}

const OUTCOMES: Record<NonNullable<Envelope['code']>, Refusal['kind']> = {
  small_cohort: 'small',
  no_rows: 'empty',
  not_published: 'unpublished',
  unknown_cohort: 'error',
  invalid_value: 'error',
};

/** ICEES answers some refusals with a 200, which only their code tells from an answer. */
export async function ask<Value>(call: Call, signal?: AbortSignal): Promise<Reply<Value>> {
  const answer = await send<Envelope & { 'return value': Value }>(call, signal);
  const { 'return value': value, code, hint, notes = [], total, left_out: leftOut } = answer;
  // A list with no edge may still have pairs to show.
  const hasLeftOut = leftOut && leftOut.weak + leftOut.negative + leftOut.untested > 0;
  if (code === 'no_rows' && hasLeftOut) return { value: [] as Value, notes, leftOut };
  if (code) throw new Refusal(OUTCOMES[code], hint ?? String(value));
  return { value, notes, total, leftOut };
}

/** For a part of a view that may have too few patients, or no published edge, while the rest has. */
export function unlessTooFew(error: unknown): undefined {
  if (error instanceof Refusal && ['small', 'empty', 'unpublished'].includes(error.kind)) return undefined;
  throw error;
}
