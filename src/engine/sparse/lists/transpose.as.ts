// Builds each list's entries from each patient's facts, by a counting sort.
import { entries, factStart, facts, isSameDay, listStarts, NO_DAY, rowCount, undated } from './block.as';
import { accumulate, hasWideFacts, increment, listCount } from './scratch.as';

function transposeFacts<List>(): void {
  const lists = facts;
  const starts = listStarts;
  const last = factStart(rowCount);
  for (let fact = factStart(0); fact < last; fact++)
    increment(starts + 4 * u32(load<List>(lists + sizeof<List>() * fact)));
  accumulate(starts, listCount + 1);
  // Lists are filled from their ends, which leaves each one's cursor at its start.
  for (let row = i32(rowCount) - 1; row >= 0; row--) {
    const first = factStart(row);
    const dated = first + load<u16>(undated + 2 * row);
    const end = factStart(row + 1);
    let day = NO_DAY;
    for (let fact = first; fact < end; fact++) {
      day = select<u32>(fact - first, day, u32(fact >= dated) > isSameDay(fact));
      const cursor = starts + 4 * u32(load<List>(lists + sizeof<List>() * fact));
      const entry = load<u32>(cursor) - 1;
      store<u32>(cursor, entry);
      store<u32>(entries + 4 * entry, u32(row) | (day << 16));
    }
  }
}

export function transpose(): void {
  if (hasWideFacts()) transposeFacts<u32>();
  else transposeFacts<u16>();
}
