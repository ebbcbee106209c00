// Where two features have nearly the same patients, the difference of their tables would describe the few who have just
// one. So under `publish.pairs: edges` only one of the two has edges.
import { isAskedIn } from '../../biolink/reasoner-ids.js';
import type { Concept } from '../../dataset/concepts.js';
import type { Feature } from '../../dataset/feature.js';
import { startsWithAbsence } from '../../dataset/levels/presence.js';
import type { DataTable } from '../dataset.js';
import type { ShownCounts } from './policy.js';
import { SMALL_GROUP } from './released.js';

interface RelatedPair {
  /** The one that gives way: the parent, or the later of two features of one concept. */
  wider: Feature;
  narrower: Feature;
  /** Events are rolled up, so a parent has all its child's patients. A table's columns may hold anything. */
  isNested: boolean;
}

/** The pairs of features of one concept, or of a concept and its subclass, each once. */
function relatedPairs(table: DataTable): RelatedPair[] {
  const pairs = new Map<string, RelatedPair>();
  const add = (wider: Feature, narrower: Feature, isNested: boolean): void => {
    const key = [table.position(wider), table.position(narrower)].sort().join();
    if (wider !== narrower && !pairs.has(key)) pairs.set(key, { wider, narrower, isNested });
  };
  const featuresOf = ({ features }: Concept): Feature[] => features.filter(startsWithAbsence);
  for (const concept of table.concepts.all) {
    const own = featuresOf(concept);
    const below = table.ontology.descendants(concept.id).flatMap(featuresOf);
    for (const [at, feature] of own.entries()) {
      for (const child of below) add(feature, child, Boolean(feature.events && child.events));
      for (const earlier of own.slice(0, at)) add(feature, earlier, false);
    }
  }
  return [...pairs.values()];
}

/**
 * Gives each feature that has no edges, with the one that has: the narrower, unless reasoners ask only for the wider.
 * Only counts that may be shown decide. For the many nested pairs the totals are enough, and far quicker to find.
 */
export async function nearDuplicates(table: DataTable, shown: ShownCounts): Promise<Map<Feature, Feature>> {
  const related = relatedPairs(table);
  const nested = related.filter(({ isNested }) => isNested).flatMap(({ wider, narrower }) => [wider, narrower]);
  const totals = await shown.totals([...new Set(nested)]);
  const totalOf = (feature: Feature): number => totals.get(feature) as number;
  const isAsked = ({ id }: Feature): boolean => id !== undefined && isAskedIn(id);
  const choices: [dropped: Feature, kept: Feature][] = [];
  for (const { wider, narrower, isNested } of related) {
    const apart = isNested ? Math.abs(totalOf(wider) - totalOf(narrower)) : await shown.apart(wider, narrower);
    if (apart > SMALL_GROUP) continue;
    choices.push(isAsked(wider) && !isAsked(narrower) ? [narrower, wider] : [wider, narrower]);
  }
  const dropped = new Set(choices.map(([feature]) => feature));
  // In a chain of them, name the one that is kept.
  return new Map([...choices, ...choices.filter(([, other]) => !dropped.has(other))]);
}
