// Which pairs a caller with no key may see under `publish.pairs: edges`. Two rare concepts are seldom shared, so the table
// of a pair that is no edge would tell of the one patient who has both. The list is fixed for a view: it is just the edges
// that `export translator` writes.
import type { Concept } from '../../dataset/concepts.js';
import { publicRule } from '../../dataset/edge-rule.js';
import type { Feature } from '../../dataset/feature.js';
import type { PublishedView } from '../../dataset/version.js';
import { oncePerObject } from '../../remember.js';
import { Cache } from '../../runtime/cache.js';
import type { PublishedPairs } from '../association.js';
import type { DataTable } from '../dataset.js';
import { type AskedCriteria, type Criteria, criteriaOf } from '../edges/criteria.js';
import { judgePair } from '../edges/pair-verdict.js';
import { adjusters } from '../strata.js';
import { nearDuplicates } from './near-duplicates.js';
import type { ShownCounts } from './policy.js';
import { refuseUnpublished } from './published-views.js';

const publicCriteria = (table: DataTable): Criteria => criteriaOf(table, publicRule(table.dataset.profile), {});

/** Refuses a request that loosens the rule. Its answer would list other pairs, and so tell which are nearly edges. */
export function checkNoLooser(table: DataTable, asked: AskedCriteria): void {
  const own = publicCriteria(table);
  const refuse = (what: string): never => refuseUnpublished(table.dataset, what);
  const { correction, maximum_p_value, minimum_support, systematic_error, negative_edges } = asked;
  // Bonferroni's is never looser than Šidák's.
  const methods = ['bonferroni', own.correction?.method];
  if (correction && !(correction.family === 'dataset' && methods.includes(correction.method))) {
    refuse('a correction other than bonferroni with the family dataset');
  }
  if ((maximum_p_value ?? 0) > own.maximumPValue) refuse(`a maximum_p_value over ${own.maximumPValue}`);
  if ((minimum_support ?? Infinity) < own.minimumSupport) refuse(`a minimum_support under ${own.minimumSupport}`);
  if ((systematic_error ?? Infinity) < own.systematicError) refuse(`a systematic_error under ${own.systematicError}`);
  if (negative_edges && !own.negativeEdges) refuse('a negative edge');
}

/** Gives the test of whether two features measure two concepts that could have an edge. Any other pair is in no export. */
function twoConceptsTest(table: DataTable): (a: Feature, b: Feature) => boolean {
  const conceptsOf = (feature: Feature): Concept[] => table.conceptsByFeature.get(feature) ?? [];
  // One concept is asked against thousands, and finding its relatives walks the hierarchy.
  const withRelatives = oncePerObject(
    ({ features }: Concept) => new Set(features.flatMap((feature) => [feature, ...table.relatives(feature)])),
  );
  const areDistinct = (first: Concept, second: Concept): boolean =>
    first.id !== second.id && !second.features.some((feature) => withRelatives(first).has(feature));
  return (a, b) => conceptsOf(a).some((first) => conceptsOf(b).some((second) => areDistinct(first, second)));
}

const knownDuplicates = new Cache<Map<Feature, Feature>>(({ size }) => 32 * size);

export async function publishedEdges(
  table: DataTable,
  view: PublishedView,
  shown: ShownCounts,
): Promise<PublishedPairs> {
  const rule = publicCriteria(table);
  const duplicates =
    knownDuplicates.get(table, view.id) ?? knownDuplicates.set(table, view.id, await nearDuplicates(table, shown));
  const adjustFor = adjusters(table);
  const measureTwoConcepts = twoConceptsTest(table);
  const hasNoEdges = (feature: Feature): boolean => duplicates.has(feature) || adjustFor.includes(feature);
  return {
    mayHave: (a, b) => !hasNoEdges(a) && !hasNoEdges(b) && measureTwoConcepts(a, b),
    has: (association) => judgePair(association, rule) === undefined,
    standInFor: (feature) => duplicates.get(feature),
  };
}
