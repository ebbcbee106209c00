// What changes between a version as it is stored and as it is served.
import type { Feature, TableName } from '../../dataset/feature.js';
import type { DatasetVersion, SuppliedBins } from '../../dataset/version.js';
import { isRecord, mapValues } from '../../json.js';
import { policyOf } from './rules.js';

/** The outer edges of bins that were fitted to the data are its lowest and highest values, each perhaps one person's. */
function withOpenEnds<Edge>(edges: readonly Edge[]): (Edge | number)[] {
  return edges.length < 2 ? [...edges] : [-Number.MAX_VALUE, ...edges.slice(1, -1), Number.MAX_VALUE];
}

function suppliedWithOpenEnds(bins: SuppliedBins): SuppliedBins {
  const ofFeatures = (features: Record<string, unknown>): Record<string, unknown> =>
    isRecord(features)
      ? mapValues(features, (edges) => (Array.isArray(edges) ? withOpenEnds(edges) : edges))
      : features;
  return mapValues(bins, (tables) => (isRecord(tables) ? mapValues(tables, ofFeatures) : tables));
}

export function asServed(stored: DatasetVersion): DatasetVersion {
  const { suppliedBins } = stored.profile;
  const hidesEnds = !policyOf(stored.profile).showsTrueCounts;
  const years = Object.values(suppliedBins ?? {});
  const served = (table: TableName, feature: Feature): Feature => {
    const { binning, name } = feature;
    if (binning) {
      const isFitted = binning.method !== 'edges';
      return hidesEnds && isFitted
        ? { ...feature, binning: { ...binning, edges: withOpenEnds(binning.edges) } }
        : feature;
    }
    const isPrebinned = years.some((tables) => Array.isArray(tables?.[table]?.[name]));
    return isPrebinned ? { ...feature, isPrebinned } : feature;
  };
  return {
    ...stored,
    profile: {
      ...stored.profile,
      suppliedBins: hidesEnds && suppliedBins ? suppliedWithOpenEnds(suppliedBins) : suppliedBins,
    },
    tables: stored.tables.map((table) => ({
      ...table,
      features: table.features.map((one) => served(table.name, one)),
    })),
  };
}
