// The byte layout of one memory of the dense index.
import { MAX_HELPERS } from '../../runtime/cores.js';
import { alignedWords } from '../row-set.js';
import { layOut, PAGE_BYTES } from '../wasm.js';
import { STRIPE_COLUMNS } from './stripes.js';

/** The most targets, stripes and masks in one run of the kernel. */
export const MAX_TARGETS = 1024;
export const MAX_STRIPES = 6;
const MAX_MASKS = 24;
/** The max bytes of one memory for the masks of all thread slots together. */
const MAX_MASK_BYTES = 2 ** 29;
/** A thread's workspace: 17 KB of kernel scratch, then counts and keys for the max stripes and masks. */
const WORKSPACE_BYTES = 2 ** 15 + 5 * STRIPE_COLUMNS * MAX_STRIPES * MAX_MASKS;

export const KEY_BITS = 8;

/** What one memory holds. It is all that another thread needs, with the memory, to count over it. */
export interface MemoryPlan {
  rows: number;
  bitmaps: number;
  stripes: number;
  hasKeys: boolean;
  /** How many threads may count at once, each with its own space for masks and results. */
  threadSlots: number;
}

export function maxMasks({ rows, threadSlots }: Pick<MemoryPlan, 'rows' | 'threadSlots'>): number {
  return Math.max(1, Math.min(MAX_MASKS, Math.floor(MAX_MASK_BYTES / (threadSlots * 4 * alignedWords(rows)))));
}

/** A stripe has rows of zeros after the last. */
const stripeRows = (rows: number): number => 32 * alignedWords(rows) + 64;

export const stripeBytes = (rows: number): number => (stripeRows(rows) * STRIPE_COLUMNS) / 8;

/** Byte addresses, for one thread slot. `keyPlanes` and `rowKeys` are 0 if there are no record keys. */
export function layoutOf(plan: MemoryPlan, threadSlot = 0) {
  const stride = 4 * alignedWords(plan.rows);
  const shared = layOut(
    {
      /** A flag that is set once the stripes are filled, and the scratch for filling them. */
      stripesReady: 4,
      sources: 1024,
      helperWorkspaces: MAX_HELPERS * WORKSPACE_BYTES,
      keyPlanes: plan.hasKeys ? KEY_BITS * stride : 0,
      bitmaps: plan.bitmaps * stride,
      rowKeys: plan.hasKeys && plan.stripes > 0 ? stripeRows(plan.rows) : 0,
      stripes: plan.stripes * stripeBytes(plan.rows),
    },
    PAGE_BYTES,
  );
  const ofSlot = {
    job: 128,
    targets: 4 * MAX_TARGETS,
    counts: 4 * MAX_TARGETS * MAX_MASKS,
    keys: 4 * MAX_TARGETS * MAX_MASKS,
    masks: maxMasks(plan) * stride,
    workspace: WORKSPACE_BYTES,
  };
  const slotBytes = layOut(ofSlot, 0).end;
  return {
    ...shared.at,
    ...(!plan.hasKeys && { keyPlanes: 0, rowKeys: 0 }),
    ...layOut(ofSlot, shared.end + threadSlot * slotBytes).at,
    helperWorkspaces: Array.from({ length: MAX_HELPERS }, (_, at) => shared.at.helperWorkspaces + at * WORKSPACE_BYTES),
    end: shared.end + plan.threadSlots * slotBytes,
  };
}

export type Layout = ReturnType<typeof layoutOf>;
