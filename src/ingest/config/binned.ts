// ICEES's tables are binned already, so their 1, 2, 3 are ranks and not answers.
import type { FeatureSpec } from '../../dataset/dictionary.js';
import { spanOrder } from '../../dataset/levels/levels.js';
import { readSuppliedBins } from './manifest.js';

/** The features that ICEES's bins.json gives edges for. */
export function binnedNames(path: string | undefined): Set<string> {
  const years = Object.values(path === undefined ? {} : readSuppliedBins(path));
  const features = years
    .flatMap((tables) => Object.values(tables ?? {}))
    .flatMap((table) => Object.entries(table ?? {}));
  return new Set(features.filter(([, edges]) => Array.isArray(edges)).map(([name]) => name));
}

/** Vouches for the order of a feature's numbers, unless its feature file says otherwise. */
export function markRanked(spec: FeatureSpec): void {
  const rises = spec.enum && spanOrder(spec.enum)?.every((level, at) => level === spec.enum?.[at]);
  if (spec.enum ? rises : spec.type !== 'string') spec.ordered ??= true;
}
