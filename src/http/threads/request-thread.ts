// A thread that answers requests over the main thread's indexes. It reaches the store through the main thread.
import type { Dataset, VersionInfo } from '../../analysis/dataset.js';
import { attachDataset } from '../../analysis/indexes.js';
import type { CatalogueReader } from '../../catalogue/catalogue.js';
import { Fault } from '../../fault.js';
import { CHUNK_BYTES, chunksOf } from '../../json-pieces.js';
import { remember } from '../../remember.js';
import { limitCache } from '../../runtime/cache.js';
import type { Caller } from '../../runtime/caller.js';
import { transferringBytes } from '../../runtime/channel.js';
import { guardHeap } from '../../runtime/heap.js';
import { serveParent, threadData } from '../../runtime/thread.js';
import type { Chunk, KeyScope, MainSide, ThreadData, ThreadSide } from './protocol.js';
import { PORTABLE_HANDLERS, perform } from './task.js';

const { settings, threadSlot, heaps } = threadData<ThreadData>();
limitCache(settings.limits, threadSlot);

interface ActiveRequest {
  end: AbortController;
  chunks?: Iterator<Buffer>;
  /** The next chunk, made early to tell whether the current one is the last. */
  upcoming?: IteratorResult<Buffer>;
  pause?: () => unknown;
}

const active = new Map<number, ActiveRequest>();
const datasets = new Map<number, Promise<Dataset>>();
const numbers = new WeakMap<VersionInfo, number>();

function catalogueOf(request: number): CatalogueReader {
  const attach = async (number: number): Promise<Dataset> => {
    const dataset = attachDataset(await main.call('describe', number), threadSlot, (name) =>
      main.call('table', number, name),
    );
    numbers.set(dataset.version, number);
    return dataset;
  };
  return {
    async dataset(name, version) {
      const number = await main.call('dataset', request, name, version);
      return remember(datasets, number, () => attach(number));
    },
    cohort: (version, id) => main.call('cohort', request, numbers.get(version) as number, id),
    noteCohort: (...given) => main.call('noteCohort', request, ...given),
  };
}

function callerOf(request: number, { name, datasets: allowed }: KeyScope): Caller {
  return {
    name,
    mayUse: (dataset) => allowed?.includes(dataset) ?? true,
    record: (use) => main.call('record', request, use),
  };
}

async function next(request: number): Promise<Chunk> {
  const answer = active.get(request);
  if (!answer?.chunks) throw new Fault('cancelled', 'the request was cancelled');
  const bytes = (answer.upcoming ?? answer.chunks.next()).value as Buffer;
  answer.upcoming = answer.chunks.next();
  const isLast = answer.upcoming.done === true;
  if (isLast) active.delete(request);
  else await answer.pause?.();
  // A short chunk is copied out, or its whole buffer would be sent with it.
  return { bytes: bytes.length < CHUNK_BYTES / 16 ? new Uint8Array(bytes) : bytes, isLast };
}

const ours: ThreadSide = {
  ready() {},
  async start(request, task, key) {
    const answer: ActiveRequest = { end: new AbortController() };
    active.set(request, answer);
    const audit = {};
    try {
      const { output, pause } = await perform(PORTABLE_HANDLERS[task.operation], task, {
        catalogue: catalogueOf(request),
        jobs: { add: (job) => main.call('addJob', request, job) },
        caller: key && callerOf(request, key),
        signal: answer.end.signal,
        settings,
        audit,
      });
      answer.chunks = chunksOf(output.pieces as Iterable<string>);
      answer.pause = pause;
      return transferringBytes({ type: output.type, headers: output.headers, ...(await next(request)) });
    } catch (error) {
      active.delete(request);
      throw error;
    } finally {
      main.call('audit', request, audit).catch(() => {});
    }
  },
  next: async (request) => transferringBytes(await next(request)),
  cancel(request) {
    active.get(request)?.end.abort();
    active.delete(request);
  },
};

const main = serveParent<MainSide>(ours);
guardHeap(heaps, threadSlot, (report) => main.call('shortOfMemory', report).catch(() => {}));
