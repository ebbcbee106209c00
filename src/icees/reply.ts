import type { VersionInfo } from '../analysis/dataset.js';
import { describeRule } from '../analysis/disclosure.js';
import type { Fault } from '../fault.js';
import type { JsonRecord } from '../json.js';

export type Cell = string | number | null | undefined;

export interface Sheet {
  columns: string[];
  rows: Cell[][];
}

/** An answer of an ICEES route, in each form that can be asked for. */
export interface Reply {
  value: unknown;
  /** As ICEES lays it out for `text/tabular`. */
  grids(): Sheet[];
  /** One tidy table, for `text/csv`. */
  tidy(): Sheet;
  /** Whom it is about, in words. */
  about?: string;
  logs?: string[];
  hint?: string;
}

export function sheetReply(value: unknown, sheet: Sheet): Reply {
  return { value, grids: () => [sheet], tidy: () => sheet };
}

const DEFAULT_TERMS =
  'These are aggregate counts from de-identified records, offered for research. They show association, not cause. ' +
  'Do not try to identify any person from them, alone or with other data.';

export function termsOf({ profile }: VersionInfo): string {
  const terms = profile.terms ?? DEFAULT_TERMS;
  return profile.synthetic && !/synthetic/i.test(terms) ? `These data are synthetic. ${terms}` : terms;
}

/** The four outcomes that ICEES answers with a 200 and a fixed sentence, on which its clients match. */
export function outcomeOf(fault: Fault): Reply | undefined {
  const sentences: Partial<Record<Fault['code'], string>> = {
    small_cohort: 'Input features invalid or cohort ≤10 patients. Please try again.',
    unknown_cohort: 'Input cohort_id invalid. Please try again.',
    invalid_value: `Invalid input value ${fault.subject?.value} for feature ${fault.subject?.feature}. Please try again.`,
    no_rows: 'Empty query result returned. Please try again',
  };
  const sentence = sentences[fault.code];
  if (sentence === undefined) return undefined;
  const hint = fault.message;
  return {
    value: sentence,
    hint,
    grids: () => [{ columns: ['error'], rows: [[sentence]] }],
    tidy: () => ({ columns: ['error', 'hint'], rows: [[sentence, hint]] }),
  };
}

/** What every answer says of where it came from. */
export function provenance(dataset: VersionInfo): JsonRecord {
  const { name, version, profile } = dataset;
  return { name, version, synthetic: profile.synthetic, disclosure: profile.disclosure };
}

export function asJson(
  dataset: VersionInfo,
  { value, hint, logs }: Pick<Reply, 'value' | 'hint' | 'logs'>,
): JsonRecord {
  return {
    'terms and conditions': termsOf(dataset),
    'return value': value,
    hint,
    dataset: provenance(dataset),
    logs: logs?.length ? logs : undefined,
  };
}

/** The lines that follow the tables of a text answer, where it has no keys to carry them. */
export function footnotes(dataset: VersionInfo, { hint, logs = [] }: Reply): string[] {
  const { disclosure } = dataset.profile;
  return [
    ...(hint ? [hint] : []),
    ...logs,
    ...(disclosure === 'exact' ? [] : [`Disclosure rule ${describeRule(disclosure)}.`]),
  ];
}
