// An index of more than 4 GiB lies in several memories. Small memories show the same at a size that a test can hold.
import { expect, it } from 'vitest';
import { DenseIndex } from '../../src/engine/dense/dense-index.js';
import { filterRows, rowRun } from '../../src/engine/row-set.js';
import { randomNumbers } from '../support/service.js';

const ROWS = 3000;
const range = (length) => Array.from({ length }, (_, at) => at);

it('counts features whose levels lie in different memories as a loop over the rows does', async () => {
  const random = randomNumbers(5);
  const features = [2, 5, 3, 7].map((levels, at) => ({ name: `F${at}`, levels: range(levels) }));
  // Every other feature has missing values, so that both ways of counting a first level are used.
  const values = features.map(({ levels }, at) =>
    range(ROWS).map(() => (at % 2 === 1 && random() < 0.1 ? undefined : Math.floor(random() * levels.length))),
  );
  const keys = Uint8Array.from(range(ROWS), () => 256 * random());
  const index = DenseIndex.create(features, ROWS, keys, { threadSlots: 1, memoryBytes: 1 });
  expect(index.shared.memories.length).toBeGreaterThan(10);
  const all = rowRun(0, ROWS);
  const rowsWith = (feature, level) => filterRows(all, (row) => values[feature][row] === level);
  for (const [at, feature] of features.entries()) {
    for (const level of feature.levels) index.setLevel(feature, level, rowsWith(at, level));
  }

  const masks = features[1].levels.map(
    (level) => (room) => index.withLevels(all, features[1], [level], room ?? all.words.slice()),
  );
  const found = await index.count(all, { masks, maskedRows: ROWS }, features, () => {});
  for (const [at, feature] of features.entries()) {
    for (const level of feature.levels) {
      for (const mask of masks.keys()) {
        const rows = range(ROWS).filter((row) => values[at][row] === level && values[1][row] === mask);
        const cell = found.firstCells.get(feature) + level * masks.length + mask;
        expect([found.counts[cell], found.keys[cell]]).toEqual([
          rows.length,
          rows.reduce((key, row) => key ^ keys[row], 0),
        ]);
      }
    }
  }
  index.release();
});
