// The inner loop of cell-sums.ts, in AssemblyScript, which takes four strata at a step.

function addLanes(lanes: v128): f64 {
  const pairs = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1));
  return f64(i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1));
}

function addHalves(halves: v128): f64 {
  return f64x2.extract_lane(halves, 0) + f64x2.extract_lane(halves, 1);
}

function upperHalf(lanes: v128): v128 {
  return f64x2.convert_low_i32x4_s(v128.shuffle<i32>(lanes, lanes, 2, 3, 2, 3));
}

/**
 * The first three arguments are counts, and the rest byte addresses. `all` holds `stride` counters per slot. `strata`
 * is padded to a multiple of four. `masks` is -1 for a real stratum; all arrays are 0 in the padding. Each list gets
 * four doubles in `sums`: expected, variance, min and max.
 */
export function sumLists(
  lists: u32,
  stride: u32,
  strata: u32,
  slots: usize,
  all: usize,
  masks: usize,
  rows: usize,
  totals: usize,
  shares: usize,
  spreads: usize,
  sums: usize,
): void {
  const zero = i32x4.splat(0);
  for (let list: u32 = 0; list < lists; list++) {
    const first: usize = 4 * load<u32>(slots + 4 * list) * stride;
    let expected = zero;
    let variance = zero;
    let minCount = zero;
    let maxCount = zero;
    for (let at: usize = 0; at < 4 * strata; at += 16) {
      const mask = v128.load(masks + at);
      const row = v128.load(rows + at);
      const column = v128.and(v128.load(all + first + at), mask);
      const absent = i32x4.sub(v128.load(totals + at), column);
      minCount = i32x4.add(minCount, i32x4.max_s(zero, i32x4.sub(row, absent)));
      maxCount = i32x4.add(maxCount, i32x4.min_s(row, column));

      const low = f64x2.convert_low_i32x4_s(column);
      const high = upperHalf(column);
      const lowMean = f64x2.mul(low, v128.load(shares + 2 * at));
      const highMean = f64x2.mul(high, v128.load(shares + 2 * at, 16));
      expected = f64x2.add(expected, f64x2.add(lowMean, highMean));
      const lowSpread = f64x2.mul(f64x2.mul(low, v128.load(spreads + 2 * at)), f64x2.convert_low_i32x4_s(absent));
      const highSpread = f64x2.mul(f64x2.mul(high, v128.load(spreads + 2 * at, 16)), upperHalf(absent));
      variance = f64x2.add(variance, f64x2.add(lowSpread, highSpread));
    }
    const out = sums + 32 * list;
    store<f64>(out, addHalves(expected));
    store<f64>(out, addHalves(variance), 8);
    store<f64>(out, addLanes(minCount), 16);
    store<f64>(out, addLanes(maxCount), 24);
  }
}
