// `disclosure: exact` shows true counts. It only refuses a cohort or a table of a small group.

import { maxLogOddsRatio, maxPValue, minPValue } from '../../stats/p-value-bounds.js';
import { minStratifiedP, testStrata } from '../../stats/stratified-test.js';
import { testFourfoldStrata } from '../../stats/stratified-two-by-two.js';
import { type Counts, isTwoByTwo, margins, transpose } from '../../stats/table.js';
import { testTable } from '../../stats/table-test.js';
import { trendSign } from '../axis.js';
import { levelOdds } from '../level-odds.js';
import type { Policy } from './policy.js';
import { isTestable, SMALL_GROUP } from './released.js';

export const EXACT: Policy = {
  name: 'exact',
  description: `exact: counts are exact, so a cell may hold one patient; only a cohort or table of ${SMALL_GROUP} or fewer patients is refused`,
  allowsOwnCohorts: true,
  showsTrueCounts: true,
  maxNoise: 0,
  emptyCell: 0,
  tellsReasons: true,

  releaser: () => (tables) => tables,

  groupSize(table, layers) {
    if (table.exceeds(layers, SMALL_GROUP)) return 'large';
    return table.rowCount(layers) === 0 ? 'empty' : 'small';
  },

  margins({ a, b, counts, fullMargins }) {
    const hasOwnBins = a.qualifiers !== undefined || b.qualifiers !== undefined;
    return hasOwnBins && counts.length > 0 ? fullMargins() : margins(counts as Counts);
  },

  missing(levels, total) {
    if (levels.includes(null)) return null;
    return (levels as number[]).reduce((rest, count) => rest - count, total as number);
  },

  isSupported: (pair, both, minimumSupport) => pair.bothHeldBy(minimumSupport, both),

  test({ a, b, table, counts, isAdjusted, upright }) {
    const isOrdered = trendSign(a, b) !== 0;
    const crude = testTable(upright(counts as Counts), isOrdered);
    if (!crude) return {};
    if (!isAdjusted || !table.exceeds('strata', SMALL_GROUP)) return { crude, levelOdds: levelOdds(counts) };
    if (isTwoByTwo(counts)) return { crude, adjusted: testFourfoldStrata(table.fourfoldStrata(upright === transpose)) };
    const strata = table.counts('strata');
    return { crude, adjusted: testStrata(strata.map(upright), isOrdered), levelOdds: levelOdds(counts, strata) };
  },

  minP({ table, isAdjusted, upright }, maxRelevantP) {
    if (!isAdjusted || !table.exceeds('strata', SMALL_GROUP)) return 0;
    return minStratifiedP(table.counts('strata').map(upright), maxRelevantP) ?? 0;
  },

  bounds: (_, isAdjusted) => ({
    minTestedCount: 0,
    mayHaveTest: isTestable,
    minP: (sums, at) => minPValue(sums, at, isAdjusted),
    maxP: (sums, at) => maxPValue(sums, at, isAdjusted),
    maxLogOddsRatio,
  }),
};
