// What the main thread and a request thread ask of each other. A request is known by its number on both sides.
import type { SharedDataset, SharedTable } from '../../analysis/indexes.js';
import type { CatalogueReader } from '../../catalogue/catalogue.js';
import type { NewJob } from '../../jobs/job.js';
import type { JsonRecord } from '../../json.js';
import type { CohortUse } from '../../runtime/caller.js';
import type { HeapAllowance, HeapReport } from '../../runtime/heap.js';
import type { Settings } from '../../settings.js';
import type { CohortRecord } from '../../store/cohorts.js';
import type { Output } from '../routes/call.js';
import type { Task } from './task.js';

export interface ThreadData {
  settings: Settings;
  threadSlot: number;
  heaps: HeapAllowance;
}

/** A named key, as far as a thread needs it. `datasets` is null for all. */
export interface KeyScope {
  name: string;
  datasets: string[] | null;
}

export interface Chunk {
  bytes: Uint8Array;
  isLast: boolean;
}

export interface ThreadSide {
  /** Resolves once the thread has loaded its code. */
  ready(): void;
  /** Answers a task, and returns the first chunk of the answer. */
  start(request: number, task: Task, key: KeyScope | undefined): Promise<Pick<Output, 'type' | 'headers'> & Chunk>;
  next(request: number): Promise<Chunk>;
  cancel(request: number): void;
}

export interface MainSide {
  /** Looks up a request's dataset, and returns its number. Store checks and key records happen in this call. */
  dataset(request: number, name?: string, version?: number): Promise<number>;
  describe(dataset: number): SharedDataset;
  table(dataset: number, name: string): Promise<SharedTable>;
  cohort(request: number, dataset: number, id: string): Promise<CohortRecord>;
  noteCohort(request: number, ...given: Parameters<CatalogueReader['noteCohort']>): Promise<string>;
  record(request: number, use: CohortUse): Promise<void>;
  addJob(request: number, job: NewJob): Promise<string>;
  audit(request: number, facts: JsonRecord): void;
  shortOfMemory(report: HeapReport): void;
}
