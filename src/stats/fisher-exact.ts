import { type Tail, tailOfLog } from './chi-squared-tail.js';
import { logFactorial } from './log-factorial.js';
import { type Counts, fourCells } from './table.js';

/** Tables whose chance is within this factor of the observed one's count as equally extreme, as in R. */
export const TIE = 1e-7;

/** Fisher's two-sided exact p for a 2 x 2 table: the summed chance of every table no likelier than it. */
export function fisherExact(counts: Counts): Tail {
  const { a, b, c, d } = fourCells(counts);
  const row = a + b;
  const column = a + c;
  const total = a + b + c + d;
  const rest = total - row - column;
  const least = Math.max(0, -rest);
  const most = Math.min(row, column);
  const logWeight = (x: number): number =>
    -(logFactorial(x) + logFactorial(row - x) + logFactorial(column - x) + logFactorial(rest + x));
  const observed = logWeight(a);
  const mode = Math.floor(((row + 1) * (column + 1)) / (total + 2));
  if (logWeight(mode) - observed <= TIE) return tailOfLog(0);

  const logScale =
    logFactorial(row) +
    logFactorial(total - row) +
    logFactorial(column) +
    logFactorial(total - column) -
    logFactorial(total);
  /** The chance of x and all beyond it, over the chance of x. Terms only fall, so the sum can stop early. */
  const tail = (start: number, step: 1 | -1): number => {
    let sum = 1;
    for (let x = start, term = 1; term > sum * 1e-14; x += step) {
      term *=
        step === 1
          ? ((row - x) * (column - x)) / ((x + 1) * (rest + x + 1))
          : (x * (rest + x)) / ((row - x + 1) * (column - x + 1));
      sum += term;
    }
    return sum;
  };

  const away = a > mode ? 1 : -1;
  let sum = tail(a, away);
  // Bisect the other side of the mode for the first table that is as unlikely as the observed one.
  let likelier = mode;
  let asExtreme = away === 1 ? least : most;
  if (logWeight(asExtreme) - observed <= TIE) {
    while (Math.abs(asExtreme - likelier) > 1) {
      const middle = Math.floor((likelier + asExtreme) / 2);
      if (logWeight(middle) - observed <= TIE) asExtreme = middle;
      else likelier = middle;
    }
    sum += Math.exp(logWeight(asExtreme) - observed) * tail(asExtreme, away === 1 ? -1 : 1);
  }
  return tailOfLog(logScale + observed + Math.log(sum));
}
