// A request or a job that was made with a named key: what it may see, and the record of what it saw.
import type { Catalogue } from '../catalogue/catalogue.js';
import { Fault, listSome, quote } from '../fault.js';
import type { Caller, CohortUse } from '../runtime/caller.js';
import { type RecordedUse, recordRequest, recordUse } from '../store/audit.js';
import { keyOfRequest, type NamedKey } from '../store/keys.js';
import { withStoreTimeout } from '../store/store.js';
import { withoutKeys } from './key-text.js';

/** A key that has been presented and found good. */
export interface Credential {
  key: NamedKey;
  /** Whether the key alone passed the gate of API_KEY, so that other datasets are closed to it. */
  isConfined: boolean;
}

export type RecordedCohort = Omit<CohortUse, 'dataset' | 'version'>;

const LONGEST_ROUTE = 500;
const DAY_MS = 86_400_000;

export class DailyLimitReached extends Fault {
  readonly retryAfterSeconds = Math.ceil((DAY_MS - (Date.now() % DAY_MS)) / 1000);

  constructor({ name, dailyLimit }: NamedKey) {
    super('rate_limited', `the key of ${name} has reached its daily limit of ${dailyLimit}; try again after 00:00 UTC`);
  }
}

export function checkActive({ name, state, expiresAt }: NamedKey): void {
  if (state === 'active') return;
  const ended = state === 'revoked' ? 'has been revoked' : `expired at ${expiresAt?.toISOString()}`;
  throw new Fault('forbidden', `the key of ${name} ${ended}; ask the steward for a new one`);
}

/** Waits for a record to be stored. A failure says that this is why there is no answer. */
async function recorded<Result>(write: Promise<Result>): Promise<Result> {
  try {
    return await withStoreTimeout(write);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new Fault(error.code, `a request with a named key is answered only once it is recorded: ${error.message}`);
  }
}

export class KeyedRequest implements Caller {
  /** To be used in place of the process's own: it records each dataset that is opened, and hides closed ones. */
  readonly catalogue: Catalogue;
  private readonly records = new Map<string, Promise<void>>();

  private constructor(
    private readonly whole: Catalogue,
    readonly credential: Credential,
    /** The id of its row in the audit. */
    readonly recordId: string,
  ) {
    this.catalogue = this.viewOf(whole);
  }

  /** Records a request, and counts its `cost` against the key's daily limit. */
  static async begin(
    catalogue: Catalogue,
    credential: Credential,
    request: { route: string; requestId: string; cost: number },
  ): Promise<KeyedRequest> {
    const route = withoutKeys(request.route).slice(0, LONGEST_ROUTE);
    const entry = { route, requestId: withoutKeys(request.requestId), cost: request.cost };
    const recordId = await recorded(recordRequest(catalogue.database, credential.key.id, entry));
    if (recordId === undefined) throw new DailyLimitReached(credential.key);
    return new KeyedRequest(catalogue, credential, recordId);
  }

  /** Takes up a recorded request again, for its job. The key must still be good. */
  static async resume(catalogue: Catalogue, recordId: string, isConfined: boolean): Promise<KeyedRequest> {
    const key = await withStoreTimeout(keyOfRequest(catalogue.database, recordId));
    checkActive(key);
    return new KeyedRequest(catalogue, { key, isConfined }, recordId);
  }

  get name(): string {
    return this.credential.key.name;
  }

  mayUse(dataset: string): boolean {
    return this.credential.key.datasets?.includes(dataset) ?? true;
  }

  async record({ dataset, version, ...cohort }: CohortUse): Promise<void> {
    this.checkOpen(dataset);
    await this.recordOnce({ dataset, version, cohort });
  }

  private recordOnce(use: RecordedUse<RecordedCohort>): Promise<void> {
    const text = JSON.stringify(use);
    const record = this.records.get(text) ?? recorded(recordUse(this.whole.database, this.recordId, use));
    this.records.set(text, record);
    return record;
  }

  private isOpen(dataset: string): boolean {
    return !this.credential.isConfined || this.mayUse(dataset);
  }

  private checkOpen(dataset: string): void {
    if (this.isOpen(dataset)) return;
    const own = listSome(this.credential.key.datasets ?? []);
    throw new Fault('forbidden', `the key of ${this.name} is not for ${quote(dataset)}; set dataset to one of ${own}`);
  }

  private viewOf(whole: Catalogue): Catalogue {
    const dataset: Catalogue['dataset'] = async (name, ...rest) => {
      // Before it is looked up, so that a refusal tells nothing of a closed dataset's versions.
      const asked = name ?? whole.entries.find(({ isDefault }) => isDefault)?.name;
      if (asked !== undefined) this.checkOpen(asked);
      const opened = await whole.dataset(asked, ...rest);
      await this.recordOnce({ dataset: opened.version.name, version: opened.version.version, cohort: null });
      return opened;
    };
    return new Proxy(whole, {
      get: (_, property) => {
        if (property === 'dataset') return dataset;
        if (property === 'entries') return whole.entries.filter(({ name }) => this.isOpen(name));
        const value = Reflect.get(whole, property);
        const isMethod = typeof value === 'function' && !Object.hasOwn(whole, property);
        return isMethod ? value.bind(whole) : value;
      },
    });
  }
}
