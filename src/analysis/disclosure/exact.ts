// `disclosure: exact` shows true counts. It only refuses a cohort or a table of a small group.

import { maxLogOddsRatio, maxPValue, minPValue } from '../../stats/p-value-bounds.js';
import { minStratifiedP, testFlatStrata } from '../../stats/stratified-test.js';
import { type Counts, margins } from '../../stats/table.js';
import { testTable } from '../../stats/table-test.js';
import { trendSign } from '../axis.js';
import { levelOdds } from '../level-odds.js';
import type { Policy } from './policy.js';
import { isTestable, SMALL_GROUP } from './released.js';
import { upright, uprightStrata } from './upright.js';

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

  test(pair) {
    const { a, b, table, counts, isAdjusted } = pair;
    const isOrdered = trendSign(a, b) !== 0;
    const crude = testTable(upright(pair, counts as Counts), isOrdered);
    if (!crude) return {};
    if (!isAdjusted || !table.exceeds('strata', SMALL_GROUP)) return { crude, levelOdds: levelOdds(counts) };
    const strata = table.strata();
    const adjusted = testFlatStrata(uprightStrata(pair, strata), isOrdered);
    return { crude, adjusted, levelOdds: levelOdds(counts, strata) };
  },

  minP(pair, maxRelevantP) {
    const { table, isAdjusted } = pair;
    if (!isAdjusted || !table.exceeds('strata', SMALL_GROUP)) return 0;
    return minStratifiedP(uprightStrata(pair, table.strata()).nested(), maxRelevantP) ?? 0;
  },

  bounds: (_, isAdjusted) => ({
    minTestedCount: 0,
    mayHaveTest: isTestable,
    minP: (sums, at) => minPValue(sums, at, isAdjusted),
    maxP: (sums, at) => maxPValue(sums, at, isAdjusted),
    maxLogOddsRatio,
  }),
};
