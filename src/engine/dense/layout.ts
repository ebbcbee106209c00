// Where everything lies in one memory of the dense index.
import { MOST_HELPERS } from '../helpers.js';
import { alignedWords } from '../row-set.js';
import { PAGE_BYTES } from '../wasm.js';
import { STRIPE_COLUMNS } from './stripes.js';

/** The most targets, stripes and masks in one run of the kernel. */
export const MOST_TARGETS = 1024;
export const MOST_STRIPES = 6;
const MOST_MASKS = 24;
/** What all lanes' masks together may take of one memory. */
const MOST_MASK_BYTES = 2 ** 29;
/** Room for a thread's sums of that many stripes and masks, and the rest that the kernel keeps there. */
const WORKSPACE_BYTES = 2 ** 18;

export const KEY_BITS = 8;

/** What one memory holds. It is all that another thread needs, with the memory, to count over it. */
export interface MemoryPlan {
  rows: number;
  bitmaps: number;
  stripes: number;
  hasKeys: boolean;
  /** How many threads may count at once, each with room of its own for masks and results. */
  lanes: number;
}

/** Byte addresses, for one lane. */
export type Layout = Record<
  | 'keyPlanes'
  | 'bitmaps'
  | 'rowKeys'
  | 'stripes'
  | 'targets'
  | 'counts'
  | 'keys'
  | 'masks'
  | 'workspace'
  | 'sources'
  | 'end',
  number
> & { helperWorkspaces: number[] };

export function mostMasks({ rows, lanes }: Pick<MemoryPlan, 'rows' | 'lanes'>): number {
  return Math.max(1, Math.min(MOST_MASKS, Math.floor(MOST_MASK_BYTES / (lanes * 4 * alignedWords(rows)))));
}

/** A stripe has rows of zeros after the last. */
const stripeRows = (rows: number): number => 32 * alignedWords(rows) + 64;

export const stripeBytes = (rows: number): number => (stripeRows(rows) * STRIPE_COLUMNS) / 8;

export function layoutOf(plan: MemoryPlan, lane = 0): Layout {
  const stride = 4 * alignedWords(plan.rows);
  let end = PAGE_BYTES;
  const reserve = (bytes: number): number => {
    end += bytes;
    return end - bytes;
  };
  const reserveEach = (bytes: number): number => reserve(plan.lanes * bytes) + lane * bytes;
  return {
    keyPlanes: plan.hasKeys ? reserve(KEY_BITS * stride) : 0,
    bitmaps: reserve(plan.bitmaps * stride),
    rowKeys: plan.hasKeys && plan.stripes > 0 ? reserve(stripeRows(plan.rows)) : 0,
    stripes: reserve(plan.stripes * stripeBytes(plan.rows)),
    targets: reserveEach(MOST_TARGETS * 4),
    counts: reserveEach(MOST_TARGETS * MOST_MASKS * 4),
    keys: reserveEach(MOST_TARGETS * MOST_MASKS * 4),
    masks: reserveEach(mostMasks(plan) * stride),
    workspace: reserveEach(WORKSPACE_BYTES),
    helperWorkspaces: Array.from({ length: MOST_HELPERS }, () => reserve(WORKSPACE_BYTES)),
    // For the thread that fills the stripes.
    sources: reserve(1024),
    end,
  };
}
