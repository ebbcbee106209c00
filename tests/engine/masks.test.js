// After `normalize`, a request thread has two indexes over one memory and lane, and their requests take turns. No
// request can choose where its turn ends, so this is tested on the memory itself.
import { expect, it } from 'vitest';
import { BitmapMemory } from '../../src/engine/dense/bitmap-memory.js';
import { rowRun } from '../../src/engine/row-set.js';

const ROWS = 1000;

it('counts with its own mask after another index has used the same slot', () => {
  const made = BitmapMemory.create({ rows: ROWS, bitmaps: 1, stripes: 0, hasKeys: false, threadSlots: 2 });
  const all = rowRun(0, ROWS);
  made.bitmap(0).set(all.words);
  const counterOf = (rows) => {
    const memory = new BitmapMemory(made.shared, 1);
    const mask = (room) => {
      room.set(rowRun(0, rows).words);
      return { firstWord: 0, words: room };
    };
    return () => memory.count(all, [mask], [0]).counts[0];
  };
  const [older, newer] = [counterOf(100), counterOf(700)];
  expect([older(), newer(), older(), newer()]).toEqual([100, 700, 100, 700]);
});
