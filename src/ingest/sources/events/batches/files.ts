// Opens the files of an event table, whatever their format, and reports progress through them.
import { type Chunks, fileChunks, peek } from '../../../formats/bytes.js';
import { openDelimited, openTable } from '../../../formats/table.js';
import { plural } from '../../../problems.js';
import type { Batch, ReadContext, WantedColumn } from './batch.js';
import { delimitedBatches, MASKED_QUOTE } from './delimited.js';

const QUOTE = 34;

async function* maskQuotes(chunks: Chunks): Chunks {
  const mask = MASKED_QUOTE.charCodeAt(0);
  for await (const chunk of chunks) {
    for (let at = chunk.indexOf(QUOTE); at >= 0; at = chunk.indexOf(QUOTE, at + 1)) chunk[at] = mask;
    yield chunk;
  }
}

async function openBatches(
  path: string,
  wanted: readonly WantedColumn[],
  context: ReadContext,
  isVocabulary: boolean,
): Promise<AsyncGenerator<Batch>> {
  const { limits } = context;
  const { start, chunks } = await peek(fileChunks(path));
  const [header] = start.toString('latin1', 0, 512).split(/[\r\n]/);
  // Athena's files are tab-separated with no quoting at all, and a name may well start with a quote.
  if (isVocabulary && /^[^"\0]*\t[^"\0]*$/.test(header)) {
    const hints = { delimiter: '\t', isHeaderFirst: true, isExpected: () => false };
    return delimitedBatches(await openDelimited(maskQuotes(chunks), path, limits, hints), wanted, context);
  }
  // Starting the generator is what lets it close the file.
  await chunks.next();
  await chunks.return();
  if (start.toString('latin1', 0, 4) === 'PAR1') {
    const { parquetBatches } = await import('./parquet.js');
    return parquetBatches(path, wanted, context);
  }
  const names = wanted.map(({ name }) => name);
  return delimitedBatches(await openTable(path, limits, names), wanted, context);
}

export async function* withProgress(batches: AsyncGenerator<Batch>, context: ReadContext): AsyncGenerator<Batch> {
  let rows = 0;
  for await (const batch of batches) {
    yield batch;
    rows += batch.rows;
    context.progress(() => `${batch.place}: read ${plural(rows, 'row')}`);
  }
}

export async function* fileBatches(
  paths: readonly string[],
  wanted: readonly WantedColumn[],
  context: ReadContext,
  { isVocabulary = false } = {},
): AsyncGenerator<Batch> {
  for (const path of paths) yield* withProgress(await openBatches(path, wanted, context, isVocabulary), context);
}
