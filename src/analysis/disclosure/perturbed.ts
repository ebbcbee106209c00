// What `protected` and `public` have in common. Their counts carry noise, small cells are hidden, and all else that is
// shown follows from the released numbers.
import { margins } from '../../stats/table.js';
import { shownCounts } from './hidden-cells.js';
import { MAX_NOISE } from './noise.js';
import type { Policy } from './policy.js';
import { SMALL_GROUP } from './released.js';

export const NOISE_IN_WORDS = `each count is off by up to about ${MAX_NOISE} patients, and a cell of ${SMALL_GROUP} or fewer patients is null`;

export const PERTURBED = {
  showsTrueCounts: false,
  maxNoise: MAX_NOISE,
  emptyCell: null,

  // The released cells decide, since telling none from a few, or 10 from 11, would be a leak.
  groupSize(table, layers) {
    const isShown = table.released(layers).some((counts) => counts.some((row) => row.some((count) => count !== null)));
    return isShown ? 'large' : 'small';
  },

  margins: ({ counts }) => margins(shownCounts(counts)),
  missing: (_levels, _total, countApart) => countApart(),
  isSupported: ({ weight }, both, minimumSupport) => both >= minimumSupport * weight,
} satisfies Partial<Policy>;
