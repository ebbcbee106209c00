// `disclosure: protected` answers about any cohort and any pair, with noise.
import { Fault, listSome } from '../../fault.js';
import { testTable } from '../../stats/table-test.js';
import { coverage } from '../axis.js';
import { cellKeyNoise } from './noise.js';
import { noisyBounds, testingHiddenCells } from './noisy-bounds.js';
import { testWithNoise } from './noisy-tests.js';
import { NOISE_IN_WORDS, PERTURBED } from './perturbed.js';
import type { Policy } from './policy.js';

export const PROTECTED: Policy = {
  ...PERTURBED,
  name: 'protected',
  description: `protected: ${NOISE_IN_WORDS}; totals and crude statistics come from the numbers shown`,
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

  // Released answers must hold, and in them a whole table's p-value is not raised, and falling bins count as unordered.
  test: (pair) => testWithNoise(pair, (counts) => testTable(counts, pair.a.ordered && pair.b.ordered)),

  bounds: (anchor, isAdjusted) => testingHiddenCells(noisyBounds(anchor, isAdjusted)),
};
