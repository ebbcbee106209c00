// The guesses in a draft that could change a count, turn a sign or disclose something.
import { listSome } from '../../fault.js';
import { CODES_ADVICE } from '../../ingest/coding/coding.js';
import { printable } from '../yaml-text.js';

/** Starts the comment on each. */
export const CHECK = 'Check:';
const MOST_NAMED = 6;

/** What `init` says of each kind, gravest first. */
const KINDS = {
  presence: 'It is not known which level means present, so a disease or drug gets no sign. Say so with present',
  absence: 'One level seems to mean absent, and all the others present. For a disease or drug, present must say so',
  doubtful: 'A value that may mean no answer is counted as an answer. If it is none, map it to null',
  missing: 'Some values are taken to mean no answer. If one is an answer, keep it',
  spelling: 'Some values are spelt nearly alike. See that they are merged, or kept apart, as they should be',
  codes: `These seem to hold codes, which are not quantities. If so, ${CODES_ADVICE}`,
  order: 'Whether the levels rank, and which way. Say so with ordered',
  undocumented: 'The dictionary lacks some values of the data',
  rare: 'A rare level could be mistyped, or single someone out',
};

export type CheckKind = keyof typeof KINDS;

/** A feature as it is being drafted. */
export class FeatureLines {
  readonly lines: string[] = [];
  readonly checks = new Set<CheckKind>();

  add(...lines: string[]): void {
    this.lines.push(...lines);
  }

  /** Adds a comment on the lines that follow. */
  flag(kind: CheckKind, remark: string): void {
    this.checks.add(kind);
    this.add(`# ${CHECK} ${printable(remark)}`);
  }
}

/** One line for each kind of doubt, with the first few columns that have it. `first` are doubts about the whole table. */
export function describeChecks(
  first: readonly string[],
  drafts: readonly { name: string; checks?: Set<CheckKind> }[],
): string[] {
  const byKind = Object.entries(KINDS).flatMap(([kind, message]) => {
    const names = drafts.filter(({ checks }) => checks?.has(kind as CheckKind)).map(({ name }) => printable(name));
    return names.length > 0 ? [`${listSome(names, MOST_NAMED)}\n     ${message}.`] : [];
  });
  const items = [...first, ...byKind].map((item, at) => `  ${at + 1}. ${item}`);
  return items.length === 0 ? [] : [`To check, gravest first (the drafts mark each with "${CHECK}"):`, ...items];
}
