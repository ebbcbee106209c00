// Counts some patients by reading all their facts.
import { factStart, facts, isSameDay, NO_DAY, undated, washoutEnd } from './block.as';
import {
  AFTER_WASHOUT,
  bytes,
  counts,
  hasWideFacts,
  increment,
  keepAlive,
  listCount,
  slotOffsets,
  VISIT_BYTES,
  visits,
} from './scratch.as';
import { add } from './slots.as';

/** How many patients' facts are fetched at once, and the size of a cache line. */
const BATCH: usize = 32;
const LINE: usize = 64;

/** The patients are far apart in memory. Touching a batch's facts first lets the cache misses overlap. */
function prefetch<List>(visit: usize, end: usize): void {
  let seen: u32 = 0;
  for (let ahead = visit; ahead < end; ahead += VISIT_BYTES) seen ^= factStart(load<u16>(ahead));
  for (; visit < end; visit += VISIT_BYTES) {
    const row = load<u16>(visit);
    const first = facts + sizeof<List>() * factStart(row);
    const last = facts + sizeof<List>() * factStart(row + 1) - 1;
    seen ^=
      load<u8>(first) ^ load<u8>(min(first + LINE, last)) ^ load<u8>(min(first + 2 * LINE, last)) ^ load<u8>(last);
  }
  keepAlive(seen);
}

function poolFacts<List>(visited: u32, strata: u32): void {
  const size = sizeof<List>();
  const lastVisit = visits + VISIT_BYTES * visited;
  for (let batch = visits; batch < lastVisit; batch += VISIT_BYTES * BATCH) {
    const end = min(batch + VISIT_BYTES * BATCH, lastVisit);
    prefetch<List>(batch, end);
    for (let visit = batch; visit < end; visit += VISIT_BYTES) {
      const row = load<u16>(visit);
      const into = u32(load<u16>(visit, 4)) < strata ? counts : counts + 4 * listCount;
      const last = facts + size * factStart(row + 1);
      let fact = facts + size * factStart(row);
      for (; fact + 4 * size <= last; fact += 4 * size) {
        increment(into + 4 * u32(load<List>(fact)));
        increment(into + 4 * u32(load<List>(fact + size)));
        increment(into + 4 * u32(load<List>(fact + 2 * size)));
        increment(into + 4 * u32(load<List>(fact + 3 * size)));
      }
      for (; fact < last; fact += size) increment(into + 4 * u32(load<List>(fact)));
    }
  }
}

/** Counts the visited patients on every list: first those who are in one of the strata, and then the others. */
export function pool(visited: u32, strata: u32): void {
  if (hasWideFacts()) poolFacts<u32>(visited, strata);
  else poolFacts<u16>(visited, strata);
}

/** Counts a range of one patient's facts in their layer, and also in the order counter `order` unless it is 0. */
function addFacts<List>(from: u32, to: u32, layer: u32, order: u32, key: u32): void {
  const slotOffsetsAt = slotOffsets;
  const bytesAt = bytes;
  const last = facts + sizeof<List>() * to;
  for (let fact = facts + sizeof<List>() * from; fact < last; fact += sizeof<List>()) {
    const offset = load<i32>(slotOffsetsAt + 4 * u32(load<List>(fact)));
    if (offset < 0) continue;
    inline.always(add(bytesAt, offset + layer, key));
    if (order !== 0) inline.always(add(bytesAt, offset + order, key));
  }
}

function walkPatient<List>(visit: usize, layers: u32): void {
  const row = load<u16>(visit);
  const day = u32(load<u16>(visit, 2));
  const layer = load<u16>(visit, 4);
  const key = load<u16>(visit, 6);
  const first = factStart(row);
  const last = factStart(row + 1);
  if (day === NO_DAY) {
    addFacts<List>(first, last, layer, 0, key);
    return;
  }
  const dated = first + load<u16>(undated + 2 * row);
  let nextDay = first + day + 1;
  while (nextDay < last && isSameDay(nextDay) === 1) nextDay++;
  const firstAfterWashout = first + min(day, washoutEnd(row));
  const fromAnchor = layers + (day >= washoutEnd(row) ? AFTER_WASHOUT : 0);
  addFacts<List>(first, dated, layer, 0, key);
  addFacts<List>(dated, firstAfterWashout, layer, layers, key);
  addFacts<List>(firstAfterWashout, first + day, layer, layers + AFTER_WASHOUT, key);
  addFacts<List>(first + day, nextDay, layer, fromAnchor + 1, key);
  addFacts<List>(nextDay, last, layer, fromAnchor + 2, key);
}

function walkFacts<List>(visited: u32, layers: u32): void {
  const lastVisit = visits + VISIT_BYTES * visited;
  for (let batch = visits; batch < lastVisit; batch += VISIT_BYTES * BATCH) {
    const end = min(batch + VISIT_BYTES * BATCH, lastVisit);
    prefetch<List>(batch, end);
    for (let visit = batch; visit < end; visit += VISIT_BYTES) walkPatient<List>(visit, layers);
  }
}

/** Fills the slots by reading all the facts of the visited patients. */
export function walk(visited: u32, layers: u32): void {
  if (hasWideFacts()) walkFacts<u32>(visited, layers);
  else walkFacts<u16>(visited, layers);
}
