// `disclosure: public`, for a caller with no key. Only the published views are answered, with noise. Strata are never
// shown, so an adjusted test may use them nearly as they are.
import { isYesNoFeature } from '../../dataset/levels/presence.js';
import type { PublishedView } from '../../dataset/version.js';
import { presentBins, trendSign } from '../axis.js';
import { levelOdds } from '../level-odds.js';
import { viewNoise } from './noise.js';
import { noisyBounds, withinBound } from './noisy-bounds.js';
import { NOISE_IN_WORDS, PERTURBED } from './perturbed.js';
import type { Policy } from './policy.js';
import { PROTECTED } from './protected.js';
import { coarseOddsRatio, perturbedStrata, testPublicStrata, testPublicTable, usableCells } from './public-tests.js';
import { checkAdjustment, checkWholeFeature, findView, refuseUnpublished } from './published-views.js';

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
  checkAdjustment,
  refuseUnpublished,

  releaser(secret, view) {
    const release = viewNoise(secret as Buffer, (view as PublishedView).digest);
    return (tables, factsOf) => {
      const facts = factsOf();
      if (facts.layers === 'strata') throw new TypeError('the strata of a published view are never released');
      return release(tables, () => facts);
    };
  },

  test(pair) {
    const { a, b, table, counts, isAdjusted, possibleStrata, upright } = pair;
    const isYesNo = isYesNoFeature(a.feature) && isYesNoFeature(b.feature);
    if (isYesNo && counts[presentBins(a)[0]][presentBins(b)[0]] === null) return {};
    const isOrdered = trendSign(a, b) !== 0;
    const crude = testPublicTable(upright(counts), isOrdered);
    if (!isAdjusted) return withinBound(crude, pair) ? { crude, levelOdds: levelOdds(counts) } : {};

    const { strata, unstratified } = perturbedStrata(table, counts);
    const uprightStrata = { strata: strata.map(upright), unstratified };
    const adjusted = withinBound(testPublicStrata(upright(counts), uprightStrata, possibleStrata, isOrdered), pair);
    const odds = adjusted ? levelOdds(counts, strata, usableCells(counts, strata)) : crude && levelOdds(counts);
    if (odds) odds.adjusted = odds.adjusted?.map((ratio) => ratio && coarseOddsRatio(ratio));
    return { crude, adjusted, levelOdds: odds };
  },

  bounds: noisyBounds,
};
