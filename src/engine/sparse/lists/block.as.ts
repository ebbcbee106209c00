// The block that is being counted. blocks.ts describes its layout.

export const NO_DAY: u32 = 0xffff;

// Byte addresses, except `rowCount`.
export let rowStarts: usize = 0;
export let undated: usize = 0;
let washoutEnds: usize = 0;
export let facts: usize = 0;
export let sameDay: usize = 0;
export let listStarts: usize = 0;
export let entries: usize = 0;
export let rowCount: u32 = 0;

export function useBlock(
  rowStartsAt: usize,
  undatedAt: usize,
  washoutEndsAt: usize,
  factsAt: usize,
  sameDayAt: usize,
  listStartsAt: usize,
  entriesAt: usize,
  rows: u32,
): void {
  rowStarts = rowStartsAt;
  undated = undatedAt;
  washoutEnds = washoutEndsAt;
  facts = factsAt;
  sameDay = sameDayAt;
  listStarts = listStartsAt;
  entries = entriesAt;
  rowCount = rows;
}

export function factStart(row: u32): u32 {
  return load<u32>(rowStarts + 4 * row);
}

/** The first day of a row that is after its washout. A day is an index among the row's facts. */
export function washoutEnd(row: u32): u32 {
  return load<u16>(washoutEnds + 2 * row);
}

/** The address of a list's first entry. */
export function firstEntry(list: u32): usize {
  return entries + 4 * load<u32>(listStarts + 4 * list);
}

/** 1 if a fact has the same day as the one before, else 0. */
export function isSameDay(fact: u32): u32 {
  return (u32(load<u8>(sameDay + (fact >> 3))) >> (fact & 7)) & 1;
}
