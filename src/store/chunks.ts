import { promisify } from 'node:util';
import { constants, deflate, deflateSync, inflate, inflateSync } from 'node:zlib';
import { type Codes, type PlaneChunk, packPlanes, planeCount, type RowIdentities } from '../dataset/storage/planes.js';
import type { DisclosureRule, TableShape } from '../dataset/version.js';
import { Fault } from '../fault.js';
import type { Database } from './store.js';

/** Small enough that a chunk, even as hexadecimal text, is short-lived memory that is used again. */
const CHUNK_ROWS = 1 << 17;
/** Roughly how many bytes of planes travel in one statement. */
const BATCH_BYTES = 4 << 20;
const BATCH_FEATURES = 500;

/** Below this size, handing a chunk to another thread costs more than the work. */
const SMALL_BYTES = 1 << 14;

async function compress(words: Uint32Array | Uint8Array): Promise<Buffer> {
  // Planes are long runs or noise, so run-length coding does as well as full deflate in a fraction of the time.
  const options = { level: 1, strategy: constants.Z_RLE, chunkSize: words.byteLength + 1024 };
  return words.byteLength < SMALL_BYTES ? deflateSync(words, options) : promisify(deflate)(words, options);
}

async function expand(data: Uint8Array, bytes: number): Promise<Uint8Array> {
  const options = { chunkSize: Math.max(bytes + 1, constants.Z_MIN_CHUNK) };
  const inflated = bytes < SMALL_BYTES ? inflateSync(data, options) : await promisify(inflate)(data, options);
  return inflated.byteOffset % 4 === 0 ? inflated : new Uint8Array(inflated);
}

const asWords = (bytes: Uint8Array): Uint32Array => new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

function chunkStarts(rows: number): number[] {
  return Array.from({ length: Math.ceil(rows / CHUNK_ROWS) }, (_, chunk) => chunk * CHUNK_ROWS);
}

/** Runs of feature positions, each about one statement's worth. */
function featureBatches(table: TableShape): number[][] {
  const batches: number[][] = [];
  let bytes = Infinity;
  table.features.forEach((feature, position) => {
    if (feature.events) return;
    if (bytes >= BATCH_BYTES || batches[batches.length - 1].length >= BATCH_FEATURES) {
      batches.push([]);
      bytes = 0;
    }
    batches[batches.length - 1].push(position);
    bytes += (planeCount(feature.levels.length) * table.rowCount) / 8;
  });
  return batches;
}

/** How the rows of a version are stored under each rule. Record keys are what its noise is made from. */
export const ROW_FORMATS: Record<DisclosureRule, { hasRecordKeys: boolean; suffix: string }> = {
  exact: { hasRecordKeys: false, suffix: '' },
  protected: { hasRecordKeys: true, suffix: '' },
  // The first release takes any rule that it does not know for `exact`. These rows are filed under another name, so that
  // a replica of that release, after a rollback, fails to open them instead of serving true counts.
  public: { hasRecordKeys: true, suffix: ' (public)' },
};

const rowChunkName = (table: TableShape, rule: DisclosureRule): string =>
  table.name + (ROW_FORMATS[rule]?.suffix ?? '');

/** Writes a table's rows. `codes` gives a feature's column in stored order, and is asked once for each. */
export async function writeChunks(
  database: Database,
  versionId: number,
  table: TableShape,
  rule: DisclosureRule,
  identities: RowIdentities,
  codes: (position: number) => Codes,
): Promise<void> {
  const place = { version_id: versionId, table_name: table.name };
  for (const first of chunkStarts(table.rowCount)) {
    const keys = identities.recordKeys?.subarray(first, first + CHUNK_ROWS);
    await database('row_chunk').insert({
      ...place,
      table_name: rowChunkName(table, rule),
      first_row: first,
      patients: await compress(identities.patients.subarray(first, first + CHUNK_ROWS)),
      record_keys: keys ? await compress(keys) : null,
    });
  }
  // One batch is packed while the one before is compressed and sent.
  let sending: Promise<unknown> = Promise.resolve();
  for (const batch of featureBatches(table)) {
    const rows = batch.flatMap((position) => {
      const column = codes(position);
      const planes = planeCount(table.features[position].levels.length);
      return chunkStarts(table.rowCount).map(async (first) => {
        const part = column.subarray(first, first + CHUNK_ROWS);
        const data = await compress(packPlanes(part, planes));
        return { ...place, position, first_row: first, row_count: part.length, planes: data };
      });
    });
    await sending;
    sending = Promise.all(rows).then((ready) => database('feature_chunk').insert(ready));
  }
  await sending;
}

export function expectChunks(found: number, wanted: number): void {
  if (found !== wanted) throw new Fault('unknown_dataset', 'that version of the dataset has just been deleted');
}

export async function readIdentities(
  database: Database,
  versionId: number,
  table: TableShape,
  rule: DisclosureRule,
): Promise<RowIdentities> {
  const chunks = await database('row_chunk').where({ version_id: versionId, table_name: rowChunkName(table, rule) });
  expectChunks(chunks.length, chunkStarts(table.rowCount).length);
  // In shared memory, as all of an index is, so that request threads need no copy.
  const patients = new Uint32Array(new SharedArrayBuffer(4 * table.rowCount));
  const recordKeys = chunks[0]?.record_keys ? new Uint8Array(new SharedArrayBuffer(table.rowCount)) : undefined;
  for (const chunk of chunks) {
    const rows = Math.min(CHUNK_ROWS, table.rowCount - chunk.first_row);
    patients.set(asWords(await expand(chunk.patients, rows * 4)), chunk.first_row);
    recordKeys?.set(await expand(chunk.record_keys, rows), chunk.first_row);
  }
  return { patients, recordKeys };
}

/** Hands over every chunk of a table, in no fixed order. */
export async function readChunks(
  database: Database,
  versionId: number,
  table: TableShape,
  take: (chunk: PlaneChunk) => void,
): Promise<void> {
  const batches = featureBatches(table);
  const reader = async (): Promise<void> => {
    for (let batch = batches.pop(); batch; batch = batches.pop()) {
      const chunks = await database('feature_chunk')
        .where({ version_id: versionId, table_name: table.name })
        .whereBetween('position', [batch[0], batch[batch.length - 1]]);
      expectChunks(chunks.length, batch.length * chunkStarts(table.rowCount).length);
      const inflating = chunks.map(async (chunk) => {
        const bytes = planeCount(table.features[chunk.position].levels.length) * (chunk.row_count / 8 + 4);
        const planes = asWords(await expand(chunk.planes, Math.ceil(bytes)));
        take({ feature: chunk.position, firstRow: chunk.first_row, rows: chunk.row_count, planes });
      });
      await Promise.all(inflating);
    }
  };
  // Two readers, so that the server sends one batch while another is inflated.
  await Promise.all([reader(), reader()]);
}
