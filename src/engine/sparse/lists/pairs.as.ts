// Counts every pair of some lists, with no layers.
import { firstEntry, rowCount } from './block.as';
import { accumulate, byRow, counts, gathered, increment, slotList, VISIT_BYTES, visits } from './scratch.as';

/** Gathers each row's slots, in rising order, by a counting sort. `byRow` gets each row's start. */
function gatherByRow(slots: u32): void {
  const starts = byRow;
  const into = gathered;
  memory.fill(starts, 0, 4 * (rowCount + 1));
  for (let slot: u32 = 0; slot < slots; slot++) {
    const list = slotList(slot);
    const last = firstEntry(list + 1);
    for (let entry = firstEntry(list); entry < last; entry += 4) increment(starts + 4 * u32(load<u16>(entry)));
  }
  accumulate(starts, rowCount + 1);
  for (let slot = i32(slots) - 1; slot >= 0; slot--) {
    const list = slotList(slot);
    const last = firstEntry(list + 1);
    for (let entry = firstEntry(list); entry < last; entry += 4) {
      const cursor = starts + 4 * u32(load<u16>(entry));
      const fact = load<u32>(cursor) - 1;
      store<u32>(cursor, fact);
      store<u16>(into + 2 * fact, slot);
    }
  }
}

/**
 * `counts` gets two squares of `slots` by `slots`: of the visited patients who are in one of the strata, and of the
 * others. A pair is counted in the row of its earlier slot. The diagonal is left empty.
 */
export function pairs(visited: u32, strata: u32, slots: u32): void {
  gatherByRow(slots);
  const starts = byRow;
  const facts = gathered;
  const lastVisit = visits + VISIT_BYTES * visited;
  for (let visit = visits; visit < lastVisit; visit += VISIT_BYTES) {
    const square = u32(load<u16>(visit, 4)) < strata ? counts : counts + 4 * slots * slots;
    const start = starts + 4 * u32(load<u16>(visit));
    const end = facts + 2 * load<u32>(start, 4);
    for (let first = facts + 2 * load<u32>(start); first + 2 < end; first += 2) {
      const cells = square + 4 * slots * u32(load<u16>(first));
      for (let second = first + 2; second < end; second += 2) increment(cells + 4 * u32(load<u16>(second)));
    }
  }
}
