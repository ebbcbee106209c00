// Counts the rows that each mask shares with each target bitmap. A ticket is a block of rows by a group of targets.
import { high, low } from './adder.as';
import {
  COUNTS,
  FROM_BYTE,
  KEY_PLANES,
  KEYS,
  MASK_COUNT,
  MASKS,
  STRIDE,
  TARGET_COUNT,
  TARGETS,
  TO_BYTE,
} from './job.as';

// Long enough for the processor to read ahead well, and short enough for a few masks to stay in its cache.
export const BLOCK_BYTES: u32 = 131072;
export const GROUP_TARGETS: u32 = 4;

function bitCount(bits: v128): u32 {
  return <u32>(popcnt(i64x2.extract_lane(bits, 0)) + popcnt(i64x2.extract_lane(bits, 1)));
}

function shared(target: usize, mask: usize, offset: usize): v128 {
  return v128.and(v128.load(target + offset), v128.load(mask + offset));
}

/** Harley-Seal popcount of `target & mask`: adds vectors bitwise, and popcounts only the carry from every eight. */
function count(target: usize, end: usize, mask: usize): u32 {
  let ones = i64x2.splat(0);
  let twos = ones;
  let fours = ones;
  let eights: u32 = 0;
  for (; target < end; target += 128, mask += 128) {
    let a = shared(target, mask, 0);
    let b = shared(target, mask, 16);
    let two = high(a, b, ones);
    ones = low(a, b, ones);
    a = shared(target, mask, 32);
    b = shared(target, mask, 48);
    let nextTwo = high(a, b, ones);
    ones = low(a, b, ones);
    const four = high(two, nextTwo, twos);
    twos = low(two, nextTwo, twos);

    a = shared(target, mask, 64);
    b = shared(target, mask, 80);
    two = high(a, b, ones);
    ones = low(a, b, ones);
    a = shared(target, mask, 96);
    b = shared(target, mask, 112);
    nextTwo = high(a, b, ones);
    ones = low(a, b, ones);
    const nextFour = high(two, nextTwo, twos);
    twos = low(two, nextTwo, twos);

    eights += bitCount(high(four, nextFour, fours));
    fours = low(four, nextFour, fours);
  }
  return 8 * eights + 4 * bitCount(fours) + 2 * bitCount(twos) + bitCount(ones);
}

function parity(bits: v128): u32 {
  return bitCount(bits) & 1;
}

/** The XOR of the record keys of a cell's rows. Each 16 bytes of rows has its eight key planes side by side. */
function foldKeys(target: usize, end: usize, mask: usize, planes: usize, out: usize): void {
  let k0 = i64x2.splat(0);
  let k1 = k0;
  let k2 = k0;
  let k3 = k0;
  let k4 = k0;
  let k5 = k0;
  let k6 = k0;
  let k7 = k0;
  for (; target < end; target += 16, mask += 16, planes += 128) {
    const cell = v128.and(v128.load(target), v128.load(mask));
    k0 = v128.xor(k0, v128.and(cell, v128.load(planes)));
    k1 = v128.xor(k1, v128.and(cell, v128.load(planes, 16)));
    k2 = v128.xor(k2, v128.and(cell, v128.load(planes, 32)));
    k3 = v128.xor(k3, v128.and(cell, v128.load(planes, 48)));
    k4 = v128.xor(k4, v128.and(cell, v128.load(planes, 64)));
    k5 = v128.xor(k5, v128.and(cell, v128.load(planes, 80)));
    k6 = v128.xor(k6, v128.and(cell, v128.load(planes, 96)));
    k7 = v128.xor(k7, v128.and(cell, v128.load(planes, 112)));
  }
  const first = parity(k0) | (parity(k1) << 1) | (parity(k2) << 2) | (parity(k3) << 3);
  const last = parity(k4) | (parity(k5) << 1) | (parity(k6) << 2) | (parity(k7) << 3);
  atomic.xor<u32>(out, first | (last << 4));
}

export function countBitmaps(job: usize, ticket: u32): void {
  const targetCount = load<u32>(job + TARGET_COUNT);
  const maskCount = load<u32>(job + MASK_COUNT);
  const stride = load<u32>(job + STRIDE);
  const keyPlanes = load<u32>(job + KEY_PLANES);
  const groups = (targetCount + GROUP_TARGETS - 1) / GROUP_TARGETS;
  const from = load<u32>(job + FROM_BYTE) + (ticket / groups) * BLOCK_BYTES;
  const bytes = min(BLOCK_BYTES, load<u32>(job + TO_BYTE) - from);
  const masks = load<u32>(job + MASKS) + from;
  const first = (ticket % groups) * GROUP_TARGETS;
  for (let at = first; at < min(first + GROUP_TARGETS, targetCount); at++) {
    const target = load<u32>(load<u32>(job + TARGETS) + at * 4) + from;
    for (let slot: u32 = 0; slot < maskCount; slot++) {
      const mask = masks + slot * stride;
      const cell = (at * maskCount + slot) * 4;
      atomic.add<u32>(load<u32>(job + COUNTS) + cell, count(target, target + bytes, mask));
      if (keyPlanes !== 0) foldKeys(target, target + bytes, mask, keyPlanes + from * 8, load<u32>(job + KEYS) + cell);
    }
  }
}
