// Cuts a table's files into pieces that threads can read side by side.
import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import type { Chunks } from '../../../formats/bytes.js';
import { openDelimited } from '../../../formats/table.js';
import { isGzip } from '../../../formats/text.js';
import type { Batch, ReadContext, WantedColumn } from './batch.js';
import { delimitedBatches } from './delimited.js';
import { fileBatches } from './files.js';

export type Piece =
  | { kind: 'file'; path: string }
  /** The file's first line, and then its bytes from `start` up to `end`. */
  | { kind: 'lines'; path: string; header: Uint8Array; start: number; end: number }
  /** Every row group whose position leaves `share` when divided by `shares`. */
  | { kind: 'row groups'; path: string; share: number; shares: number };

/** A thread takes a tenth of a second to start, in which it could have read about half of this. */
const LEAST_SHARED_BYTES = 32 << 20;
/** About how much a compressed file holds for each of its bytes. */
const EXPANSION = 5;
const PROBE_BYTES = 1 << 16;
const CHUNK_BYTES = 1 << 20;
const LINE_FEED = 10;

async function probe(path: string, position: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(PROBE_BYTES), 0, PROBE_BYTES, position);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** Each cut follows a line feed. One that falls inside a quoted cell leaves a quote open, which the reader reports. */
async function cutLines(path: string, size: number, opening: Buffer, shares: number): Promise<Piece[]> {
  const header = new Uint8Array(opening.subarray(0, opening.indexOf(LINE_FEED) + 1));
  const cuts = [header.length];
  for (let share = 1; share < shares; share++) {
    const near = Math.floor((size * share) / shares);
    const lineEnd = (await probe(path, near)).indexOf(LINE_FEED);
    if (lineEnd >= 0 && near >= cuts[cuts.length - 1] && near + lineEnd + 1 < size) cuts.push(near + lineEnd + 1);
  }
  return cuts.map((start, at) => ({ kind: 'lines', path, header, start, end: cuts[at + 1] ?? size }));
}

async function cutFile(path: string, shares: number): Promise<{ pieces: Piece[]; work: number }> {
  const { size } = await stat(path);
  const opening = size > PROBE_BYTES ? await probe(path, 0) : Buffer.alloc(0);
  if (opening.toString('latin1', 0, 4) === 'PAR1') {
    const pieces = Array.from({ length: shares }, (_, share): Piece => ({ kind: 'row groups', path, share, shares }));
    return { pieces, work: size * EXPANSION };
  }
  const isPlainText = !isGzip(opening) && !opening.includes(0) && opening.includes(LINE_FEED);
  if (isPlainText) return { pieces: await cutLines(path, size, opening, shares), work: size };
  return { pieces: [{ kind: 'file', path }], work: size * EXPANSION };
}

/** The pieces for each of at most so many threads. None, if sharing would not pay. */
export async function sharePieces(paths: readonly string[], threads: number): Promise<Piece[][]> {
  const shares = Array.from({ length: threads }, (): Piece[] => []);
  let work = 0;
  let next = 0;
  for (const path of paths) {
    const cut = await cutFile(path, threads);
    work += cut.work;
    for (const piece of cut.pieces) shares[next++ % threads].push(piece);
  }
  return work >= LEAST_SHARED_BYTES && Math.min(next, threads) > 1 ? shares.slice(0, next) : [];
}

/** A piece of lines does not know where in the file it is, so the lines in its problems mean nothing. */
export async function* pieceBatches(
  piece: Piece,
  wanted: readonly WantedColumn[],
  context: ReadContext,
): AsyncGenerator<Batch> {
  const { path } = piece;
  if (piece.kind === 'file') return yield* fileBatches([path], wanted, context);
  if (piece.kind === 'row groups') {
    const { parquetBatches } = await import('./parquet.js');
    return yield* parquetBatches(path, wanted, context, (group) => group % piece.shares === piece.share);
  }
  const { header, start, end } = piece;
  async function* chunks(): Chunks {
    yield Buffer.from(header);
    yield* createReadStream(path, { start, end: end - 1, highWaterMark: CHUNK_BYTES });
  }
  const names = new Set(wanted.map(({ name }) => name.toLowerCase()));
  const hints = { isHeaderFirst: true, isExpected: (name: string) => names.has(name.toLowerCase()) };
  yield* delimitedBatches(await openDelimited(chunks(), path, context.limits, hints), wanted, context);
}
