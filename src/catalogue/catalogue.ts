import { type IndexedTable, indexedTable, TRUE_COUNTS } from '../analysis/counting/indexed-table.js';
import { Dataset, type VersionInfo } from '../analysis/dataset.js';
import { publishedCohort, unpublished } from '../analysis/disclosure/published-views.js';
import { asServed } from '../analysis/disclosure/served-version.js';
import { checkIndexSize, hasRoomForStripes } from '../dataset/storage/index-size.js';
import type { DisclosureRule, TableShape } from '../dataset/version.js';
import { TableIndex } from '../engine/table-index.js';
import { Fault, quote } from '../fault.js';
import { Recent } from '../recent.js';
import { remember } from '../remember.js';
import type { Caller } from '../runtime/caller.js';
import type { Limits } from '../settings.js';
import { readChunks, readIdentities } from '../store/chunks.js';
import { type CohortRecord, definitionHash, findCohort, registerCohort } from '../store/cohorts.js';
import { perturbationSecret } from '../store/secret.js';
import { readSegments } from '../store/segments.js';
import { type Database, withStoreTimeout } from '../store/store.js';
import { listVersions, pickVersion, readVersion, type VersionEntry } from '../store/versions.js';

/** How many indexes of versions other than the served ones stay in memory. */
const SPARE_INDEXES = 2;
/** And how many of those versions' dictionaries. */
const SPARE_VERSIONS = 4;
const REMEMBERED_COHORTS = 1000;
const LONG_READ_MS = 600_000;

const revisionKey = (entry: VersionEntry): string => `${entry.id} ${entry.conceptRevision}`;

function servedRule({ name }: VersionEntry, entries: readonly VersionEntry[]): DisclosureRule | undefined {
  return entries.find((other) => other.name === name && other.isServed)?.disclosure;
}

/** Once a dataset is served with noise, an exact version of it would give away all that the noise hides. */
function isWithheld(entry: VersionEntry, entries: readonly VersionEntry[]): boolean {
  return entry.disclosure === 'exact' && servedRule(entry, entries) !== 'exact';
}

/** What answering a question needs of a catalogue. A request thread has one that asks the main thread's. */
export type CatalogueReader = Pick<Catalogue, 'dataset' | 'cohort' | 'noteCohort'>;

/** This process's view of the store: which versions exist, and the indexes of those in use. */
export class Catalogue {
  private known: VersionEntry[] = [];
  private readonly datasets = new Map<string, Promise<Dataset>>();
  /** By version id and table. */
  private readonly sources = new Map<string, Promise<IndexedTable>>();
  private readonly cohorts = new Recent<string, CohortRecord>(REMEMBERED_COHORTS);
  private refreshing: Promise<unknown> = Promise.resolve();

  constructor(
    readonly database: Database,
    private readonly limits: Pick<Limits, 'indexBytes' | 'cohorts' | 'threads'>,
  ) {}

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

  /** The default dataset and its served version, unless others are named. With no caller, it is the public that asks. */
  async dataset(name?: string, version?: number, caller?: Caller): Promise<Dataset> {
    const served = pickVersion(this.known, name);
    if (
      served.disclosure === 'public' &&
      (version ?? served.version) !== served.version &&
      !caller?.mayUse(served.name)
    ) {
      throw unpublished((await this.open(served)).version, `version ${version}`);
    }
    const entry = pickVersion(this.known, name, version);
    if (!isWithheld(entry, this.known)) return this.open(entry);
    const reason = `has exact counts, and is withheld while ${entry.name} is served ${served.disclosure}`;
    throw new Fault('unknown_dataset', `version ${entry.version} ${reason}; leave dataset_version out`);
  }

  /** What a listing says of a version. It is read from the store each time, so that no old version stays in memory. */
  async outline(entry: VersionEntry): Promise<Dataset> {
    const kept = this.datasets.get(revisionKey(entry));
    return kept ?? (entry.isServed ? this.open(entry) : this.read(entry));
  }

  /** A published cohort, a stored one, or `everyone`. One that has been read still answers while the store is down. */
  async cohort(version: VersionInfo, id: string, caller?: Caller): Promise<CohortRecord> {
    const published = publishedCohort(version, id, caller);
    if (published) return published;
    const dataset = version.name;
    const key = JSON.stringify([dataset, id]);
    const record = this.cohorts.get(key) ?? (await withStoreTimeout(findCohort(this.database, dataset, id)));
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
    return this.cohorts.set(key, record);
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
    const entry = this.known.find(({ name, isServed }) => isServed && name === dataset.version.name);
    return entry !== undefined && (await this.datasets.get(revisionKey(entry))?.catch(() => undefined)) === dataset;
  }

  async close(): Promise<void> {
    await this.refreshing;
    this.known = [];
    this.evict();
  }

  private open(entry: VersionEntry): Promise<Dataset> {
    return remember(this.datasets, revisionKey(entry), () => this.read(entry));
  }

  private async read(entry: VersionEntry): Promise<Dataset> {
    const version = asServed(await withStoreTimeout(readVersion(this.database, entry.id), LONG_READ_MS));
    const open = (shape: TableShape): Promise<IndexedTable> =>
      remember(this.sources, `${entry.id} ${shape.name}`, async () => {
        checkIndexSize(version.name, version.tables, this.limits.indexBytes);
        return withStoreTimeout(
          this.index(entry, shape, hasRoomForStripes(shape, version.tables, this.limits.indexBytes)),
          LONG_READ_MS,
        );
      });
    return new Dataset(version, open);
  }

  private async index(
    { id, disclosure }: VersionEntry,
    shape: TableShape,
    wantsStripes: boolean,
  ): Promise<IndexedTable> {
    const secret = disclosure === 'exact' ? undefined : await perturbationSecret(this.database);
    const identities = await readIdentities(this.database, id, shape, disclosure);
    // One slot more than there are threads, since a large message gets a thread even where one would do.
    const index = new TableIndex(shape, identities, { threadSlots: this.limits.threads + 1, wantsStripes });
    try {
      await readChunks(this.database, id, shape, (chunk) => index.addChunk(chunk));
      await readSegments(this.database, id, shape, (segment) => index.addSegment(segment));
    } catch (error) {
      index.release();
      throw error;
    }
    index.finish();
    return indexedTable(index, secret);
  }

  /** Drops what was deleted or has been superseded. Requests in flight hold their own references. */
  private evict(): void {
    const current = new Map(this.known.map((entry) => [revisionKey(entry), entry]));
    let spareVersions = SPARE_VERSIONS;
    for (const key of [...this.datasets.keys()].reverse()) {
      const entry = current.get(key);
      if (!entry || (!entry.isServed && spareVersions-- <= 0)) this.datasets.delete(key);
    }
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
