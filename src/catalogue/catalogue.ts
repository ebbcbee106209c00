// This process's view of the store: which versions of which datasets exist, and the indexes of those in use.
import type { Dataset, VersionInfo } from '../analysis/dataset.js';
import { isWithheld, policyFor, publishedCohort } from '../analysis/disclosure/rules.js';
import { asServed } from '../analysis/disclosure/served-version.js';
import { datasetOver, type Index, openIndexes, readIndex, releaseIndex } from '../analysis/indexes.js';
import { Fault, quote } from '../fault.js';
import { remember } from '../remember.js';
import { Cache, jsonBytes, limitCache } from '../runtime/cache.js';
import type { Caller } from '../runtime/caller.js';
import type { Limits } from '../settings.js';
import { type CohortRecord, definitionHash, findCohort, registerCohort } from '../store/cohorts.js';
import { type Database, withStoreTimeout } from '../store/store.js';
import { listVersions, pickVersion, readVersion, type VersionEntry } from '../store/versions.js';

/** How many indexes of earlier versions stay in memory, once a request has asked for them. */
const SPARE_INDEXES = 2;
/** And how many of those versions' dictionaries. */
const SPARE_VERSIONS = 4;
const LONG_READ_MS = 600_000;

const revisionKey = (entry: VersionEntry): string => `${entry.id} ${entry.conceptRevision}`;

const cohortRecords = new Cache<CohortRecord>(jsonBytes);

/** What answering a question needs of a catalogue. A request thread has one that asks the main thread's. */
export type CatalogueReader = Pick<Catalogue, 'dataset' | 'cohort' | 'noteCohort'>;

export class Catalogue {
  private known: VersionEntry[] = [];
  private readonly datasets = new Map<string, Promise<Dataset>>();
  /** By version id and table. */
  private readonly indexes = new Map<string, Promise<Index>>();
  private refreshing: Promise<unknown> = Promise.resolve();

  constructor(
    readonly database: Database,
    private readonly limits: Limits,
  ) {
    limitCache(limits);
  }

  get entries(): readonly VersionEntry[] {
    return this.known.filter((entry) => !isWithheld(entry, this.served(entry.name)));
  }

  private served(dataset: string): VersionEntry | undefined {
    return this.known.find(({ name, isServed }) => isServed && name === dataset);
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
          await openIndexes(await this.open(entry));
        } catch (error) {
          // One dataset that is too large to index must not hold up the others. An outage keeps the old list.
          if (!(error instanceof Fault) || error.code !== 'too_large') throw error;
          failures.push(error);
        }
      }
      this.adopt(entries);
      if (failures.length > 0) throw failures[0];
    };
    const done = this.refreshing.then(run);
    this.refreshing = done.catch(() => {});
    return done;
  }

  /** The default dataset and its served version, unless others are named. With no caller, it is the public that asks. */
  async dataset(name?: string, version?: number, caller?: Caller): Promise<Dataset> {
    const served = pickVersion(this.known, name);
    if (version !== undefined && version !== served.version) {
      const current = (await this.open(served)).version;
      policyFor(current, caller).refuseUnpublished?.(current, `version ${version}`);
    }
    const entry = pickVersion(this.known, name, version);
    if (!isWithheld(entry, served)) return this.open(entry);
    const reason = `has exact counts, and is withheld while ${entry.name} is served ${served.disclosure}`;
    throw new Fault('unknown_dataset', `version ${entry.version} ${reason}; leave dataset_version out`);
  }

  /** What a listing says of a version. It is read from the store each time, so that no old version stays in memory. */
  async outline(entry: VersionEntry): Promise<Dataset> {
    const kept = this.datasets.get(revisionKey(entry));
    return kept ?? (entry.isServed ? this.open(entry) : this.read(entry));
  }

  /** A published cohort, a stored one, or `everyone`. One that is cached still answers while the store is down. */
  async cohort(version: VersionInfo, id: string, caller?: Caller): Promise<CohortRecord> {
    const published = publishedCohort(version, id, caller);
    if (published) return published;
    const dataset = version.name;
    const key = JSON.stringify([dataset, id]);
    const cached = cohortRecords.get(this, key);
    if (cached) return cached;
    const record = await withStoreTimeout(findCohort(this.database, dataset, id));
    if (!record && id === 'everyone') {
      const { shape } = (await this.dataset(dataset, version.version, caller)).table();
      return { id, table: shape.name, features: {} };
    }
    if (!record) {
      throw new Fault(
        'unknown_cohort',
        `${dataset} has no cohort ${quote(id)}; GET /patient/cohort/dictionary lists them`,
      );
    }
    return cohortRecords.set(this, key, record);
  }

  /** The id of a cohort that a query defines in passing. A store that cannot be written to costs only its lookup. */
  async noteCohort(dataset: string, definition: Omit<CohortRecord, 'id'>): Promise<string> {
    try {
      return await withStoreTimeout(registerCohort(this.database, dataset, definition, this.limits.cohorts));
    } catch (error) {
      if (!(error instanceof Fault) || error.code !== 'store_read_only') throw error;
      return `COHORT:unsaved-${definitionHash(definition).slice(0, 16)}`;
    }
  }

  /** Whether a dataset that was opened is still the one that answers under its name. */
  async serves(dataset: Dataset): Promise<boolean> {
    const entry = this.served(dataset.version.name);
    return entry !== undefined && (await this.datasets.get(revisionKey(entry))?.catch(() => undefined)) === dataset;
  }

  async close(): Promise<void> {
    await this.refreshing;
    this.adopt([], { isClosing: true });
  }

  private open(entry: VersionEntry): Promise<Dataset> {
    return remember(this.datasets, revisionKey(entry), () => this.read(entry));
  }

  private async read(entry: VersionEntry): Promise<Dataset> {
    const version = asServed(await withStoreTimeout(readVersion(this.database, entry.id), LONG_READ_MS));
    return datasetOver(version, (shape) =>
      remember(this.indexes, `${entry.id} ${shape.name}`, () =>
        withStoreTimeout(readIndex(this.database, { id: entry.id, version, shape }, this.limits), LONG_READ_MS),
      ),
    );
  }

  /** Takes a new list of versions, and drops what was deleted or replaced. Requests in hand hold their own references. */
  private adopt(known: VersionEntry[], { isClosing = false } = {}): void {
    const wereServed = new Set(this.known.filter(({ isServed }) => isServed).map(({ id }) => id));
    this.known = known;
    const current = new Map(this.known.map((entry) => [revisionKey(entry), entry]));
    let spareVersions = SPARE_VERSIONS;
    for (const key of [...this.datasets.keys()].reverse()) {
      const entry = current.get(key);
      if (!entry || (!entry.isServed && spareVersions-- <= 0)) this.datasets.delete(key);
    }
    const entries = new Map(this.known.map((entry) => [entry.id, entry]));
    let spare = SPARE_INDEXES;
    for (const [key, index] of [...this.indexes].reverse()) {
      const entry = entries.get(Number.parseInt(key, 10));
      if (entry && (entry.isServed || (!wereServed.has(entry.id) && spare-- > 0))) continue;
      this.indexes.delete(key);
      index.then((read) => releaseIndex(read, !isClosing)).catch(() => {});
    }
  }
}
