// The first rows of a table, by column, from which `init` guesses what each column is.

import { basename } from 'node:path';
import { spacedWords } from '../../ingest/codes/system-names.js';
import { openTable } from '../../ingest/formats/table.js';
import { isNull } from '../../ingest/sources/events/batches/batch.js';
import { DATE_ORDERS, type DateOrder, NO_DATE, needsOrder, readDate } from '../../ingest/sources/events/dates.js';
import type { Limits } from '../../settings.js';

export interface SampledColumn {
  name: string;
  /** The name's words, in small letters between spaces. */
  words: string;
  /** By row. A cell with no value is empty. */
  cells: string[];
  /** Those that are not empty. */
  values: string[];
}

export interface SampledTable {
  file: string;
  /** The words of the file's name. */
  words: string;
  columns: SampledColumn[];
}

export const SAMPLE_ROWS = 5000;

/** The number that ends a column's name, as in DX3. */
export const numberIn = ({ words }: SampledColumn): string | undefined => /\d+$/.exec(words)?.[0];

export function mostly(values: readonly string[], holds: (value: string) => boolean): boolean {
  return values.length > 0 && values.filter(holds).length >= 0.9 * values.length;
}

export const isDate = (value: string): boolean => readDate(value) !== NO_DATE || needsOrder(value);

/** The one order in which all of some dates such as 03/14/2019 can be read, if there is one. */
export function orderOf(values: readonly string[]): DateOrder | undefined {
  const doubtful = values.filter(needsOrder);
  const possible = DATE_ORDERS.filter((order) => doubtful.every((value) => readDate(value, order) !== NO_DATE));
  return possible.length === 1 ? possible[0] : undefined;
}

export async function sampleTable(file: string, limits: Limits): Promise<SampledTable> {
  const table = await openTable(file, limits);
  const cells = table.header.map((): string[] => []);
  let rows = 0;
  try {
    // A bad row is for the load to report.
    for await (const row of table.rows(() => {})) {
      for (const [at, text] of row.cells.entries()) cells[at].push(isNull(text) ? '' : text);
      if (++rows === SAMPLE_ROWS) break;
    }
  } finally {
    await table.close();
  }
  const columns = table.header.map((name, at) => {
    return { name, words: spacedWords(name), cells: cells[at], values: cells[at].filter(Boolean) };
  });
  return { file, words: spacedWords(basename(file)), columns };
}
