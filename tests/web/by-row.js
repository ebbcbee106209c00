// The explorer's figures, worked out from the patients' rows by the textbook formulas.

const Z_95 = 1.959963984540054;
const count = (rows, holds) => rows.filter(holds).length;
const total = (items, term) => items.reduce((sum, item) => sum + term(item), 0);

function interval(ratio, variance) {
  const reach = Math.exp(Z_95 * Math.sqrt(variance));
  return [ratio, ratio / reach, ratio * reach];
}

/** `rows` have `exposed` and `isCase`. */
function cellsOf(rows) {
  const cell = (exposed, isCase) => count(rows, (row) => row.exposed === exposed && row.isCase === isCase);
  return { a: cell(true, true), b: cell(true, false), c: cell(false, true), d: cell(false, false), n: rows.length };
}

/** The odds ratio and the ends of Wald's interval. */
export function crudeOddsRatio(rows) {
  const { a, b, c, d } = cellsOf(rows);
  return interval((a * d) / (b * c), 1 / a + 1 / b + 1 / c + 1 / d);
}

/** Mantel and Haenszel's odds ratio over each row's `stratum`, with Robins, Breslow and Greenland's interval. */
export function adjustedOddsRatio(rows) {
  const strata = [...new Set(rows.map(({ stratum }) => stratum))].map((name) => {
    const { a, b, c, d, n } = cellsOf(rows.filter(({ stratum }) => stratum === name));
    return { p: (a + d) / n, q: (b + c) / n, r: (a * d) / n, s: (b * c) / n };
  });
  const sumR = total(strata, ({ r }) => r);
  const sumS = total(strata, ({ s }) => s);
  const variance =
    total(strata, ({ p, r }) => p * r) / (2 * sumR ** 2) +
    total(strata, ({ p, q, r, s }) => p * s + q * r) / (2 * sumR * sumS) +
    total(strata, ({ q, s }) => q * s) / (2 * sumS ** 2);
  return interval(sumR / sumS, variance);
}

/** Solves a system of equations, each given with its right-hand side last, by Gauss-Jordan elimination. */
function solve(equations) {
  let rows = equations;
  for (const pivot of rows.keys()) {
    const scaled = rows[pivot].map((value) => value / rows[pivot][pivot]);
    rows = rows.map((row, at) =>
      at === pivot ? scaled : row.map((value, column) => value - row[pivot] * scaled[column]),
    );
  }
  return rows.map((row) => row.at(-1));
}

/** Yang and Dalton's standardized difference of two lists of values, with its covariance matrix written out. */
export function standardizedDifference(first, second) {
  const levels = [...new Set([...first, ...second])].slice(1);
  const [p, q] = [first, second].map((values) =>
    levels.map((level) => count(values, (one) => one === level) / values.length),
  );
  const covariance = (shares, i, j) => (i === j ? shares[i] : 0) - shares[i] * shares[j];
  const gaps = p.map((share, i) => share - q[i]);
  const weights = solve(
    gaps.map((gap, i) => [...gaps.map((_, j) => (covariance(p, i, j) + covariance(q, i, j)) / 2), gap]),
  );
  return Math.sqrt(total([...gaps.keys()], (i) => gaps[i] * weights[i]));
}
