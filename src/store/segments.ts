// Writes and reads the lists of event data, a segment to a row of list_chunk.
import { setImmediate } from 'node:timers/promises';
import type { PatientLists } from '../dataset/events.js';
import { listNumberType, SEGMENT_ROWS, type Segment, segmentStarts, segmentsOf } from '../dataset/storage/segments.js';
import type { TableShape } from '../dataset/version.js';
import { expectChunks } from './chunks.js';
import type { Database } from './store.js';

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

/**
 * Its arrays in turn, little-endian. The numbers of lists are too scattered to be worth compressing. The washout comes
 * last, where a release that knows of none does not look.
 */
function pack({ lengths, undated, lists, sameDay, inWashout }: Segment): Buffer {
  return Buffer.concat([lengths, undated, lists, sameDay, ...(inWashout ? [inWashout] : [])].map(bytesOf));
}

function unpack(data: Uint8Array, firstRow: number, table: TableShape): Segment {
  const { buffer, byteOffset } = data.byteOffset % 4 === 0 ? data : new Uint8Array(data);
  const rows = Math.min(SEGMENT_ROWS, table.rowCount - firstRow);
  const lengths = new Uint16Array(buffer, byteOffset, rows);
  const undated = new Uint16Array(buffer, byteOffset + 2 * rows, rows);
  const facts = lengths.reduce((sum, length) => sum + length, 0);
  const lists = new (listNumberType(table.lists?.sizes.length ?? 0))(
    buffer as ArrayBuffer,
    byteOffset + 4 * rows,
    facts,
  );
  const sameDay = new Uint8Array(buffer, lists.byteOffset + lists.byteLength, Math.ceil(facts / 8));
  // It may start on an odd byte, so it is copied.
  const washoutAt = sameDay.byteOffset + sameDay.length;
  const inWashout = table.lists?.hasWashout
    ? new Uint16Array(buffer.slice(washoutAt, washoutAt + 2 * rows))
    : undefined;
  return { firstRow, lengths, undated, lists, sameDay, inWashout };
}

export async function writeSegments(
  database: Database,
  versionId: number,
  table: TableShape,
  lists: PatientLists,
): Promise<void> {
  const place = { version_id: versionId, table_name: table.name };
  // One segment is sorted while the server stores the one before.
  let sending: Promise<unknown> = Promise.resolve();
  for (const segment of segmentsOf(lists, table.rowCount)) {
    const row = { ...place, first_row: segment.firstRow, data: pack(segment) };
    await sending;
    sending = Promise.resolve(database('list_chunk').insert(row));
    // Lets the statement go out before this thread is busy again.
    await Promise.race([sending, setImmediate()]);
  }
  await sending;
}

/** Hands over every segment of a table, in no fixed order. */
export async function readSegments(
  database: Database,
  versionId: number,
  table: TableShape,
  take: (segment: Segment) => void,
): Promise<void> {
  const waiting = table.lists ? segmentStarts(table.rowCount) : [];
  const reader = async (): Promise<void> => {
    for (let firstRow = waiting.pop(); firstRow !== undefined; firstRow = waiting.pop()) {
      const found = await database('list_chunk').where({
        version_id: versionId,
        table_name: table.name,
        first_row: firstRow,
      });
      expectChunks(found.length, 1);
      take(unpack(found[0].data, firstRow, table));
    }
  };
  await Promise.all([reader(), reader()]);
}
