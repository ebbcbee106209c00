import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Catalogue } from '../catalogue/catalogue.js';
import { Fault } from '../fault.js';
import type { Settings } from '../settings.js';
import type { Store } from '../store/connection.js';
import { isWritable, withStoreTimeout } from '../store/store.js';

const VACUUM_SECONDS = 60;

async function every(seconds: number, stopped: AbortSignal, work: () => Promise<void>): Promise<void> {
  while (await sleep(seconds * 1000, true, { signal: stopped }).catch(() => false)) await work();
}

/** Keeps a server's catalogue up to date, and knows whether the store answers and takes writes. */
export class StoreWatch {
  /** Undefined until the first poll. */
  isWritable?: boolean;
  private hasBeenWritable = false;
  private lastError?: string;

  constructor(
    private readonly store: Store,
    private readonly catalogue: Catalogue,
    private readonly logger: Logger,
  ) {}

  /** A store that turns read-only is failing. One that was read-only from the start is taken to be so on purpose. */
  get isUp(): boolean {
    return this.lastError === undefined && this.isWritable === this.hasBeenWritable;
  }

  /** Checks the store once, and logs what has changed. Returns the error, if there is one. */
  async poll(): Promise<unknown> {
    let failure: unknown;
    try {
      this.noteWritable(await withStoreTimeout(isWritable(this.store.database)));
      await this.catalogue.refresh({ preload: true });
    } catch (error) {
      failure = error;
    }
    const reason = (failure as Error | undefined)?.message;
    if (reason && reason !== this.lastError) this.logger.error({ reason }, 'store failing');
    if (!reason && this.lastError) this.logger.info('store recovered');
    this.lastError = reason;
    // After a failover the old connections may hang for ever. Dropping them fails the queries that wait on them.
    if (failure instanceof Fault && failure.code === 'store_down') this.store.disconnect?.();
    return failure;
  }

  /** Polls and vacuums at intervals until `stopped`. Calls `onPoll` after each poll. */
  async run(settings: Settings, stopped: AbortSignal, onPoll: () => Promise<void>): Promise<void> {
    const poll = async (): Promise<void> => {
      await this.poll();
      await onPoll();
      // Connections to a primary that has been demoted stay read-only, and new ones may find its successor.
      if (this.hasBeenWritable && !this.isWritable) this.store.retireConnections?.();
    };
    const vacuum = async (): Promise<void> =>
      this.store.vacuum?.().catch((error) => this.logger.error({ reason: error.message }, 'vacuum failed'));
    await Promise.all([
      every(settings.refreshSeconds, stopped, poll),
      every(Math.min(VACUUM_SECONDS, settings.jobTtlSeconds), stopped, vacuum),
    ]);
  }

  private noteWritable(isWritable: boolean): void {
    if (!isWritable && this.isWritable !== false) this.logger.warn('store read-only');
    if (isWritable && this.isWritable === false) this.logger.info('store writable');
    this.isWritable = isWritable;
    this.hasBeenWritable ||= isWritable;
  }
}
