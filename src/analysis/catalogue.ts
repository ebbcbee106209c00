import type { TableShape } from '../dataset/version.js';
import { TableIndex } from '../engine/table-index.js';
import { Fault, quote } from '../fault.js';
import { readChunks, readIdentities } from '../store/chunks.js';
import { type CohortRecord, findCohort } from '../store/cohorts.js';
import { perturbationSecret } from '../store/secret.js';
import { type Database, withStoreTimeout } from '../store/store.js';
import { listVersions, pickVersion, readVersion, type VersionEntry } from '../store/versions.js';
import { type IndexedTable, TRUE_COUNTS } from './counting/indexed-table.js';
import { Dataset } from './dataset.js';
import { EXACT, protectedBy } from './disclosure.js';

/** How many indexes of versions other than the served ones stay in memory. */
const SPARE_INDEXES = 2;
const REMEMBERED_COHORTS = 1000;
const LONG_READ_MS = 600_000;

/** Keeps a promise in a map for as long as it has not failed. */
function remember<Key, Value>(map: Map<Key, Promise<Value>>, key: Key, make: () => Promise<Value>): Promise<Value> {
  let promise = map.get(key);
  if (!promise) {
    promise = make();
    map.set(key, promise);
    promise.catch(() => map.delete(key));
  }
  return promise;
}

const revisionKey = (entry: VersionEntry): string => `${entry.id} ${entry.conceptRevision}`;

/** Once a dataset is served protected, an exact version of it would give away all that the protection hides. */
function isWithheld({ name, disclosure }: VersionEntry, entries: readonly VersionEntry[]): boolean {
  const isGuarded = (other: VersionEntry): boolean => other.isServed && other.disclosure === 'protected';
  return disclosure === 'exact' && entries.some((other) => other.name === name && isGuarded(other));
}

/** This process's view of the store: which versions exist, and the indexes of those in use. */
export class Catalogue {
  private known: VersionEntry[] = [];
  private readonly datasets = new Map<string, Promise<Dataset>>();
  /** By version id and table. */
  private readonly sources = new Map<string, Promise<IndexedTable>>();
  private readonly cohorts = new Map<string, CohortRecord>();
  private refreshing: Promise<unknown> = Promise.resolve();

  constructor(readonly database: Database) {}

  get entries(): readonly VersionEntry[] {
    return this.known.filter((entry) => !isWithheld(entry, this.known));
  }

  /**
   * Reads the list of versions again. With `preload`, new served versions are indexed first, so that no request
   * waits for one; the old ones answer until then.
   */
  refresh({ preload = false } = {}): Promise<void> {
    const run = async (): Promise<void> => {
      const entries = await withStoreTimeout(listVersions(this.database));
      const failures: unknown[] = [];
      for (const entry of preload ? entries.filter(({ isServed }) => isServed) : []) {
        try {
          for (const table of (await this.open(entry)).tables) await table[TRUE_COUNTS].open();
        } catch (error) {
          // One dataset that is too large to index must not hold up the others. An outage keeps the old list.
          if (!(error instanceof Fault) || error.code !== 'too_large') throw error;
          failures.push(error);
        }
      }
      this.known = entries;
      this.evict();
      if (failures.length > 0) throw failures[0];
    };
    const done = this.refreshing.then(run);
    this.refreshing = done.catch(() => {});
    return done;
  }

  /** The default dataset and its served version, unless others are named. */
  async dataset(name?: string, version?: number): Promise<Dataset> {
    const entry = pickVersion(this.known, name, version);
    if (!isWithheld(entry, this.known)) return this.open(entry);
    const reason = `has exact counts, and is withheld while ${entry.name} is served protected`;
    throw new Fault('unknown_dataset', `version ${entry.version} ${reason}; leave dataset_version out`);
  }

  /** A stored cohort. Its definition never changes, so one that has been read still answers while the store is down. */
  async cohort(dataset: string, id: string): Promise<CohortRecord> {
    const key = JSON.stringify([dataset, id]);
    const record = this.cohorts.get(key) ?? (await withStoreTimeout(findCohort(this.database, dataset, id)));
    if (!record) {
      throw new Fault(
        'unknown_cohort',
        `${dataset} has no cohort ${quote(id)}; GET /patient/cohort/dictionary lists them`,
      );
    }
    this.cohorts.set(key, record);
    if (this.cohorts.size > REMEMBERED_COHORTS) this.cohorts.delete(this.cohorts.keys().next().value as string);
    return record;
  }

  async close(): Promise<void> {
    await this.refreshing;
    this.known = [];
    this.evict();
  }

  private open(entry: VersionEntry): Promise<Dataset> {
    return remember(this.datasets, revisionKey(entry), async () => {
      const version = await withStoreTimeout(readVersion(this.database, entry.id), LONG_READ_MS);
      const isProtected = version.profile.disclosure === 'protected';
      return new Dataset(version, (shape) =>
        remember(this.sources, `${entry.id} ${shape.name}`, () =>
          withStoreTimeout(this.index(entry.id, shape, isProtected), LONG_READ_MS),
        ),
      );
    });
  }

  private async index(versionId: number, shape: TableShape, isProtected: boolean): Promise<IndexedTable> {
    const disclosure = isProtected ? protectedBy(await perturbationSecret(this.database)) : EXACT;
    const index = new TableIndex(shape, await readIdentities(this.database, versionId, shape));
    try {
      await readChunks(this.database, versionId, shape, (chunk) => index.addChunk(chunk));
    } catch (error) {
      index.release();
      throw error;
    }
    return { index, disclosure };
  }

  /** Drops what was deleted or has been superseded. Requests in flight hold their own references. */
  private evict(): void {
    const current = new Set(this.known.map(revisionKey));
    for (const key of this.datasets.keys()) if (!current.has(key)) this.datasets.delete(key);
    const entries = new Map(this.known.map((entry) => [entry.id, entry]));
    let spare = SPARE_INDEXES;
    for (const [key, source] of [...this.sources].reverse()) {
      const entry = entries.get(Number.parseInt(key, 10));
      if (entry && (entry.isServed || spare-- > 0)) continue;
      this.sources.delete(key);
      source.then(({ index }) => index.release()).catch(() => {});
    }
  }
}
