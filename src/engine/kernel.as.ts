// The counting kernel, in AssemblyScript. It counts the rows that each mask shares with each target bitmap.
//
// A job is described by the 32-bit fields at JOB and cut into tickets, each a block of rows by a group of targets.
// Any number of threads may call `work`: they draw tickets until none is left. The fields are read only by a
// thread that holds a ticket, and the host changes them only when every ticket is done, so no lock is needed.

export const JOB: u32 = 1024;
export const BLOCK_BYTES: u32 = 32768;
export const GROUP_TARGETS: u32 = 16;

const TICKETS_LEFT: usize = JOB;
const TICKETS_OPEN: usize = JOB + 4;
const MASKS: usize = JOB + 8;
const MASK_COUNT: usize = JOB + 12;
const TARGETS: usize = JOB + 16;
const TARGET_COUNT: usize = JOB + 20;
const FROM_BYTE: usize = JOB + 24;
const TO_BYTE: usize = JOB + 28;
const STRIDE: usize = JOB + 32;
const COUNTS: usize = JOB + 36;
const KEY_PLANES: usize = JOB + 40;
const KEYS: usize = JOB + 44;

function countOne(target: usize, end: usize, mask: usize, out: usize): void {
  let sum: u64 = 0;
  for (; target < end; target += 32, mask += 32) {
    sum += popcnt(load<u64>(target) & load<u64>(mask)) + popcnt(load<u64>(target, 8) & load<u64>(mask, 8));
    sum += popcnt(load<u64>(target, 16) & load<u64>(mask, 16)) + popcnt(load<u64>(target, 24) & load<u64>(mask, 24));
  }
  atomic.add<u32>(out, <u32>sum);
}

/** Two masks at once, so that each word of the target is loaded half as often. */
function countTwo(target: usize, end: usize, first: usize, second: usize, out: usize): void {
  let firstSum: u64 = 0;
  let secondSum: u64 = 0;
  for (; target < end; target += 32, first += 32, second += 32) {
    const a = load<u64>(target);
    const b = load<u64>(target, 8);
    firstSum += popcnt(a & load<u64>(first)) + popcnt(b & load<u64>(first, 8));
    secondSum += popcnt(a & load<u64>(second)) + popcnt(b & load<u64>(second, 8));
    const c = load<u64>(target, 16);
    const d = load<u64>(target, 24);
    firstSum += popcnt(c & load<u64>(first, 16)) + popcnt(d & load<u64>(first, 24));
    secondSum += popcnt(c & load<u64>(second, 16)) + popcnt(d & load<u64>(second, 24));
  }
  atomic.add<u32>(out, <u32>firstSum);
  atomic.add<u32>(out + 4, <u32>secondSum);
}

function parity(bits: v128): u32 {
  return <u32>popcnt(i64x2.extract_lane(bits, 0) ^ i64x2.extract_lane(bits, 1)) & 1;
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
  const low = parity(k0) | (parity(k1) << 1) | (parity(k2) << 2) | (parity(k3) << 3);
  const high = parity(k4) | (parity(k5) << 1) | (parity(k6) << 2) | (parity(k7) << 3);
  atomic.xor<u32>(out, low | (high << 4));
}

function serve(ticket: u32): void {
  const targetCount = load<u32>(TARGET_COUNT);
  const maskCount = load<u32>(MASK_COUNT);
  const stride = load<u32>(STRIDE);
  const keyPlanes = load<u32>(KEY_PLANES);
  const groups = (targetCount + GROUP_TARGETS - 1) / GROUP_TARGETS;
  const from = load<u32>(FROM_BYTE) + (ticket / groups) * BLOCK_BYTES;
  const bytes = min(BLOCK_BYTES, load<u32>(TO_BYTE) - from);
  const masks = load<u32>(MASKS) + from;
  const first = (ticket % groups) * GROUP_TARGETS;
  for (let at = first; at < min(first + GROUP_TARGETS, targetCount); at++) {
    const target = load<u32>(load<u32>(TARGETS) + at * 4) + from;
    const counts = load<u32>(COUNTS) + at * maskCount * 4;
    let mask: u32 = 0;
    for (; mask + 1 < maskCount; mask += 2) {
      countTwo(target, target + bytes, masks + mask * stride, masks + (mask + 1) * stride, counts + mask * 4);
    }
    if (mask < maskCount) countOne(target, target + bytes, masks + mask * stride, counts + mask * 4);
    if (keyPlanes === 0) continue;
    const keys = load<u32>(KEYS) + at * maskCount * 4;
    for (mask = 0; mask < maskCount; mask++) {
      foldKeys(target, target + bytes, masks + mask * stride, keyPlanes + from * 8, keys + mask * 4);
    }
  }
}

export function work(): void {
  for (let left = atomic.load<u32>(TICKETS_LEFT); left > 0; left = atomic.load<u32>(TICKETS_LEFT)) {
    if (atomic.cmpxchg<u32>(TICKETS_LEFT, left, left - 1) !== left) continue;
    serve(left - 1);
    atomic.sub<u32>(TICKETS_OPEN, 1);
  }
}
