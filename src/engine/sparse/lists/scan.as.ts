// Counts some patients by reading the lists that are asked about.
import { firstEntry, NO_DAY, washoutEnd } from './block.as';
import {
  AFTER_WASHOUT,
  byRow,
  bytes,
  gathered,
  isVisited,
  keepAlive,
  ORDER_COUNTERS,
  slotList,
  VISIT_BYTES,
  visits,
} from './scratch.as';
import { add } from './slots.as';

/** Gathers a list's entries whose rows are visited, and gives their end. It has no branch to mispredict. */
function gatherVisited(list: u32): usize {
  const marks = isVisited;
  const last = firstEntry(list + 1);
  let end = gathered;
  for (let entry = firstEntry(list); entry < last; entry += 4) {
    const found = load<u32>(entry);
    store<u32>(end, found);
    end += 4 * u32(load<u8>(marks + (found & 0xffff)));
  }
  return end;
}

/** How many lists are fetched at once, how much of each, and the size of a cache line. */
const BATCH: u32 = 32;
const FETCHED_BYTES: usize = 2048;
const LINE: usize = 64;

/** Most lists are short, and far apart in memory. Touching a batch first lets the cache misses overlap. */
function prefetch(firstSlot: u32, endSlot: u32): void {
  let seen: u32 = 0;
  for (let slot = firstSlot; slot < endSlot; slot++) seen ^= u32(firstEntry(slotList(slot)));
  for (let slot = firstSlot; slot < endSlot; slot++) seen ^= load<u8>(firstEntry(slotList(slot)));
  for (let slot = firstSlot; slot < endSlot; slot++) {
    const first = firstEntry(slotList(slot));
    const last = min(firstEntry(slotList(slot) + 1), first + FETCHED_BYTES);
    for (let entry = first + LINE; entry < last; entry += LINE) seen ^= load<u8>(entry);
  }
  keepAlive(seen);
}

/** Fills the slots as `walk` does, by reading their lists. */
export function scan(visited: u32, layers: u32, slots: u32): void {
  const lastVisit = visits + VISIT_BYTES * visited;
  for (let visit = visits; visit < lastVisit; visit += VISIT_BYTES) {
    store<u8>(isVisited + load<u16>(visit), 1);
    store<u64>(byRow + VISIT_BYTES * load<u16>(visit), load<u64>(visit));
  }
  const bytesAt = bytes;
  for (let slot: u32 = 0; slot < slots; slot++) {
    if (slot % BATCH === 0) prefetch(slot, min(slot + BATCH, slots));
    const offset = slot * (layers + ORDER_COUNTERS);
    const end = gatherVisited(slotList(slot));
    for (let entry = gathered; entry < end; entry += 4) {
      const visit = byRow + VISIT_BYTES * load<u16>(entry);
      const day = load<u16>(visit, 2);
      const key = load<u16>(visit, 6);
      const otherDay = load<u16>(entry, 2);
      inline.always(add(bytesAt, offset + load<u16>(visit, 4), key));
      if (day === NO_DAY || otherDay === NO_DAY) continue;
      // By arithmetic, since a branch on which came first would often be mispredicted.
      const order = u32(otherDay >= day) + u32(otherDay > day);
      const isAfterWashout = u32(min(day, otherDay)) >= washoutEnd(load<u16>(entry));
      inline.always(add(bytesAt, offset + layers + order + AFTER_WASHOUT * u32(isAfterWashout), key));
    }
  }
  for (let visit = visits; visit < lastVisit; visit += VISIT_BYTES) store<u8>(isVisited + load<u16>(visit), 0);
}
