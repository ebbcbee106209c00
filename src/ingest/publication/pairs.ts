// Warns where what a manifest publishes of pairs may not be what its steward expects.
import { isYesNoFeature } from '../../dataset/levels/presence.js';
import { type Profile, SMALL_GROUP } from '../../dataset/version.js';
import type { NewTable } from '../../store/save-version.js';

/** So many make over 400 pairs whose hidden cell of "both" may be one patient. */
const MANY_RARE_FEATURES = 30;

/** The yes/no features so rare that two of them, if unrelated, would be shared by a small group at most. */
function countRareFeatures({ features, codes, patients }: NewTable): number {
  const maxRare = Math.sqrt(SMALL_GROUP * patients.length);
  const isRare = (position: number): boolean => {
    let present = 0;
    for (const code of codes(position)) if (code === 2) present++;
    return present > 0 && present <= maxRare;
  };
  return features.filter((feature, position) => isYesNoFeature(feature) && isRare(position)).length;
}

export function warnOfPairs(
  { publish, hasEvents, correction }: Profile,
  tables: NewTable[],
  warn: (message: string) => void,
): void {
  if (publish?.pairs === 'edges') {
    if (correction?.family === 'dataset') return;
    warn("the public's edges are corrected by bonferroni over the dataset; only key holders get the rule as written");
    return;
  }
  const leak = 'the tables of rare pairs can tell who is in the data, and what else they have';
  const remedy = 'set publish.pairs to edges (docs/privacy.md)';
  const rare = hasEvents ? 0 : Math.max(...tables.map(countRareFeatures));
  if (hasEvents) warn(`publish.pairs is all, and on event data ${leak}; ${remedy}`);
  else if (rare >= MANY_RARE_FEATURES) warn(`${rare} yes/no features are rare, and ${leak}; ${remedy}`);
}
