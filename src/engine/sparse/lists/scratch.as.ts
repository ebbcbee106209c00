// This thread's scratch, whose parts list-memory.ts describes.

/** A visit is a patient to count: their row, the day of the fact that chose them, their layer and their record key. */
export const VISIT_BYTES: usize = 8;
/** Each counted list has a slot: a counter per layer, then the order counters that list-counts.ts describes. */
export const ORDER_COUNTERS: u32 = 6;
export const AFTER_WASHOUT: u32 = 3;

// Byte addresses, except `listCount`.
export let visits: usize = 0;
export let isVisited: usize = 0;
export let byRow: usize = 0;
export let slotLists: usize = 0;
export let slotOffsets: usize = 0;
export let gathered: usize = 0;
export let bytes: usize = 0;
export let keys: usize = 0;
export let counts: usize = 0;
export let listCount: u32 = 0;

export function useScratch(
  visitsAt: usize,
  isVisitedAt: usize,
  byRowAt: usize,
  slotListsAt: usize,
  slotOffsetsAt: usize,
  gatheredAt: usize,
  bytesAt: usize,
  keysAt: usize,
  countsAt: usize,
  lists: u32,
): void {
  visits = visitsAt;
  isVisited = isVisitedAt;
  byRow = byRowAt;
  slotLists = slotListsAt;
  slotOffsets = slotOffsetsAt;
  gathered = gatheredAt;
  bytes = bytesAt;
  keys = keysAt;
  counts = countsAt;
  listCount = lists;
  // A thread that had this scratch before may have ended in mid-scan.
  memory.fill(isVisited, 0, byRow - isVisited);
}

/** Whether a fact takes four bytes, and not two. */
export function hasWideFacts(): bool {
  return listCount > 1 << 16;
}

export function slotList(slot: u32): u32 {
  return load<u32>(slotLists + 4 * slot);
}

export function increment(address: usize): void {
  store<u32>(address, load<u32>(address) + 1);
}

/** Turns counts into their running totals. */
export function accumulate(first: usize, length: u32): void {
  for (let at = first + 4; at < first + 4 * length; at += 4) store<u32>(at, load<u32>(at) + load<u32>(at - 4));
}

export function clear(length: u32, hasKeys: bool): void {
  memory.fill(counts, 0, 4 * length);
  if (hasKeys) memory.fill(keys, 0, length);
}

export let touched: u32 = 0;

/** Stores a value, so that the compiler cannot optimize away the prefetching reads. */
export function keepAlive(seen: u32): void {
  touched = seen;
}
