// Stripes are a row-wise copy of a table's level bitmaps. A bitmap is read once per bin and stratum. A row of a stripe
// is read only for its own, and never if it is in the largest bin, which is derived from the margins. A stripe holds
// 256 levels. Queries usually ask for one category, so each large category starts a new stripe.
import type { Feature } from '../../dataset/feature.js';
import { groupBy } from '../../group-by.js';

export const STRIPE_COLUMNS = 256;

export interface StripePlan {
  stripes: number;
  /** The column of each feature's first level, by its position. Its other levels follow. */
  firstColumns: number[];
}

export function planStripes(features: readonly Feature[]): StripePlan {
  const firstColumns: number[] = [];
  const widthOf = (positions: number[]): number => positions.reduce((sum, at) => sum + features[at].levels.length, 0);
  const categories = [...groupBy([...features.keys()], (at) => features[at].categories[0]).values()];
  let end = 0;
  for (const positions of categories.sort((a, b) => widthOf(b) - widthOf(a))) {
    if (2 * widthOf(positions) > STRIPE_COLUMNS) end = STRIPE_COLUMNS * Math.ceil(end / STRIPE_COLUMNS);
    for (const at of positions) {
      firstColumns[at] = end;
      end += features[at].levels.length;
    }
  }
  return { stripes: Math.ceil(end / STRIPE_COLUMNS), firstColumns };
}

/** The size of a count: the number of masks, the total rows set in them, and the rows that they span. */
export interface Workload {
  masks: number;
  maskedRows: number;
  spannedRows: number;
}

/** About how many nanoseconds each step takes: for a row of a stripe, and for 128 rows of a bitmap. */
const COST = { readInOrder: 1.9, readAlone: 25, listed: 1.5, added: 2, bitmapRead: 1.3, bitmapMasked: 0.8, mask: 0.03 };

/** Whether it is quicker to read every row of a stripe than to pick out those of the masks. */
export const readsAll = ({ maskedRows, spannedRows }: Workload): boolean =>
  COST.readInOrder * spannedRows < COST.readAlone * maskedRows;

export function areStripesQuicker(stripes: number, bitmaps: number, workload: Workload): boolean {
  const { masks, maskedRows, spannedRows } = workload;
  const byBitmaps = (bitmaps * spannedRows * (COST.bitmapRead + COST.bitmapMasked * masks)) / 128;
  const reading = readsAll(workload) ? COST.readInOrder * spannedRows : COST.readAlone * maskedRows;
  const eachStripe = reading + COST.added * maskedRows + COST.mask * masks * spannedRows;
  return COST.listed * maskedRows + stripes * eachStripe < byBitmaps;
}
