// A workbook holds the value of merged cells in the first of them alone, though it shows it for all.
import { strFromU8 } from 'fflate';

/** Rows and columns count from 0, and both ends are in the range. */
export interface CellRange {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

const MERGE = /<(?:\w+:)?mergeCell ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']/g;

function columnNumber(letters: string): number {
  return [...letters].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function attribute(tag: string, name: string): string | undefined {
  return new RegExp(`[\\s:]${name}=["']([^"']*)["']`).exec(tag)?.[1];
}

/** The merged ranges of each sheet, in the workbook's order of sheets. `parts` are the files of its archive. */
export function mergedRanges(parts: Record<string, Uint8Array>): CellRange[][] {
  const text = (name: string): string => (parts[name] ? strFromU8(parts[name], true) : '');
  const relations = text('xl/_rels/workbook.xml.rels').match(/<(?:\w+:)?Relationship\s[^>]*>/g) ?? [];
  const targets = new Map(relations.map((tag) => [attribute(tag, 'Id'), attribute(tag, 'Target')]));
  const sheets = text('xl/workbook.xml').match(/<(?:\w+:)?sheet\s[^>]*>/g) ?? [];
  return sheets.map((tag) => {
    const target = targets.get(attribute(tag, 'id')) ?? '';
    const xml = text(target.startsWith('/') ? target.slice(1) : `xl/${target}`);
    return [...xml.matchAll(MERGE)].map(([, left, top, right, bottom]) => ({
      top: Number(top) - 1,
      left: columnNumber(left),
      bottom: Number(bottom) - 1,
      right: columnNumber(right),
    }));
  });
}

/** Copies each merged value to the rest of its range, and returns how many cells got one. Titles are left alone. */
export function fillMerged(rows: unknown[][], merges: readonly CellRange[]): number {
  if (merges.length === 0) return 0;
  const width = rows[0]?.length ?? 0;
  const header = rows.findIndex((row) => row.filter((cell) => cell !== null).length * 2 > width);
  let copied = 0;
  for (const { top, left, bottom, right } of merges) {
    const value = rows[top]?.[left] ?? null;
    const isBanner = left === 0 && right > 0;
    if (value === null || top <= header || isBanner) continue;
    for (const row of rows.slice(top, bottom + 1)) {
      for (let column = left; column <= Math.min(right, width - 1); column++) {
        if (row[column] === null) copied++;
        row[column] = value;
      }
    }
  }
  return copied;
}
