// Shares a large table of records among threads. On any error the table is read again on one thread, to report its line.
import { availableParallelism } from 'node:os';
import { Fault } from '../../../fault.js';
import { Thread, warnOfThread } from '../../../runtime/thread.js';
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
interface Share extends Pick<TableCodes, 'flagged' | 'timed'> {
  codes: Pick<OmopCode, 'conceptId' | 'result' | 'records'>[];
  segments: Segment[];
  records: number;
  leftOut: Map<string, number>;
}

export interface RecordReader {
  read(): Promise<Share>;
}

/** Each holds a copy of the patients and their periods: 40 bytes a patient. */
const MOST_THREADS = 4;

function merge(share: Share, codes: TableCodes, log: EventLog): void {
  const numbers = share.codes.map(({ conceptId, result, records }) =>
    codes.count(conceptId, result ? LAB_RESULTS.indexOf(result) : 0, records),
  );
  log.adopt(share.segments, numbers);
  codes.flagged += share.flagged;
  codes.timed += share.timed;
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
  const threads: Thread<RecordReader>[] = [];
  const tableName = codes.table.name;
  let rows = 0;
  const onRows = (more: number): void => {
    rows += more;
    progress(() => `${tableName}: read ${plural(rows, 'row')} in ${threads.length} threads`);
  };
  let shares: Share[];
  try {
    for (const pieces of await sharePieces(paths, Math.min(availableParallelism(), MOST_THREADS))) {
      const data: ShareJob = { ...scope, people: scope.people.data(), tableName, pieces, limits, dateOrder };
      threads.push(new Thread('ingest/sources/omop/record-thread.js', { data, ours: { onRows } }));
    }
    shares = await Promise.all(threads.map((thread) => thread.call('read')));
  } catch (error) {
    // A fault is in the table, and the second reading reports it.
    if (!(error instanceof Fault)) warnOfThread(error as Error);
    return false;
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()));
  }
  for (const share of shares) merge(share, codes, log);
  return shares.length > 0;
}
