// Adds up the rows of each mask in some stripes, which stripes.ts describes. A ticket is a run of rows.
//
// A row of a stripe is two vectors. Column 16 * b + j of a vector is bit b of its byte j.
import { high, low } from './adder.as';
import {
  FROM_BYTE,
  MASK_COUNT,
  MASKS,
  READS_ALL,
  ROW_KEYS,
  STRIDE,
  TARGET_COUNT,
  TARGETS,
  TO_BYTE,
  ZERO_ROW,
} from './job.as';

const ROW_BYTES: u32 = 32;
/** Mask bytes per step. That is under 256 groups of 16 rows, so one byte can count the groups. */
const STEP_BYTES: u32 = 504;
export const TICKET_BYTES: u32 = 8 * STEP_BYTES;

// A thread's workspace holds the offsets of a step's rows, 32 vectors of scratch, and then the sums: 128 counts and 128
// keys for each mask, stripe and vector.
const SCRATCH: usize = 16_384;
export const SUMS: u32 = 16_384 + 512;
export const VECTOR_SUMS_BYTES: u32 = 5 * 128;

function bitsAt(vector: v128, bit: u32): v128 {
  return v128.and(i32x4.shr_u(vector, bit), i8x16.splat(1));
}

/** Lists the offsets of a mask's rows in a range, padded to a multiple of 16 with the zero row. Returns the end. */
function listRows(mask: usize, from: u32, to: u32, zeroRow: u32, list: usize): usize {
  let end = list;
  for (let at = from; at < to; at += 8) {
    for (let word = load<u64>(mask + at); word !== 0; word &= word - 1) {
      store<u32>(end, ROW_BYTES * (8 * at + u32(ctz(word))));
      end += 4;
    }
  }
  for (; (end - list) % 64 !== 0; end += 4) store<u32>(end, ROW_BYTES * zeroRow);
  return end;
}

function rowAt(vectors: usize, listed: usize): v128 {
  return v128.load(vectors + load<u32>(listed));
}

/** Adds `16 * sixteens + rests` to eight counts. */
function addCounts(counts: usize, sixteens: v128, rests: v128): void {
  const sums = i16x8.add(i16x8.shl(sixteens, 4), rests);
  v128.store(counts, i32x4.add(v128.load(counts), i32x4.extend_low_i16x8_u(sums)));
  v128.store(counts, i32x4.add(v128.load(counts, 16), i32x4.extend_high_i16x8_u(sums)), 16);
}

/** Sums all columns at once with carry-save adders. Only the carry from every 16 rows is expanded into bytes. */
function addRows(vectors: usize, list: usize, end: usize, scratch: usize, counts: usize): void {
  let ones = i64x2.splat(0);
  let twos = ones;
  let fours = ones;
  let eights = ones;
  let waiting = ones;
  for (let bit: u32 = 0; bit < 8; bit++) v128.store(scratch + 16 * bit, ones);
  for (let at = list; at < end; at += 32) {
    let a = rowAt(vectors, at);
    let b = rowAt(vectors, at + 4);
    let two = high(a, b, ones);
    ones = low(a, b, ones);
    a = rowAt(vectors, at + 8);
    b = rowAt(vectors, at + 12);
    let nextTwo = high(a, b, ones);
    ones = low(a, b, ones);
    const four = high(two, nextTwo, twos);
    twos = low(two, nextTwo, twos);

    a = rowAt(vectors, at + 16);
    b = rowAt(vectors, at + 20);
    two = high(a, b, ones);
    ones = low(a, b, ones);
    a = rowAt(vectors, at + 24);
    b = rowAt(vectors, at + 28);
    nextTwo = high(a, b, ones);
    ones = low(a, b, ones);
    const nextFour = high(two, nextTwo, twos);
    twos = low(two, nextTwo, twos);
    const eight = high(four, nextFour, fours);
    fours = low(four, nextFour, fours);

    if ((at - list) % 64 === 0) {
      waiting = eight;
      continue;
    }
    let sixteen = high(waiting, eight, eights);
    eights = low(waiting, eight, eights);
    for (let byte = scratch; byte < scratch + 128; byte += 32) {
      v128.store(byte, i8x16.add(v128.load(byte), bitsAt(sixteen, 0)));
      v128.store(byte, i8x16.add(v128.load(byte, 16), bitsAt(sixteen, 1)), 16);
      sixteen = i32x4.shr_u(sixteen, 2);
    }
  }

  for (let bit: u32 = 0; bit < 8; bit++) {
    const lower = v128.or(bitsAt(ones, bit), i32x4.shl(bitsAt(twos, bit), 1));
    const upper = v128.or(i32x4.shl(bitsAt(fours, bit), 2), i32x4.shl(bitsAt(eights, bit), 3));
    const rests = v128.or(lower, upper);
    const sixteens = v128.load(scratch + 16 * bit);
    addCounts(counts + 64 * bit, i16x8.extend_low_i8x16_u(sixteens), i16x8.extend_low_i8x16_u(rests));
    addCounts(counts + 64 * bit + 32, i16x8.extend_high_i8x16_u(sixteens), i16x8.extend_high_i8x16_u(rests));
  }
}

