import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Catalogue } from '../analysis/catalogue.js';
import { Fault } from '../fault.js';
import { JobRunner } from '../jobs/runner.js';
import type { Settings } from '../settings.js';
import { type Database, openStore, type Store } from '../store/store.js';
import { requestValidator } from '../trapi/read/schema.js';
import { createApp } from './app.js';
import type { Backend } from './call.js';
import { drainable } from './drain.js';
import { guardHeap } from './heap.js';
import { createLogger, Metrics } from './observability.js';

export interface ServerOptions {
  host: string;
  port: number;
  /** Runs on the migrated store before anything is served. */
  prepare?(database: Database): Promise<void>;
}

export interface Server {
  url: string;
  logger: Logger;
  catalogue: Catalogue;
  /** Lets the requests in hand finish, then closes the store. */
  stop(): Promise<void>;
}

/** Longer than the 60 s for which proxies keep an idle connection, so that it is never we who close one in use. */
const KEEP_ALIVE_MS = 65_000;
const CONNECTION_BACKLOG = 2048;
/** After DRAIN_SECONDS, the time to give jobs back and close the store. */
const CLOSING_MS = 3000;

/** Keeps a catalogue up to date until told to stop, and reports each change in whether the store answers. */
async function watchStore(
  catalogue: Catalogue,
  seconds: number,
  stopped: AbortSignal,
  report: (error?: unknown) => void,
): Promise<void> {
  while (await sleep(seconds * 1000, true, { signal: stopped }).catch(() => false)) {
    await catalogue.refresh({ preload: true }).then(() => report(), report);
  }
}

/** Listens at once, so that /health answers while the store is opened and indexed, and resolves when it is ready. */
export async function startServer(settings: Settings, { host, port, prepare }: ServerOptions): Promise<Server> {
  const logger = createLogger(settings);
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
    await createApp({ settings, logger, metrics, backend: opened, checkReadiness }),
  );
  const drain = drainable(server);
  requestValidator('QueryRequest');
  try {
    await once(server.listen({ port, host, backlog: CONNECTION_BACKLOG }), 'listening');
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw new Fault('usage', `cannot listen on ${host} port ${port} (${reason}); choose another with --port or --host`);
  }

  let trouble: string | undefined;
  const report = (error?: unknown): void => {
    const now = error === undefined ? undefined : (error as Error).message;
    if (now !== trouble) logger[now ? 'error' : 'info']({ reason: now }, now ? 'store failing' : 'store recovered');
    trouble = now;
    // After a failover the old connections may never answer, nor close; whatever waits on them fails now.
    if (error instanceof Fault && error.code === 'store_down') store?.disconnect?.();
  };
  let store: Store | undefined;
  let catalogue: Catalogue;
  try {
    store = await openStore(settings);
    await prepare?.(store.database);
    catalogue = new Catalogue(store.database);
    await catalogue
      .refresh({ preload: true })
      .catch((error) => (catalogue.entries.length > 0 ? report(error) : Promise.reject(error)));
  } catch (error) {
    server.close().closeAllConnections();
    await store?.close();
    throw error;
  }
  const jobs = new JobRunner(catalogue, settings, logger);
  backend = { catalogue, jobs };
  guardHeap(logger, overdue.signal);
  metrics.watch('jobs_running', 'Asynchronous queries being answered or delivered.', () => jobs.running);
  metrics.watch('store_up', 'Whether the last look at the store succeeded.', () => (trouble ? 0 : 1));
  metrics.watch('dataset_version', 'The served version of each dataset.', () =>
    catalogue.entries.filter(({ isServed }) => isServed).map(({ name, version }) => [name, version]),
  );
  const background = Promise.all([
    watchStore(catalogue, settings.refreshSeconds, stopping.signal, report),
    jobs.run(stopping.signal, overdue.signal),
  ]);

  const stop = async (): Promise<void> => {
    stopping.abort();
    const drainMs = settings.drainSeconds * 1000;
    setTimeout(() => overdue.abort(), drainMs).unref();
    const closed = Promise.all([drain(overdue.signal), background]).then(async () => {
      await catalogue.close();
      await store.close();
    });
    // A silent database, or a large version that is being indexed, must not outlast the time allowed.
    await Promise.race([closed, sleep(drainMs + CLOSING_MS, undefined, { ref: false })]);
  };
  const { address, family, port: bound } = server.address() as AddressInfo;
  const name = ['0.0.0.0', '::'].includes(address) ? '127.0.0.1' : family === 'IPv6' ? `[${address}]` : address;
  return { url: `http://${name}:${bound}`, logger, catalogue, stop };
}
