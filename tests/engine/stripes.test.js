// A large table is counted from a second, row-by-row copy of its levels. It must count as a loop over the rows does.
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { hasRoomForStripes } from '../../src/dataset/storage/index-size.js';
import { packPlanes, planeCount } from '../../src/dataset/storage/planes.js';
import { BitmapMemory } from '../../src/engine/dense/bitmap-memory.js';
import { filterRows } from '../../src/engine/row-set.js';
import { TableIndex } from '../../src/engine/table-index.js';
import { range } from '../support/null-tables.js';
import { randomNumbers } from '../support/service.js';

const YEARS = [
  { year: 2010, rows: 9001 },
  { year: 2011, rows: 33_333 },
];
const ROWS = 42_334;
const random = randomNumbers(31);
// Enough levels for more stripes than one run takes, and for helper threads. One feature is wider than a stripe.
const features = [2, 5, 3, 7, 300, ...range(160).map(() => 9)].map((levels, at) => ({
  name: `F${at}`,
  levels: range(levels),
  categories: [['biolink:Disease', 'biolink:Drug', 'biolink:Gene'][at % 3]],
}));
// Code 0 is missing. F0 is nearly always its last level, which fills the kernel's byte counters, and F2 is complete.
const codes = features.map(({ levels }, at) =>
  Uint16Array.from(range(ROWS), (row) => {
    if (at === 0 && row > 20_000) return 2;
    return at !== 2 && random() < 0.05 ? 0 : 1 + Math.floor(random() ** 2 * levels.length);
  }),
);
const recordKeys = Uint8Array.from(range(ROWS), () => 256 * random());
const shape = { name: 'patient', features, years: YEARS, rowCount: ROWS, patientCount: ROWS };

afterEach(() => vi.restoreAllMocks());

function naiveCells(rows, strata, bins, target) {
  const codesOf = (feature) => codes[features.indexOf(feature)];
  const places = new Map(strata.levels.map((levels, at) => [String(levels), at]));
  const cells = new Int32Array(2 * (strata.levels.length + 1) * bins.length * target.levels.length);
  for (const row of rows) {
    const bin = bins.findIndex(({ feature, levels }) => levels.includes(codesOf(feature)[row] - 1));
    const level = codesOf(target)[row] - 1;
    const stratum = places.get(String(strata.features.map((feature) => codesOf(feature)[row] - 1)));
    for (const layer of bin < 0 || level < 0 ? [] : stratum === undefined ? [0] : [0, stratum + 1]) {
      const at = 2 * ((layer * bins.length + bin) * target.levels.length + level);
      cells[at]++;
      cells[at + 1] ^= recordKeys[row];
    }
  }
  return [...cells];
}

it('counts and keys every cell from stripes as a loop over the rows does', async () => {
  const index = new TableIndex(
    shape,
    { patients: Uint32Array.from(range(ROWS)), recordKeys },
    { threadSlots: 1, wantsStripes: true },
  );
  for (const [feature, { levels }] of features.entries()) {
    index.addChunk({ feature, firstRow: 0, rows: ROWS, planes: packPlanes(codes[feature], planeCount(levels.length)) });
  }
  index.finish();
  await vi.waitUntil(() => new BitmapMemory(index.share().bitmaps.memories[0], 0).hasStripes, { timeout: 30_000 });
  const added = vi.spyOn(BitmapMemory.prototype, 'addStripes');
  let striped = 0;

  const property = fc.asyncProperty(
    fc.constantFrom(undefined, 2011),
    fc.constantFrom(1, 3, 40),
    fc.subarray([features[2], features[1]]),
    fc.subarray([features[0], features[2], features[3]], { minLength: 1 }),
    fc.constantFrom(
      features,
      features.filter((_, at) => at % 3 === 1),
    ),
    fc.boolean(),
    async (year, every, stratifiers, anchors, targets, hasGap) => {
      const members = range(ROWS).filter((row) => row % every === 0 && (!year || row >= YEARS[0].rows));
      const rows = filterRows(index.rowsOfYear(year), (row) => row % every === 0);
      const strata = await index.stratify(rows, stratifiers, () => {});
      const questions = anchors.map((feature) => ({
        bins: feature.levels.slice(Number(hasGap)).map((level) => ({ feature, levels: [level] })),
        targets,
      }));
      added.mockClear();
      const tallies = await index.tally({ strata }, questions, () => {});
      if (added.mock.calls.length > 0) striped++;
      for (const [at, { bins }] of questions.entries()) {
        for (const target of [targets[0], features[4], targets.at(-1)]) {
          const { count, key } = tallies[at].of(target);
          const found = range(strata.levels.length + 1).flatMap((layer) =>
            bins.flatMap((_, bin) =>
              target.levels.flatMap((level) => [count(layer - 1, bin, level), key(layer - 1, bin, level)]),
            ),
          );
          expect(String(found)).toBe(String(naiveCells(members, strata, bins, target)));
        }
      }
    },
  );
  await fc.assert(property, { seed: 32, numRuns: 25 });
  expect(striped).toBeGreaterThan(15);
  index.release();
});

it('makes no second copy of a small table, or of one near the limit on memory', () => {
  const large = { features, rowCount: 1e6 };
  expect(hasRoomForStripes(large, [large], 4e9)).toBe(true);
  expect(hasRoomForStripes(large, [large], 1e9)).toBe(false);
  expect(hasRoomForStripes({ features, rowCount: 1000 }, [], 4e9)).toBe(false);
});
