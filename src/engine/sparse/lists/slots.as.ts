// The counters of `walk` and `scan`, whose time goes mostly on reaching them. Each is one byte, so that they stay in
// the processor's cache, and carries into `counts` when it overflows.
import { bytes, counts, keys, listCount, ORDER_COUNTERS, slotList, slotOffsets } from './scratch.as';

/** Empties the slots' bytes, and tells each list where its slot starts: -1 if it has none. */
export function openSlots(slots: u32, layers: u32): void {
  const stride = layers + ORDER_COUNTERS;
  memory.fill(bytes, 0, slots * stride);
  memory.fill(slotOffsets, 0xff, 4 * listCount);
  for (let slot: u32 = 0; slot < slots; slot++) store<u32>(slotOffsets + 4 * slotList(slot), slot * stride);
}

/** Increments a counter. `bytesAt` is the global `bytes`, passed in so that a loop can keep it in a register. */
export function add(bytesAt: usize, counter: u32, key: u32): void {
  const count = u32(load<u8>(bytesAt + counter)) + 1;
  store<u8>(bytesAt + counter, count);
  if (count === 256) store<u32>(counts + 4 * counter, load<u32>(counts + 4 * counter) + 256);
  if (key !== 0) store<u8>(keys + counter, load<u8>(keys + counter) ^ key);
}

/** Adds what is left in the one-byte counters to `counts`. */
export function carry(length: u32): void {
  for (let at: u32 = 0; at < length; at += 4) {
    const rest = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(bytes + at)));
    v128.store(counts + 4 * at, i32x4.add(v128.load(counts + 4 * at), rest));
  }
}