function flip(address: usize, bits: v128): void {
  v128.store(address, v128.xor(v128.load(address), bits));
}

/** The XOR of the record keys in each column. Rows are first XORed into 16 buckets for each 4-bit half of the key. */
function foldKeys(vectors: usize, list: usize, end: usize, rowKeys: usize, scratch: usize, keys: usize): void {
  for (let at: u32 = 0; at < 512; at += 16) v128.store(scratch + at, i64x2.splat(0));
  for (let at = list; at < end; at += 4) {
    const key = u32(load<u8>(rowKeys + load<u32>(at) / ROW_BYTES));
    const row = rowAt(vectors, at);
    flip(scratch + 16 * (key & 15), row);
    flip(scratch + 256 + (key & 240), row);
  }
  for (let keyBit: u32 = 0; keyBit < 8; keyBit++) {
    const own: u32 = 1 << (keyBit % 4);
    let plane = i64x2.splat(0);
    for (let half = own; half < 16; half = (half + 1) | own) {
      plane = v128.xor(plane, v128.load(scratch + 256 * (keyBit / 4) + 16 * half));
    }
    for (let bit: u32 = 0; bit < 8; bit++) flip(keys + 16 * bit, i32x4.shl(bitsAt(plane, bit), keyBit));
  }
}

/** Written so that the compiler cannot optimize away the prefetching reads. */
export let touched: u32 = 0;

/** Reads all the rows of a step in order, which is quicker than picking many of them out. */
function prefetch(job: usize, from: u32, to: u32): void {
  let seen: u32 = 0;
  for (let stripe: u32 = 0; stripe < load<u32>(job + TARGET_COUNT); stripe++) {
    const rows = load<u32>(load<u32>(job + TARGETS) + 4 * stripe);
    for (let at = rows + 8 * ROW_BYTES * from; at < rows + 8 * ROW_BYTES * to; at += 64) seen ^= load<u32>(at);
  }
  touched = seen;
}

export function countStripes(job: usize, ticket: u32, workspace: usize): void {
  const stripes = load<u32>(job + TARGET_COUNT);
  const rowKeys = load<u32>(job + ROW_KEYS);
  const first = load<u32>(job + FROM_BYTE) + ticket * TICKET_BYTES;
  const last = min(first + TICKET_BYTES, load<u32>(job + TO_BYTE));
  for (let from = first; from < last; from += STEP_BYTES) {
    if (load<u32>(job + READS_ALL) === 1) prefetch(job, from, min(from + STEP_BYTES, last));
    for (let slot: u32 = 0; slot < load<u32>(job + MASK_COUNT); slot++) {
      const mask = load<u32>(job + MASKS) + slot * load<u32>(job + STRIDE);
      const end = listRows(mask, from, min(from + STEP_BYTES, last), load<u32>(job + ZERO_ROW), workspace);
      for (let vector: u32 = 0; vector < 2 * stripes && end > workspace; vector++) {
        const vectors = load<u32>(load<u32>(job + TARGETS) + 4 * (vector / 2)) + 16 * (vector % 2);
        const sums = workspace + SUMS + VECTOR_SUMS_BYTES * (2 * stripes * slot + vector);
        addRows(vectors, workspace, end, workspace + SCRATCH, sums);
        if (rowKeys !== 0) foldKeys(vectors, workspace, end, rowKeys, workspace + SCRATCH, sums + 512);
      }
    }
  }
}

/** Fills one vector of each row of a stripe. `sources` has each column's bitmap address (or 0), then scratch. */
export function fillStripe(vectors: usize, sources: usize, bitmapBytes: u32): void {
  const tile = sources + 4 * 128;
  for (let at: u32 = 0; at < bitmapBytes; at++) {
    for (let column: u32 = 0; column < 128; column++) {
      const bitmap = load<u32>(sources + 4 * column);
      store<u8>(tile + column, bitmap === 0 ? 0 : load<u8>(bitmap + at));
    }
    for (let row: u32 = 0; row < 8; row++) {
      let vector = i64x2.splat(0);
      for (let bit = 7; bit >= 0; bit--) {
        vector = v128.or(i32x4.shl(vector, 1), bitsAt(v128.load(tile + 16 * bit), row));
      }
      v128.store(vectors + ROW_BYTES * (8 * at + row), vector);
    }
  }
}
