import type { Variable } from '../../ingest/formats/records.js';

/** What a data dictionary, or a statistics package's file, says of a column. */
export interface ColumnNotes extends Variable {
  unit?: string;
  /** Codes that are declared to mean no value. */
  missing?: string[];
  /** Whether its numbers are declared to be quantities. */
  isQuantity?: boolean;
  /** Whether it holds the patient's id. */
  isId?: boolean;
  /** Why it must not be served. */
  exclusion?: string;
}

/** A dictionary as a table. A row may be longer or shorter than the header. */
export type Sheet = { header: string[]; rows: { line: number; cells: string[] }[] };

/** Finds a column of a sheet by its heading, whatever its case and punctuation. Of several patterns, the first wins. */
export function columnOf({ header }: Pick<Sheet, 'header'>, ...patterns: RegExp[]): number {
  const words = header.map((name) =>
    name
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, ' ')
      .trim(),
  );
  return patterns.map((pattern) => words.findIndex((name) => pattern.test(name))).find((at) => at >= 0) ?? -1;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

/** A label without the HTML that forms put in it, or the escapes of XML. */
export function plainText(markup: string): string {
  const character = (whole: string, name: string): string => {
    const code = name.startsWith('#') ? Number(name.slice(1).replace(/^x/i, '0x')) : undefined;
    if (code === undefined) return ENTITIES[name] ?? whole;
    return code >= 32 && code <= 0x10ffff ? String.fromCodePoint(code) : ' ';
  };
  const text = markup.replace(/<\/?[a-z][a-z\d]*(\s[^<>]*)?\/?>/gi, ' ').replace(/&(#?\w+);/g, character);
  return text.replace(/\s+/g, ' ').trim();
}
