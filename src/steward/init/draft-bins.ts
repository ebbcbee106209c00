const QUARTILES = [0.25, 0.5, 0.75];
/** How far from a quartile, as a share of the rows, an edge may move to be a rounder number. */
const SLACK = 0.03;

/** The number with the fewest digits in (low, high]. */
function roundest(low: number, high: number): number {
  if (low < 0 && high >= 0) return 0;
  const largest = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high))));
  for (let power = largest; power > largest - 15; power--) {
    for (const step of [10 ** power, 10 ** power / 2]) {
      const edge = Number((Math.floor(high / step + 1e-9) * step).toPrecision(15));
      if (edge > low && edge <= high) return edge;
    }
  }
  return high;
}

/**
 * The inner edges of [a, b) bins at round numbers near the quartiles, none of them empty. The ends are left open, so
 * the least and greatest values, each some one patient's, appear nowhere.
 */
export function quartileEdges(counts: ReadonlyMap<number, number>): number[] {
  const values = [...counts.keys()].sort((a, b) => a - b);
  let total = 0;
  const upTo = values.map((value) => {
    total += counts.get(value) as number;
    return total;
  });
  const positionAt = (share: number): number => upTo.findIndex((rows) => rows >= share * total);
  const byPosition = new Map<number, number>();
  for (const quartile of values.length > 1 ? QUARTILES : []) {
    let low = positionAt(quartile - SLACK);
    let high = positionAt(quartile + SLACK);
    // One value fills the whole window, as a detection limit does. The edge goes just past it, or before the last.
    if (low === high) [low, high] = high + 1 < values.length ? [low, high + 1] : [low - 1, high];
    const edge = roundest(values[low], values[high]);
    byPosition.set(
      values.findIndex((value) => value >= edge),
      edge,
    );
  }
  return [...byPosition.values()].sort((a, b) => a - b);
}

/** Labels that queries can compare with numbers: `<18`, `18-34`, `35+` for counts, else `<0.5`, `[0.5, 2)`, `>=2`. */
export function binLabels(inner: readonly number[], isWhole: boolean): string[] {
  const between = (low: number, high: number): string => {
    if (!isWhole || low < 0) return `[${low}, ${high})`;
    return high - low === 1 ? `${low}` : `${low}-${high - 1}`;
  };
  const last = inner[inner.length - 1];
  return [
    `<${inner[0]}`,
    ...inner.slice(1).map((high, at) => between(inner[at], high)),
    isWhole ? `${last}+` : `>=${last}`,
  ];
}
