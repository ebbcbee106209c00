import type { Dataset } from '../analysis/dataset.js';
import { dictionary, isRecord, mapValues } from '../json.js';
import type { Cell, Reply } from './reply.js';

interface Bins {
  year: string;
  table: string;
  feature: string;
  edges: unknown;
  made: { source: 'computed' | 'supplied'; method: string | null; closed?: string; labels?: unknown[]; unit?: string };
}

/** A supplied file holds only edges, but ICEES's pipeline leaves its marks: a `_qcut` name, or bins of equal width. */
function suppliedMethod(feature: string, edges: unknown): string | null {
  if (!Array.isArray(edges)) return null;
  if (feature.endsWith('_qcut')) return 'qcut';
  const widths = edges.slice(1).map((edge, at) => edge - edges[at]);
  // pandas widens the first bin by a thousandth of the range.
  const isEven = widths.length > 1 && widths.every((width) => Math.abs(width / widths[1] - 1) <= widths.length / 999);
  return isEven ? 'cut' : 'edges';
}

function allBins(dataset: Dataset): Bins[] {
  const entries = (value: unknown): [string, unknown][] => (isRecord(value) ? Object.entries(value) : []);
  const supplied = entries(dataset.version.profile.suppliedBins).flatMap(([year, tables]) =>
    entries(tables).flatMap(([table, features]) =>
      entries(features).map(
        ([feature, edges]): Bins => ({
          year,
          table,
          feature,
          edges,
          made: { source: 'supplied', method: suppliedMethod(feature, edges) },
        }),
      ),
    ),
  );
  // Computed over the whole table, so the same in every year.
  const computed = dataset.tables.flatMap(({ shape, years }) =>
    (years.length > 0 ? years.map(String) : ['all']).flatMap((year) =>
      shape.features.flatMap(({ name, binning, levels, unit }): Bins[] => {
        if (!binning) return [];
        const made = {
          source: 'computed',
          method: binning.method,
          closed: binning.closed,
          labels: levels,
          unit,
        } as const;
        return [{ year, table: shape.name, feature: name, edges: binning.edges, made }];
      }),
    ),
  );
  return [...supplied, ...computed];
}

export interface BinFilter {
  year?: string;
  table?: string;
  feature?: string;
}

/** Year, then table, then feature, as in ICEES's bins.json; each filter takes away its level. */
function nested(bins: Bins[], { year, table, feature }: BinFilter, pick: (one: Bins) => unknown): unknown {
  const tree = dictionary<Record<string, Record<string, unknown>>>();
  for (const one of bins) {
    tree[one.year] ??= dictionary();
    tree[one.year][one.table] ??= dictionary();
    tree[one.year][one.table][one.feature] = pick(one);
  }
  const narrow = <Inner>(
    level: Record<string, Inner>,
    key: string | undefined,
    inner: (value: Inner) => unknown,
  ): unknown => (key === undefined ? mapValues(level, inner) : key in level ? inner(level[key]) : null);
  if (bins.length === 0) return null;
  return narrow(tree, year, (tables) =>
    narrow(tables, table, (features) => narrow(features, feature, (value) => value)),
  );
}

/** The edges, and in the same shape the function that made them. */
export function binsReply(dataset: Dataset, filter: BinFilter): Reply & { binning: unknown } {
  const bins = allBins(dataset);
  const asked = bins.filter((one) =>
    (['year', 'table', 'feature'] as const).every((key) => (filter[key] ?? one[key]) === one[key]),
  );
  const rows = asked.flatMap(({ year, table, feature, edges, made }) =>
    (Array.isArray(edges) ? edges.slice(1) : []).map((high, at): Cell[] => [
      year,
      table,
      feature,
      made.method,
      at + 1,
      (edges as Cell[])[at],
      high,
      made.closed,
      made.unit,
    ]),
  );
  const sheet = { columns: ['year', 'table', 'feature', 'method', 'bin', 'low', 'high', 'closed', 'unit'], rows };
  return {
    value: nested(bins, filter, (one) => one.edges),
    binning: nested(bins, filter, (one) => one.made),
    grids: () => [sheet],
    tidy: () => sheet,
  };
}
