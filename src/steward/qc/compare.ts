import { printable } from '../yaml-text.js';
import { ratioTo } from './similarity.js';

export type ComparedFile = 'a' | 'b';
export const COMPARED_FILES: readonly ComparedFile[] = ['a', 'b'];

export function otherFile(side: ComparedFile): ComparedFile {
  return side === 'a' ? 'b' : 'a';
}

/** A name that one file lacks, beside its nearest in that file if any is near enough. */
export interface Mismatch {
  a?: string;
  b?: string;
  ratio?: number;
  /** Whose name has no counterpart. With `both`, the two may well be one feature. */
  onlyIn: ComparedFile | 'both';
}

export interface CompareOptions {
  threshold: number;
  /** Names that differ only by one of these endings are the same. */
  ignoreSuffixes: readonly string[];
}

function lacking(names: readonly string[], others: readonly string[], suffixes: readonly string[]): Set<string> {
  const endings = (name: string): string[] => [name, ...suffixes.map((suffix) => name + suffix)];
  const known = new Set(others.flatMap(endings));
  const exact = new Set(others);
  return new Set(names.filter((name) => !known.has(name) && !endings(name).some((longer) => exact.has(longer))));
}

/** The names that one list has and the other lacks, likeliest misspellings first. */
export function compareNames(names: Record<ComparedFile, readonly string[]>, options: CompareOptions): Mismatch[] {
  const alone = {
    a: lacking(names.a, names.b, options.ignoreSuffixes),
    b: lacking(names.b, names.a, options.ignoreSuffixes),
  };
  const found = new Map<string, Mismatch>();
  for (const side of COMPARED_FILES) {
    const other = otherFile(side);
    // Of two that are equally near, the one with no counterpart of its own is the likelier.
    const candidates = [...alone[other], ...names[other].filter((name) => !alone[other].has(name))];
    for (const name of alone[side]) {
      const ratioOf = ratioTo(name);
      let nearest: string | undefined;
      let best = -1;
      for (const candidate of candidates) {
        const ratio = ratioOf(candidate);
        if (ratio > best) [nearest, best] = [candidate, ratio];
      }
      const mismatch: Mismatch =
        nearest === undefined || best < options.threshold
          ? { [side]: name, onlyIn: side }
          : { [side]: name, [other]: nearest, ratio: best, onlyIn: alone[other].has(nearest) ? 'both' : side };
      found.set(JSON.stringify([mismatch.a, mismatch.b]), mismatch);
    }
  }
  return [...found.values()].sort((x, y) => (y.ratio ?? -1) - (x.ratio ?? -1));
}

/** The first `most` mismatches as a table. */
export function formatMismatches(
  table: string,
  paths: Record<ComparedFile, string>,
  found: Mismatch[],
  most: number,
): string {
  const heading = `${table}: a is ${paths.a}, b is ${paths.b}`;
  if (found.length === 0) return `${heading}\nthe names agree\n`;
  const cells = ({ a = '', b = '', ratio, onlyIn }: Mismatch): string[] => [
    printable(a),
    printable(b),
    ratio?.toFixed(2) ?? '',
    onlyIn === 'both' ? "each lacks the other's" : `${otherFile(onlyIn)} lacks ${onlyIn}'s`,
  ];
  const rows = [['a', 'b', 'ratio', ''], ...found.slice(0, most).map(cells)];
  const widths = rows[0].map((_, column) => rows.reduce((width, row) => Math.max(width, row[column].length), 0));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join('  '));
  if (found.length > most) lines.push(`... and ${found.length - most} more`);
  const [a, b] = COMPARED_FILES.map(
    (side) => new Set(found.filter(({ onlyIn }) => onlyIn !== otherFile(side)).map((entry) => entry[side])).size,
  );
  return `${[heading, ...lines.map((line) => line.trimEnd()), `${a} only in a, ${b} only in b`].join('\n')}\n`;
}
