// The exact conditional test of 2 x 2 tables in strata (Birch 1964), two-sided as in R's mantelhaen.test.
//
// Given the margins, the sum of one cell over the strata is a sum of hypergeometric variables. Its distribution is
// found by convolution. Each chance is first multiplied by odds^x, which centres the distribution on the observed sum,
// so that only a short run of values matters and nothing underflows however small p is.
import { type Tail, tailOfLog } from './chi-squared-tail.js';
import { TIE } from './fisher-exact.js';
import { logChance, nextRatio } from './hypergeometric.js';
import type { Stratum } from './table.js';

interface CellMargins {
  row: number;
  column: number;
  total: number;
}

/** A stratum's first cell, with its margins. */
export interface FirstCell extends CellMargins {
  count: number;
}

/** The chance of `first + at` is `weights[at] * exp(logScale) / odds^(first + at)`. */
interface Run {
  first: number;
  weights: number[];
  logScale: number;
}

const NEGLIGIBLE = 1e-14;
/** Below this, p is 0 as a double, and only its log is left to give. */
const LOG_UNDERFLOW = -750;

const leastOf = ({ row, column, total }: CellMargins): number => Math.max(0, row + column - total);
const mostOf = ({ row, column }: CellMargins): number => Math.min(row, column);

/** The count at which a stratum's table has the given odds ratio, which is close to its mean under those odds. */
function fittedCount({ row, column, total }: CellMargins, odds: number): number {
  const linear = total - row - column + odds * (row + column);
  const root = Math.sqrt(Math.max(0, linear ** 2 + 4 * (1 - odds) * odds * row * column));
  // The two forms of the root are equal. Each avoids subtracting numbers that are nearly the same.
  return linear < 0 ? (root - linear) / (2 * (1 - odds)) : (2 * odds * row * column) / (linear + root);
}

function centringLogOdds(strata: readonly CellMargins[], sum: number): number {
  let low = -24;
  let high = 40;
  for (let step = 0; step < 16; step++) {
    const middle = (low + high) / 2;
    const odds = Math.exp(middle);
    let fitted = 0;
    for (const stratum of strata) fitted += fittedCount(stratum, odds);
    if (fitted < sum) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

function stratumRun(stratum: CellMargins, logOdds: number): Run {
  const { row, column, total } = stratum;
  const odds = Math.exp(logOdds);
  const least = leastOf(stratum);
  const most = mostOf(stratum);
  const centre = Math.max(least, Math.min(most, Math.round(fittedCount(stratum, odds))));
  const weights = [1];
  let first = centre;
  for (let weight = 1; first > least && weight > NEGLIGIBLE; first--) {
    weight /= odds * nextRatio(first - 1, row, column, total);
    weights.push(weight);
  }
  weights.reverse();
  for (let x = centre, weight = 1; x < most && weight > NEGLIGIBLE; x++) {
    weight *= odds * nextRatio(x, row, column, total);
    weights.push(weight);
  }
  let sum = 0;
  for (let at = 0; at < weights.length; at++) sum += weights[at];
  for (let at = 0; at < weights.length; at++) weights[at] /= sum;
  const logScale = logChance(centre, row, column, total) + centre * logOdds + Math.log(sum);
  return { first, weights, logScale };
}

function convolve(a: Run, b: Run): Run {
  const length = a.weights.length + b.weights.length - 1;
  const weights: number[] = [];
  let start = 0;
  for (let sum = 0; sum < length; sum++) {
    const last = Math.min(sum, b.weights.length - 1);
    let weight = 0;
    for (let i = Math.max(0, sum - a.weights.length + 1); i <= last; i++) weight += b.weights[i] * a.weights[sum - i];
    // The weights rise and then fall, so those that matter are one run.
    if (weight > NEGLIGIBLE) weights.push(weight);
    else if (weights.length === 0) start++;
    else break;
  }
  return { first: a.first + b.first + start, weights, logScale: a.logScale + b.logScale };
}

/** In pairs, and then pairs of pairs. A sum's run grows only as the root of its terms, so most of these are short. */
function convolveAll(runs: readonly Run[], from = 0, to = runs.length): Run {
  if (to - from === 1) return runs[from];
  const middle = (from + to) >>> 1;
  return convolve(convolveAll(runs, from, middle), convolveAll(runs, middle, to));
}

function variance({ weights }: Run): number {
  const mean = weights.reduce((sum, weight, at) => sum + weight * at, 0);
  return weights.reduce((sum, weight, at) => sum + weight * (at - mean) ** 2, 0);
}

/** The summed chance, over that of the observed sum, of the values in a run that are no likelier than it. */
function relativeTail(run: Run, logOdds: number, logObserved: number, counts: (x: number) => boolean): number {
  let tail = 0;
  for (const [at, weight] of run.weights.entries()) {
    const x = run.first + at;
    const relative = Math.log(weight) + run.logScale - x * logOdds - logObserved;
    if (relative <= TIE && counts(x)) tail += Math.exp(relative);
  }
  return tail;
}

export function exactStratified(tables: readonly Stratum[]): Tail {
  return exactOfFirstCells(
    tables.map(({ counts, rows, columns, total }) => ({
      count: counts[0][0],
      row: rows[0],
      column: columns[0],
      total,
    })),
  );
}

/** Takes informative strata. It is quick where the expected sum is close to its least or its most. */
export function exactOfFirstCells(strata: readonly FirstCell[]): Tail {
  let observed = 0;
  let expected = 0;
  let least = 0;
  let most = 0;
  for (const stratum of strata) {
    observed += stratum.count;
    expected += (stratum.row * stratum.column) / stratum.total;
    least += leastOf(stratum);
    most += mostOf(stratum);
  }
  const runsAround = (sum: number): { logOdds: number; runs: Run[] } => {
    // At either end the odds would be infinite.
    const logOdds = centringLogOdds(strata, Math.max(least + 0.4, Math.min(sum, most - 0.4)));
    return { logOdds, runs: strata.map((stratum) => stratumRun(stratum, logOdds)) };
  };

  const { logOdds, runs } = runsAround(observed);
  const chernoff = runs.reduce((sum, run) => sum + run.logScale, 0) - observed * logOdds;
  if (chernoff < LOG_UNDERFLOW) {
    // The convolution would be long, and the saddle point gives the log to a part in a thousand.
    const spread = runs.reduce((sum, run) => sum + variance(run), 0);
    return tailOfLog(chernoff - 0.5 * Math.log(Math.max(1, 2 * Math.PI * spread)));
  }
  const near = convolveAll(runs);
  const logObserved = Math.log(near.weights[observed - near.first]) + near.logScale - observed * logOdds;
  const isAbove = observed >= expected;
  const isNear = (x: number): boolean => (isAbove ? x >= observed : x <= observed);
  let tail = relativeTail(near, logOdds, logObserved, isNear);

  // The distribution has one peak. If even its far end is likelier than the observed sum, there is no other tail.
  let logFarEnd = 0;
  for (const stratum of strata) {
    logFarEnd += logChance(isAbove ? leastOf(stratum) : mostOf(stratum), stratum.row, stratum.column, stratum.total);
  }
  if (logFarEnd - logObserved > TIE) return tailOfLog(logObserved + Math.log(tail));

  // The other tail starts about as far from the mean. A run centred there holds it, skewed though it may be.
  const mirrored = isAbove ? Math.max(least, 2 * expected - observed) : Math.min(most, 2 * expected - observed);
  const other = runsAround(mirrored);
  tail += relativeTail(convolveAll(other.runs), other.logOdds, logObserved, (x) => !isNear(x));
  return tailOfLog(logObserved + Math.log(tail));
}
