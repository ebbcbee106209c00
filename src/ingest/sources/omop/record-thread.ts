// A thread that reads its pieces of one table of records, and hands back what it counted.
import { Fault } from '../../../fault.js';
import { transferring } from '../../../runtime/channel.js';
import { serveParent, threadData } from '../../../runtime/thread.js';
import { Problems } from '../../problems.js';
import type { Batch, ReadContext } from '../events/batches/batch.js';
import { pieceBatches } from '../events/batches/pieces.js';
import { EventLog } from '../events/event-log.js';
import { KeyIndex } from '../events/key-index.js';
import { readRecords, recordColumns, TableCodes } from './records.js';
import type { RecordReader, ShareJob } from './shared-reading.js';
import { RECORD_TABLES } from './tables.js';

const { tableName, pieces, people, periods, period, limits, dateOrder } = threadData<ShareJob>();
const table = RECORD_TABLES[RECORD_TABLES.findIndex(({ name }) => name === tableName)];

/** Whatever is amiss ends the reading. The table is then read again from its start, which gives the right lines. */
function giveUp(): never {
  throw new Fault('bad_data', 'this table must be read on one thread');
}

const problems = new Problems();
problems.add = giveUp;
const context: ReadContext = { limits, dateOrder, problems, warn: giveUp, noteCorrection: giveUp, progress: () => {} };

async function* batches(): AsyncGenerator<Batch> {
  for (const piece of pieces) {
    for await (const batch of pieceBatches(piece, recordColumns(table), context)) {
      yield batch;
      parent.call('onRows', batch.rows);
    }
  }
}

const ours: RecordReader = {
  async read() {
    const codes = new TableCodes(table, 0);
    const log = new EventLog();
    await readRecords(batches(), { people: KeyIndex.from(people), periods, period }, codes, log);
    const segments = log.takeSegments();
    const counted = codes.codes().map(({ conceptId, result, records }) => ({ conceptId, result, records }));
    const moved = segments.flatMap(({ patients, days }) => [patients.buffer, days.buffer] as ArrayBuffer[]);
    const { tally, flagged, timed } = codes;
    return transferring(
      { codes: counted, segments, records: tally.records, leftOut: tally.leftOut, flagged, timed },
      moved,
    );
  },
};
const parent = serveParent<{ onRows(rows: number): void }>(ours);
