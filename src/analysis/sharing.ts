// Hands a dataset and its indexes to another thread. What is handed over holds true counts, so its type is opaque.
import type { DatasetVersion, TableShape } from '../dataset/version.js';
import { type SharedIndex, TableIndex } from '../engine/table-index.js';
import { remember } from '../remember.js';
import { type IndexedTable, indexedTable, TRUE_COUNTS } from './counting/indexed-table.js';
import { Dataset, type DataTable } from './dataset.js';

export { setCoresTaken } from '../engine/helpers.js';

declare const opaque: unique symbol;
export type SharedDataset = { [opaque]: 'dataset' };
export type SharedTable = { [opaque]: 'table' };

interface TableParts {
  index: SharedIndex;
  secret?: Uint8Array;
}

export function shareDataset({ version, tables }: Pick<Dataset, 'version' | 'tables'>): SharedDataset {
  const whole: DatasetVersion = { ...version, tables: tables.map((table) => table[TRUE_COUNTS].shape) };
  return whole as unknown as SharedDataset;
}

export async function shareTable(table: DataTable): Promise<SharedTable> {
  const { index, secret } = await table[TRUE_COUNTS].open();
  const parts: TableParts = { index: index.share(), secret };
  return parts as unknown as SharedTable;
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
    return indexedTable(
      new TableIndex(shape, index.identities, { ...index, threadSlot }),
      secret && Buffer.from(secret),
    );
  };
  return new Dataset(shared as unknown as DatasetVersion, (shape) => remember(opened, shape.name, () => attach(shape)));
}
