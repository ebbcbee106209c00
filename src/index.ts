import { Catalogue } from './catalogue/catalogue.js';
import { RequestBudget } from './runtime/budget.js';
import { type Environment, readSettings } from './settings.js';
import { openStore } from './store/store.js';
import { answer } from './trapi/answer.js';
import { Log } from './trapi/log.js';
import { mergeMessages as merge } from './trapi/message.js';
import { pruneMessage as prune } from './trapi/prune.js';
import { readRequest } from './trapi/read/read-query.js';
import type { Message, Query, Response, TrapiVersion } from './trapi/types.js';
import { type ResponseOf, writeResponse as write } from './trapi/write/write-response.js';

export { Fault, type FaultCode } from './fault.js';
export type * from './trapi/types.js';
export { type Finding, type ValidateOptions, validate } from './trapi/validate/validate.js';
export type { ResponseOf };

export interface CrosstabOptions {
  /** A Postgres server. With neither this nor `dataDir`, the environment decides, as it does for the command. */
  databaseUrl?: string;
  /** The folder of an embedded store. */
  dataDir?: string;
  /** The settings, under the names of their variables. Default: `process.env`. */
  environment?: Environment;
}

export interface Crosstab {
  /** Answers a TRAPI request of any dialect, in TRAPI 1.5 unless told otherwise. A bad request throws a `Fault`. */
  query<Version extends TrapiVersion = '1.5'>(
    request: unknown,
    options?: { version?: Version; signal?: AbortSignal },
  ): Promise<ResponseOf<Version>>;
  /** Loads a manifest, or the folder that holds one, as a new version. */
  load(
    path: string,
    options?: { name?: string; report?(line: string): void },
  ): Promise<{ name: string; version: number }>;
  close(): Promise<void>;
}

/** Ordinary objects that the caller owns, and that share nothing with the index or with what was passed in. */
function detached<Value>(value: Value): Value {
  return JSON.parse(JSON.stringify(value));
}

/** Opens a store, migrating it if need be. */
export async function openCrosstab({
  databaseUrl,
  dataDir,
  environment = process.env,
}: CrosstabOptions = {}): Promise<Crosstab> {
  const chosen = databaseUrl || dataDir ? { DATABASE_URL: databaseUrl, CROSSTAB_DATA_DIR: dataDir } : {};
  const settings = readSettings({ ...environment, ...chosen });
  const store = await openStore(settings);
  const catalogue = new Catalogue(store.database, settings.limits);
  return {
    async query<Version extends TrapiVersion>(
      request: unknown,
      options: { version?: Version; signal?: AbortSignal } = {},
    ) {
      await catalogue.refresh();
      const provider = {
        catalogue,
        infores: settings.infores,
        budget: new RequestBudget(settings.limits, options.signal),
      };
      return detached(await answer(request, provider, { version: options.version ?? ('1.5' as Version) }));
    },
    async load(path, { name, report = () => {} } = {}) {
      const { loadDataset } = await import('./ingest/load.js');
      const summary = await loadDataset({ paths: [path], name }, { database: store.database, settings, report });
      return { name: summary.name, version: summary.version as number };
    },
    async close() {
      await catalogue.close();
      await store.close();
    },
  };
}

/** Reads a TRAPI request of any dialect, from 0.9 to 2.0, into the form of 1.5. A bad one throws a `Fault`. */
export function readQuery(request: unknown): Query {
  return detached(readRequest(request, readSettings({}).limits, new Log()));
}

/** Writes a response in a version of TRAPI. `infores` is the source of the edges that 2.0 adds for subclasses. */
export function writeResponse<Version extends TrapiVersion>(
  response: Response,
  version: Version,
  options: { infores?: string } = {},
): ResponseOf<Version> {
  return detached(write(response, version, { infores: options.infores, sent: response.message }));
}

/** Several messages as one. Results that bind the same nodes become one, with the analyses of all. */
export function mergeMessages(...messages: Message[]): Message {
  return detached(merge(...messages));
}

/** A message less every node, edge and auxiliary graph that no result leads to. */
export function pruneMessage(message: Message): Message {
  return detached(prune(message));
}
