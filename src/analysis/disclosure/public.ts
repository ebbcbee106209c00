// `disclosure: public`, for a caller with no key. Only the published views are answered, with noise.
import { publicRule } from '../../dataset/edge-rule.js';
import type { PublishedView } from '../../dataset/version.js';
import { viewNoise } from './noise.js';
import { noisyBounds } from './noisy-bounds.js';
import { testWithNoise } from './noisy-tests.js';
import { NOISE_IN_WORDS, PERTURBED } from './perturbed.js';
import type { Policy } from './policy.js';
import { PROTECTED } from './protected.js';
import { checkNoLooser, publishedEdges } from './published-edges.js';
import { checkAdjustment, checkWholeFeature, findView, refuseUnpublished } from './published-views.js';

/** `publish.pairs: all`: every pair of a view has a table. */
export const PUBLIC: Policy = {
  ...PERTURBED,
  name: 'public',
  description: `public: without a named key only the published cohorts are answered; ${NOISE_IN_WORDS}`,
  label: 'public counts',
  withKey: PROTECTED,
  allowsOwnCohorts: false,
  // A pair that its bound rules out is never tested, so the number with no test would depend on true counts.
  tellsReasons: false,

  findView,
  checkAxis: checkWholeFeature,
  checkAdjustment(table, adjustFor, tabled) {
    if (adjustFor.length > 0) checkAdjustment(table, adjustFor, tabled);
  },
  refuseUnpublished,

  releaser(secret, view) {
    const release = viewNoise(secret as Buffer, (view as PublishedView).digest);
    return (tables, factsOf) => {
      const facts = factsOf();
      if (facts.layers === 'strata') throw new TypeError('the strata of a published view are never released');
      return release(tables, () => facts);
    };
  },

  test: (pair) => testWithNoise(pair),
  bounds: noisyBounds,
};

/** `publish.pairs: edges`: a view gives its features' totals, and the pairs that pass one fixed rule. */
export const PUBLIC_EDGES: Policy = {
  ...PUBLIC,
  description: `public: without a named key only the totals and the edges of the published cohorts are given; ${NOISE_IN_WORDS}`,
  checkAdjustment,
  edgeRule: publicRule,
  checkCriteria: checkNoLooser,
  publishedPairs: publishedEdges,
};
