// Shares a large table of records among threads. They only ever speed up a table that is sound.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../../package.js';
import { plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { type Piece, sharePieces } from '../events/batches/pieces.js';
import type { EventLog, Segment } from '../events/event-log.js';
import type { KeyIndexData } from '../events/key-index.js';
import { LAB_RESULTS } from '../events/laboratory.js';
import type { OmopCode, Scope, TableCodes } from './records.js';

export interface ShareJob extends Omit<Scope, 'people'>, Pick<ReadContext, 'limits' | 'dateOrder'> {
  tableName: string;
  pieces: Piece[];
  people: KeyIndexData;
}

/** What one thread counted. Its segments number the codes as `codes` does. */
interface Share {
  codes: Pick<OmopCode, 'conceptId' | 'result' | 'records'>[];
  segments: Segment[];
  records: number;
  leftOut: Map<string, number>;
}

export type ShareMessage = { rows: number } | { share: Share };

/** Each holds a copy of the patients and their periods: 40 bytes a patient. */
const MOST_THREADS = 4;

function shareOf(worker: Worker, onRows: (rows: number) => void): Promise<Share> {
  return new Promise((resolve, reject) => {
    worker.on('message', (message: ShareMessage) =>
      'share' in message ? resolve(message.share) : onRows(message.rows),
    );
    worker.on('error', reject).on('exit', reject);
  });
}

function merge(share: Share, codes: TableCodes, log: EventLog): void {
  const numbers = share.codes.map(({ conceptId, result, records }) =>
    codes.count(conceptId, result ? LAB_RESULTS.indexOf(result) : 0, records),
  );
  log.adopt(share.segments, numbers);
  codes.tally.records += share.records;
  for (const [reason, records] of share.leftOut) codes.tally.leaveOut(reason, records);
}

/** Returns false, having counted nothing, if the table is small or any thread finds something amiss. */
export async function readInThreads(
  paths: readonly string[],
  scope: Scope,
  codes: TableCodes,
  log: EventLog,
  { limits, dateOrder, progress }: ReadContext,
): Promise<boolean> {
  const workers: Worker[] = [];
  const tableName = codes.table.name;
  let rows = 0;
  const onRows = (more: number): void => {
    rows += more;
    progress(() => `${tableName}: read ${plural(rows, 'row')} in ${workers.length} threads`);
  };
  let shares: Share[];
  try {
    for (const pieces of await sharePieces(paths, Math.min(availableParallelism(), MOST_THREADS))) {
      const workerData: ShareJob = { ...scope, people: scope.people.data(), tableName, pieces, limits, dateOrder };
      const script = packagePath('dist/src/ingest/sources/omop/record-thread.js');
      workers.push(new Worker(script, { workerData, execArgv: [] }));
    }
    shares = await Promise.all(workers.map((worker) => shareOf(worker, onRows)));
  } catch {
    return false;
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  for (const share of shares) merge(share, codes, log);
  return shares.length > 0;
}
