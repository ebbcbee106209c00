// Reads a table's index from the store, and hands it to other threads. It holds true counts, so its type is opaque.
import { setImmediate } from 'node:timers/promises';
import { checkIndexSize, hasRoomForStripes } from '../dataset/storage/index-size.js';
import type { DatasetVersion, TableShape } from '../dataset/version.js';
import { type SharedIndex, TableIndex } from '../engine/table-index.js';
import { remember } from '../remember.js';
import { freeWhenUnused } from '../runtime/heap.js';
import type { Limits } from '../settings.js';
import { readChunks, readIdentities } from '../store/chunks.js';
import { perturbationSecret } from '../store/secret.js';
import { readSegments } from '../store/segments.js';
import type { Database } from '../store/store.js';
import { type IndexedTable, TRUE_COUNTS } from './counting/indexed-table.js';
import { Dataset, type DataTable } from './dataset.js';
import { policyOf } from './disclosure/rules.js';

declare const opaque: unique symbol;
export type Index = { [opaque]: 'index' };
export type SharedDataset = { [opaque]: 'dataset' };
export type SharedTable = { [opaque]: 'table' };

interface TableParts {
  index: SharedIndex;
  secret?: Uint8Array;
}

export async function readIndex(
  database: Database,
  { id, version, shape }: { id: number; version: DatasetVersion; shape: TableShape },
  limits: Pick<Limits, 'indexBytes' | 'threads'>,
): Promise<Index> {
  const { name, tables, profile } = version;
  checkIndexSize(name, tables, limits.indexBytes);
  const secret = policyOf(profile).showsTrueCounts ? undefined : await perturbationSecret(database);
  const identities = await readIdentities(database, id, shape, profile.disclosure);
  const index = new TableIndex(shape, identities, {
    // One more than there are threads, since a large message gets a thread even where one would do.
    threadSlots: limits.threads + 1,
    wantsStripes: hasRoomForStripes(shape, tables, limits.indexBytes),
  });
  try {
    await readChunks(database, id, shape, (chunk) => index.addChunk(chunk));
    await readSegments(database, id, shape, (segment) => index.addSegment(segment));
    index.finish();
    const adjustFor = shape.features.filter((feature) => profile.adjustFor.includes(feature.name));
    await index.countSharedMargins(adjustFor, setImmediate);
  } catch (error) {
    index.release();
    throw error;
  }
  return { index, secret } satisfies IndexedTable as unknown as Index;
}

/** Requests in hand can still count over it. With `isReplaced`, its memory is freed as soon as they have ended. */
export function releaseIndex(held: Index, isReplaced: boolean): void {
  const { index } = held as unknown as IndexedTable;
  index.release();
  if (isReplaced) freeWhenUnused(index);
}

/** `open` is asked for a table's index whenever it is counted. */
export function datasetOver(version: DatasetVersion, open: (shape: TableShape) => Promise<Index>): Dataset {
  return new Dataset(version, open as unknown as (shape: TableShape) => Promise<IndexedTable>);
}

export async function openIndexes({ tables }: Dataset): Promise<void> {
  for (const table of tables) await table[TRUE_COUNTS].open();
}

export function shareDataset({ version, tables }: Pick<Dataset, 'version' | 'tables'>): SharedDataset {
  const whole: DatasetVersion = { ...version, tables: tables.map((table) => table[TRUE_COUNTS].shape) };
  return whole as unknown as SharedDataset;
}

export async function shareTable(table: DataTable): Promise<SharedTable> {
  const { index, secret } = await table[TRUE_COUNTS].open();
  return { index: index.share(), secret } satisfies TableParts as unknown as SharedTable;
}

/** `threadSlot` must be this thread's alone. A table is fetched when it is first counted. */
export function attachDataset(
  shared: SharedDataset,
  threadSlot: number,
  fetchTable: (name: string) => Promise<SharedTable>,
): Dataset {
  const opened = new Map<string, Promise<IndexedTable>>();
  const attach = async (shape: TableShape): Promise<IndexedTable> => {
    const { index, secret } = (await fetchTable(shape.name)) as unknown as TableParts;
    const attached = new TableIndex(shape, index.identities, { ...index, threadSlot });
    return { index: attached, secret: secret && Buffer.from(secret) };
  };
  return new Dataset(shared as unknown as DatasetVersion, (shape) => remember(opened, shape.name, () => attach(shape)));
}
