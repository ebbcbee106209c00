import { quote } from '../../fault.js';
import { COMPARED_FILES, type ComparedFile, type Mismatch, otherFile } from './compare.js';
import type { NameFile } from './name-file.js';
import { isSameName } from './same-name.js';

export type Pairing = Required<Mismatch>;

/** The name that a pair is to share, or to leave this pair, or all the rest, as they are. */
export type Decision = { name: string } | 'skip' | 'stop';

export interface Reconciliation {
  files: Record<ComparedFile, NameFile>;
  table: string;
  /** `refusal` says why a name cannot be the pair's, if it cannot. */
  decide(pair: Pairing, rivals: Pairing[], refusal: (name: string) => string | undefined): Promise<Decision>;
  report(line: string): void;
}

/**
 * Goes through the pairs, nearest first, and renames as decided. A name that already has its counterpart is never
 * offered: changing it would break a match, and taking it would give one file the name twice. False if stopped.
 */
export async function reconcile(mismatches: readonly Mismatch[], work: Reconciliation): Promise<boolean> {
  const { files, table } = work;
  const held = { a: new Set(files.a.names(table)), b: new Set(files.b.names(table)) };
  const settled = { a: new Set<string>(), b: new Set<string>() };
  const pairs = mismatches.filter((mismatch): mismatch is Pairing => mismatch.onlyIn === 'both');
  const isOpen = (pair: Pairing): boolean => COMPARED_FILES.every((side) => !settled[side].has(pair[side]));
  for (const pair of pairs) {
    if (!isOpen(pair)) continue;
    const rivals = pairs.filter((other) => other !== pair && (other.a === pair.a || other.b === pair.b));
    const refusal = (name: string): string | undefined => {
      const taken = COMPARED_FILES.find((side) => name !== pair[side] && held[side].has(name));
      return taken && `${files[taken].path} already has ${quote(name)}`;
    };
    const decision = await work.decide(pair, rivals.filter(isOpen), refusal);
    if (decision === 'stop') return false;
    if (decision === 'skip') continue;
    for (const side of COMPARED_FILES) {
      settled[side].add(pair[side]);
      if (pair[side] === decision.name) continue;
      files[side].rename(table, pair[side], decision.name);
      held[side].delete(pair[side]);
      held[side].add(decision.name);
      work.report(`${files[side].path}: renamed ${quote(pair[side])} to ${quote(decision.name)}`);
    }
  }
  return true;
}

/** Takes one file's name for every pair that is all but surely one feature, except where another pairing is as near. */
export function preferFile(side: ComparedFile, report: (line: string) => void): Reconciliation['decide'] {
  return async (pair, rivals, refusal) => {
    const rival = rivals.find(({ ratio }) => ratio >= pair.ratio);
    const doubt = isSameName(pair.a, pair.b)
      ? undefined
      : `${quote(pair[side])} may be another thing; to choose, leave out --apply`;
    const reason = rival ? `${quote(rival.a)} and ${quote(rival.b)} are as near` : (doubt ?? refusal(pair[side]));
    if (!reason) return { name: pair[side] };
    report(`left ${quote(pair[otherFile(side)])} as it is: ${reason}`);
    return 'skip';
  };
}

/** Asks about each pair. `ask` gives undefined once there are no more answers. */
export function askSteward(
  writable: readonly ComparedFile[],
  ask: (question: string) => Promise<string | undefined>,
): Reconciliation['decide'] {
  const choices = new Map<string, string>();
  for (const side of COMPARED_FILES) if (writable.includes(otherFile(side))) choices.set(side, `use ${side}'s name`);
  if (writable.length === 2) choices.set('c', 'give both another name');
  choices.set('s', 'skip').set('e', 'save and exit');
  const menu = `${[...choices].map(([key, meaning]) => `${key}) ${meaning}`).join('  ')}\n> `;
  return async (pair, _rivals, refusal) => {
    let lead = `\na: ${quote(pair.a)}\nb: ${quote(pair.b)}\nratio ${pair.ratio.toFixed(2)}`;
    for (;;) {
      const choice = (await ask(`${lead}\n${menu}`))?.trim().toLowerCase() ?? 'e';
      if (choice === 'e') return 'stop';
      if (choice === 's') return 'skip';
      if (!choices.has(choice)) {
        lead = `${quote(choice)} is not one of ${[...choices.keys()].join(', ')}`;
        continue;
      }
      const name = choice === 'c' ? (await ask('name: '))?.trim() : pair[choice as ComparedFile];
      if (name === undefined) return 'stop';
      const reason = name === '' || name === '<<' ? `${quote(name)} cannot be a name` : refusal(name);
      if (!reason) return { name };
      lead = reason;
    }
  };
}
