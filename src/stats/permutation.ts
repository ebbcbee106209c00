// Permutation tests: tables are drawn with the observed margins in every stratum (Patefield 1981), and compared with it.
import { TIE } from './fisher-exact.js';
import { drawCell } from './hypergeometric.js';
import { Random } from './random.js';
import { pooled, type Stratum } from './table.js';

/** A statistic of the strata's summed table, whose cells come row by row. Larger is more extreme. */
export type Statistic = (cells: Float64Array) => number;

export interface Permuted {
  p: number;
  /** Whether no draw was as extreme as the table, so that p is only as small as the draws could show. */
  isAtFloor: boolean;
}

/** Drawing stops at this many tables that are as extreme (Besag and Clifford 1991), which keeps p valid. */
const ENOUGH_EXTREME = 25;
const MOST_DRAWS = 19_999;
const FEWEST_DRAWS = 99;
/** The cost of one test, in small cells drawn: some tens of milliseconds. */
const MOST_COST = 600_000;

/** The same table always gets the same draws, and so the same p. */
function seedOf(strata: readonly Stratum[]): number {
  let seed = 0x811c9dc5;
  for (const { counts } of strata)
    for (const row of counts) for (const n of row) seed = Math.imul(seed ^ n, 0x01000193);
  return seed;
}

/** A large cell takes longer to draw, by its standard deviation. */
function costOfDraw(strata: readonly Stratum[]): number {
  let cost = 0;
  for (const { rows, columns, total } of strata) {
    for (const row of rows.slice(1)) {
      for (const column of columns.slice(1))
        cost += row * column === 0 ? 0.05 : 1 + Math.sqrt((row * column) / total) / 12;
    }
  }
  return cost;
}

function addDraw({ rows, columns, total }: Stratum, cells: Float64Array, left: Float64Array, random: Random): void {
  const width = columns.length;
  left.set(columns);
  let totalLeft = total;
  for (let row = rows.length - 1; row >= 0; row--) {
    let rowLeft = rows[row];
    let room = totalLeft;
    for (let column = width - 1; column >= 0 && rowLeft > 0; column--) {
      const count = drawCell(rowLeft, left[column], room, random);
      room -= left[column];
      left[column] -= count;
      rowLeft -= count;
      cells[row * width + column] += count;
    }
    totalLeft -= rows[row];
  }
}

/**
 * Gives nothing where too few tables could be drawn within the bound on cost. Once p is sure to be over `maxRelevantP`,
 * it stops, and gives the least that p could still become.
 */
export function permute(
  strata: readonly Stratum[],
  statistic: Statistic,
  { maxDraws = MOST_DRAWS, maxRelevantP = 1 } = {},
): Permuted | undefined {
  const draws = Math.min(maxDraws, Math.floor(MOST_COST / costOfDraw(strata)));
  if (draws < FEWEST_DRAWS) return undefined;
  const cells = Float64Array.from(pooled(strata.map(({ counts }) => counts)).flat());
  const observed = statistic(cells);
  const random = new Random(seedOf(strata));
  const left = new Float64Array(strata[0].columns.length);
  let extreme = 0;
  for (let drawn = 1; drawn <= draws; drawn++) {
    cells.fill(0);
    for (const stratum of strata) addDraw(stratum, cells, left, random);
    if (statistic(cells) >= observed - TIE) extreme++;
    if (extreme === ENOUGH_EXTREME) return { p: extreme / drawn, isAtFloor: false };
    if (extreme > 0 && (extreme + 1) / (draws + 1) > maxRelevantP) break;
  }
  return { p: (extreme + 1) / (draws + 1), isAtFloor: extreme === 0 };
}
