import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import iconv from 'iconv-lite';
import { isGzip, readingFault, wideEncoding } from './text.js';

export type Chunks = AsyncGenerator<Buffer, void>;

const CHUNK_BYTES = 1 << 20;
const TELLING_BYTES = 512;

/** The start of a stream, as much as is wanted or there is, and the whole stream again. */
export async function peek(
  chunks: Chunks,
  isEnough: (start: Buffer) => boolean = (start) => start.length >= TELLING_BYTES,
): Promise<{ start: Buffer; isWhole: boolean; chunks: Chunks }> {
  let start: Buffer = Buffer.alloc(0);
  let isWhole = false;
  while (!isWhole && !isEnough(start)) {
    const next = await chunks.next();
    if (next.done) isWhole = true;
    else start = Buffer.concat([start, next.value]);
  }
  async function* again(): Chunks {
    try {
      yield start;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  return { start, isWhole, chunks: again() };
}

async function* drain(stream: Readable): Chunks {
  yield* stream;
}

/** A file's content, unzipped if need be, with UTF-16 and UTF-32 turned into UTF-8. Pipes work too. */
export async function* fileChunks(path: string): Chunks {
  try {
    let file = await peek(drain(createReadStream(path, { highWaterMark: CHUNK_BYTES })));
    if (isGzip(file.start)) {
      const zipped = Readable.from(file.chunks, { objectMode: false });
      // A failure anywhere in the pipeline reaches whoever reads its end.
      file = await peek(drain(pipeline(zipped, createGunzip({ chunkSize: CHUNK_BYTES }), () => {})));
    }
    const encoding = wideEncoding(file.start);
    if (!encoding) return yield* file.chunks;
    const decoder = iconv.getDecoder(encoding as iconv.Encoding);
    for await (const chunk of file.chunks) yield Buffer.from(decoder.write(chunk));
    yield Buffer.from(decoder.end() ?? '');
  } catch (error) {
    throw readingFault(error, path);
  }
}

/** A row of a workbook or a database as one line of CSV, so that every source is read by the same code. */
export function delimitedRow(cells: readonly unknown[]): string {
  const field = (cell: unknown): string => {
    const text = String(cell ?? '');
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""').replace(/[\r\n]+/g, ' ')}"` : text;
  };
  return `${cells.map(field).join(',')}\n`;
}
