/** A carry-save adder: the low and the high bit of a + b + c, at each of 128 bit positions. */
export function low(a: v128, b: v128, c: v128): v128 {
  return v128.xor(v128.xor(a, b), c);
}
export function high(a: v128, b: v128, c: v128): v128 {
  return v128.or(v128.and(a, b), v128.and(v128.xor(a, b), c));
}
