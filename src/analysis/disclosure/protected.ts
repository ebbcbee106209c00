// `disclosure: protected` answers about any cohort, with noise. Each stratum is released like any table, and every test
// is of released numbers. So true sums say nothing sure of a p-value, and the rule has no bound.
import { Fault, listSome } from '../../fault.js';
import { testStrata } from '../../stats/stratified-test.js';
import { type Counts, isTwoByTwo } from '../../stats/table.js';
import { testTable } from '../../stats/table-test.js';
import { coverage } from '../axis.js';
import { levelOdds } from '../level-odds.js';
import { testReleased } from './hidden-cells.js';
import { cellKeyNoise, MAX_HIDDEN } from './noise.js';
import { NOISE_IN_WORDS, PERTURBED } from './perturbed.js';
import type { Policy } from './policy.js';
import { SMALL_GROUP } from './released.js';

const hasNoSmallCell = (counts: Counts): boolean => counts.every((row) => row.every((count) => count > SMALL_GROUP));

export const PROTECTED: Policy = {
  ...PERTURBED,
  name: 'protected',
  description: `protected: ${NOISE_IN_WORDS}; totals and statistics come from the numbers shown`,
  label: 'protected counts',
  allowsOwnCohorts: true,
  tellsReasons: true,

  // Many sums that hold one hidden cell would give it away.
  checkAxis(_table, _scope, axis) {
    const overlaps = axis.qualifiers ? coverage(axis).overlaps : [];
    if (overlaps.length === 0) return;
    const reason = `the bins of ${axis.feature.name} overlap on ${listSome(overlaps)}, which protected counts do not allow`;
    throw new Fault('bad_request', `${reason}; put each level in one bin at most`);
  },

  releaser: (secret) => cellKeyNoise(secret as Buffer),

  test({ a, b, table, counts, isAdjusted, possibleStrata, maxRowsOfOne, upright }) {
    // Falling bins count as unordered here. The order decides which tables keep a test, and released answers must hold.
    const isOrdered = a.ordered && b.ordered;
    // One patient's most rows is rounded up to a power of two, so that no test gives it away.
    const maxHidden = MAX_HIDDEN * 2 ** Math.ceil(Math.log2(maxRowsOfOne));
    const crude = testReleased([upright(counts)], isOrdered, maxHidden, ([shown]) => testTable(shown, isOrdered));
    if (!crude) return {};
    if (!isAdjusted || PERTURBED.groupSize(table, 'strata') !== 'large') return { crude, levelOdds: levelOdds(counts) };

    // An empty stratum must weigh on a test as one of a few patients does, or the test would tell them apart.
    const strata = [...table.released('strata')];
    while (strata.length < possibleStrata) strata.push(counts.map((row) => row.map(() => null)));
    const adjusted = testReleased(strata.map(upright), isOrdered, maxHidden, (shown) => testStrata(shown, isOrdered));
    return { crude, adjusted, levelOdds: levelOdds(counts, strata) };
  },

  // A small cell is always hidden, and a 2 x 2 table that loses a row or a column has no test.
  mayHaveTest(table, isAdjusted) {
    const [pooled] = table.counts('pooled');
    if (!isTwoByTwo(pooled)) return true;
    return hasNoSmallCell(pooled) && (!isAdjusted || table.counts('strata').some(hasNoSmallCell));
  },
};
