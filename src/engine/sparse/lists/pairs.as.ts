// Counts every pair of some lists. Counters for all layers would not stay in the processor's cache, so the patients go
// a layer at a time into one small table, whose running totals are added to the counts after each.
//
// The table has planes of a cell for each pair: one for each order counter of the later slot, and a last for facts with
// no order. A cell has a count in its low half, which a block's rows cannot overflow, and their keys in the high half.
import { firstEntry, NO_DAY, rowCount, washoutEnd } from './block.as';
import {
  AFTER_WASHOUT,
  accumulate,
  byRow,
  bytes,
  counts,
  gathered,
  increment,
  keepAlive,
  keys,
  layerStarts,
  ORDER_COUNTERS,
  slotList,
  slotOffsets,
  sortedVisits,
  VISIT_BYTES,
  visits,
} from './scratch.as';

const PLANES: u32 = ORDER_COUNTERS + 1;

/** Gathers the facts of the slots from `firstSlot` on by row, as a slot and a day. `byRow` gets each row's start. */
function gatherByRow(firstSlot: u32, slots: u32): void {
  const starts = byRow;
  const into = gathered;
  memory.fill(starts, 0, 4 * (rowCount + 1));
  for (let slot = firstSlot; slot < slots; slot++) {
    const list = slotList(slot);
    const last = firstEntry(list + 1);
    for (let entry = firstEntry(list); entry < last; entry += 4) increment(starts + 4 * u32(load<u16>(entry)));
  }
  accumulate(starts, rowCount + 1);
  for (let slot = i32(slots) - 1; slot >= i32(firstSlot); slot--) {
    const list = slotList(slot);
    const last = firstEntry(list + 1);
    for (let entry = firstEntry(list); entry < last; entry += 4) {
      const cursor = starts + 4 * u32(load<u16>(entry));
      const fact = load<u32>(cursor) - 1;
      store<u32>(cursor, fact);
      store<u32>(into + 4 * fact, (load<u32>(entry) & 0xffff0000) | u32(slot));
    }
  }
}

/** Counting-sorts the visits by layer into `sortedVisits`. `layerStarts` gets the index of each layer's first. */
function sortByLayer(visited: u32, layers: u32): void {
  const last = visits + VISIT_BYTES * visited;
  memory.fill(layerStarts, 0, 4 * (layers + 1));
  for (let visit = visits; visit < last; visit += VISIT_BYTES) increment(layerStarts + 4 * u32(load<u16>(visit, 4)));
  accumulate(layerStarts, layers + 1);
  for (let visit = visits; visit < last; visit += VISIT_BYTES) {
    const cursor = layerStarts + 4 * u32(load<u16>(visit, 4));
    const offset = load<u32>(cursor) - 1;
    store<u32>(cursor, offset);
    store<u64>(sortedVisits + VISIT_BYTES * offset, load<u64>(visit));
  }
}

/** A layer's patients are far apart in memory. Touching all their facts first lets the cache misses overlap. */
function prefetch(visit: usize, end: usize): void {
  let seen: u32 = 0;
  for (; visit < end; visit += VISIT_BYTES) {
    const start = byRow + 4 * u32(load<u16>(visit));
    seen ^= load<u32>(gathered + 4 * load<u32>(start)) ^ load<u32>(gathered + 4 * load<u32>(start, 4));
  }
  keepAlive(seen);
}

/** For each first slot of a pair, `slotOffsets` has the table address that its pair with slot 0 would have. */
function countPatient(visit: usize, endSlot: u32, planeBytes: u32): void {
  const start = byRow + 4 * u32(load<u16>(visit));
  const key = u32(load<u16>(visit, 6)) << 16;
  const end = gathered + 4 * load<u32>(start, 4);
  const firstAfterWashout = washoutEnd(load<u16>(visit));
  for (let first = gathered + 4 * load<u32>(start); first < end && u32(load<u16>(first)) < endSlot; first += 4) {
    const day = u32(load<u16>(first, 2));
    const cells = load<u32>(slotOffsets + 4 * u32(load<u16>(first)));
    for (let second = first; second < end; second += 4) {
      const otherDay = u32(load<u16>(second, 2));
      // By arithmetic, since a branch on which came first would often be mispredicted.
      const order = u32(otherDay >= day) + u32(otherDay > day);
      const isAfterWashout = min(day, otherDay) >= firstAfterWashout;
      const isUndated = max(day, otherDay) === NO_DAY;
      const plane = select<u32>(ORDER_COUNTERS, order + AFTER_WASHOUT * u32(isAfterWashout), isUndated);
      const cell = cells + plane * planeBytes + 4 * u32(load<u16>(second));
      store<u32>(cell, (load<u32>(cell) + 1) ^ key);
    }
  }
}

/** Adds four cells to the counters from `counter` on. Their counts and their keys are given apart. */
function addCells(counter: u32, counted: v128, keyed: v128, hasKeys: bool): void {
  const low = v128.and(counted, i32x4.splat(0xffff));
  v128.store(counts + 4 * counter, i32x4.add(v128.load(counts + 4 * counter), low));
  if (!hasKeys) return;
  const packed = i8x16.shuffle(keyed, keyed, 2, 6, 10, 14, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  store<u32>(keys + counter, load<u32>(keys + counter) ^ i32x4.extract_lane(packed, 0));
}

function addRunningTotals(layer: u32, width: u32, hasKeys: bool): void {
  for (let pair: u32 = 0; pair < width; pair += 4) {
    let counted = v128.load(bytes + 4 * pair);
    let keyed = counted;
    for (let plane: u32 = 1; plane < PLANES; plane++) {
      const cells = v128.load(bytes + 4 * (pair + plane * width));
      counted = i32x4.add(counted, cells);
      keyed = v128.xor(keyed, cells);
    }
    inline.always(addCells(layer * width + pair, counted, keyed, hasKeys));
  }
}

/**
 * Counts each slot of a run against itself and the later ones, in that order. `counts` gets a plane of `width` counters
 * (a multiple of four) for each layer and each order. The layers' planes are cumulative.
 */
export function pairs(
  visited: u32,
  layers: u32,
  slots: u32,
  firstSlot: u32,
  endSlot: u32,
  width: u32,
  hasKeys: bool,
): void {
  gatherByRow(firstSlot, slots);
  sortByLayer(visited, layers);
  memory.fill(bytes, 0, 4 * PLANES * width);
  let cells = bytes;
  for (let slot = firstSlot; slot < endSlot; slot++) {
    store<u32>(slotOffsets + 4 * slot, cells - 4 * slot);
    cells += 4 * (slots - slot);
  }
  for (let layer: u32 = 0; layer < layers; layer++) {
    const first = sortedVisits + VISIT_BYTES * load<u32>(layerStarts + 4 * layer);
    const end = sortedVisits + VISIT_BYTES * load<u32>(layerStarts + 4 * layer, 4);
    prefetch(first, end);
    for (let visit = first; visit < end; visit += VISIT_BYTES) countPatient(visit, endSlot, 4 * width);
    addRunningTotals(layer, width, hasKeys);
  }
  for (let cell: u32 = 0; cell < ORDER_COUNTERS * width; cell += 4) {
    const ordered = v128.load(bytes + 4 * cell);
    addCells(layers * width + cell, ordered, ordered, hasKeys);
  }
}
