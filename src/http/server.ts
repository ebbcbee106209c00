import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Catalogue } from '../catalogue/catalogue.js';
import { Fault } from '../fault.js';
import { JobRunner } from '../jobs/runner.js';
import { cachedBytes } from '../runtime/cache.js';
import type { Settings } from '../settings.js';
import type { Store } from '../store/connection.js';
import { type Database, openStore } from '../store/store.js';
import { createTracer } from '../tracing/create-tracer.js';
import { type Backend, createApp } from './app.js';
import { createLogger, Metrics } from './observability.js';
import { servedVersionCheck } from './served-warnings.js';
import { StoreWatch } from './store-watch.js';
import { jobAnswerer } from './threads/job-answerer.js';
import { ThreadPool } from './threads/pool.js';
import { drainable } from './transport/drain.js';

export interface ServerOptions {
  host: string;
  port: number;
  /** Runs on the migrated store before anything is served. */
  prepare?(database: Database): Promise<void>;
  /** Called with each warning for the operator. Warnings are also logged. */
  warn?(message: string): void;
}

export interface Server {
  url: string;
  logger: Logger;
  catalogue: Catalogue;
  /** Lets the requests in progress finish, then closes the store. */
  stop(): Promise<void>;
}

/** Longer than the 60 s for which proxies keep an idle connection, so that we never close one as it is reused. */
const KEEP_ALIVE_MS = 65_000;
const CONNECTION_BACKLOG = 2048;
/** The extra time after DRAIN_SECONDS to return jobs to the queue and close the store. */
const CLOSING_MS = 3000;

/** Listens at once, so that /health answers while the store is opened and indexed, and resolves when it is ready. */
export async function startServer(settings: Settings, options: ServerOptions): Promise<Server> {
  const { host, port, prepare } = options;
  const logger = createLogger(settings);
  const warn = (message: string): void => {
    logger.warn(message);
    options.warn?.(message);
  };
  const tracer = await createTracer(settings.tracingVariables, logger);
  const metrics = new Metrics();
  const stopping = new AbortController();
  const overdue = new AbortController();
  let backend: Backend | undefined;
  const opened = (): Backend => {
    if (!backend) throw new Fault('busy', 'the service is starting; try again shortly');
    if (backend.catalogue.entries.length === 0)
      throw new Fault('busy', 'no dataset is loaded yet; run `crosstab load`');
    return backend;
  };
  const checkReadiness = (): void => {
    if (stopping.signal.aborted) throw new Fault('busy', 'the service is stopping');
    opened();
  };
  const server = createServer(
    { keepAliveTimeout: KEEP_ALIVE_MS },
    await createApp({ settings, logger, metrics, tracer, backend: opened, checkReadiness }),
  );
  const drain = drainable(server);
  try {
    await once(server.listen({ port, host, backlog: CONNECTION_BACKLOG }), 'listening');
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw new Fault('usage', `cannot listen on ${host} port ${port} (${reason}); choose another with --port or --host`);
  }

  let store: Store | undefined;
  let catalogue: Catalogue;
  let watch: StoreWatch;
  try {
    store = await openStore(settings, warn);
    await prepare?.(store.database);
    catalogue = new Catalogue(store.database, settings.limits);
    watch = new StoreWatch(store, catalogue, logger);
    const failure = await watch.poll();
    if (failure && catalogue.entries.length === 0) throw failure;
  } catch (error) {
    server.close().closeAllConnections();
    await store?.close();
    throw error;
  }
  const { address, family, port: bound } = server.address() as AddressInfo;
  const checkServedVersions = servedVersionCheck(address, settings, catalogue, warn);
  await checkServedVersions();
  const pool = new ThreadPool(settings, logger);
  const answerer = jobAnswerer(pool, catalogue, settings, () => runner.queueFor({}));
  const runner: JobRunner = new JobRunner(catalogue, settings, logger, tracer, answerer);
  backend = { catalogue, runner, pool };
  metrics.watch('request_threads', 'Threads that answer requests, the main one included.', () => pool.threads);
  metrics.watch('cache_bytes', "What the main thread's cache holds.", cachedBytes);
  metrics.watch('jobs_running', 'Asynchronous queries being answered or delivered.', () => runner.running);
  metrics.watch('store_up', 'Whether the store answers, and has not turned read-only.', () => Number(watch.isUp));
  metrics.watch('store_writable', 'Whether the store takes writes.', () => Number(watch.isWritable));
  metrics.watch('dataset_version', 'The served version of each dataset.', () =>
    catalogue.entries.filter(({ isServed }) => isServed).map(({ name, version }) => [name, version]),
  );
  const background = Promise.all([
    watch.run(settings, stopping.signal, async () => {
      await pool.sweep(catalogue);
      await checkServedVersions();
    }),
    runner.run(stopping.signal, overdue.signal, () => watch.isWritable === true),
  ]);

  const stop = async (): Promise<void> => {
    stopping.abort();
    const drainMs = settings.drainSeconds * 1000;
    setTimeout(() => overdue.abort(), drainMs).unref();
    const closed = Promise.all([drain(overdue.signal), background]).then(async () => {
      pool.close();
      await catalogue.close();
      await store.close();
      await Promise.race([tracer.close(), sleep(CLOSING_MS, undefined, { ref: false })]);
    });
    // Stop on time even if the database hangs, or a large version is still being indexed.
    await Promise.race([closed, sleep(drainMs + CLOSING_MS, undefined, { ref: false })]);
  };
  const name = ['0.0.0.0', '::'].includes(address) ? '127.0.0.1' : family === 'IPv6' ? `[${address}]` : address;
  return { url: `http://${name}:${bound}`, logger, catalogue, stop };
}
