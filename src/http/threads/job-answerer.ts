import type { Catalogue } from '../../catalogue/catalogue.js';
import { packJson } from '../../jobs/packing.js';
import type { JobQueue } from '../../jobs/queue.js';
import type { JobAnswerer } from '../../jobs/runner.js';
import { chunksOf } from '../../json-pieces.js';
import type { Settings } from '../../settings.js';
import { ANSWER_JOB } from '../routes/trapi.js';
import type { ThreadPool } from './pool.js';

/** Jobs are answered by the same threads as requests. */
export function jobAnswerer(
  pool: ThreadPool,
  catalogue: Catalogue,
  settings: Settings,
  queue: () => JobQueue,
): JobAnswerer {
  return (bytes, version, { keyed, signal, facts }) => {
    const task = {
      operation: ANSWER_JOB,
      section: { prefix: '', version },
      params: {},
      query: {},
      baseUrl: '',
      format: false as const,
      bytes,
    };
    const dependencies = {
      catalogue: keyed?.catalogue ?? catalogue,
      jobs: queue(),
      caller: keyed,
      signal,
      settings,
      audit: facts,
    };
    return pool.run(task, dependencies, ({ output: { pieces } }) =>
      packJson(Symbol.asyncIterator in pieces ? pieces : chunksOf(pieces)),
    );
  };
}
