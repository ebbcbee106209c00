// Each way of counting the sparse index, against a loop over the patients. Small limits split it into many blocks,
// memories and passes, as a hospital's is.
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { segmentsOf } from '../../src/dataset/storage/segments.js';
import { filterRows, rowRun } from '../../src/engine/row-set.js';
import { Blocks } from '../../src/engine/sparse/blocks.js';
import { CountHelpers } from '../../src/engine/sparse/count-helpers.js';
import { countRest } from '../../src/engine/sparse/count-job.js';
import { groupCounts } from '../../src/engine/sparse/group-counts.js';
import { OUTSIDE } from '../../src/engine/sparse/list-counts.js';
import { PatientCounts } from '../../src/engine/sparse/patient-counts.js';
import { SparseIndex } from '../../src/engine/sparse/sparse-index.js';
import { HELPERS } from '../../src/runtime/cores.js';
import { range } from '../support/null-tables.js';
import { randomNumbers } from '../support/service.js';

const LAYERS = 4;
const STRIDE = LAYERS + 6;
const goOn = () => undefined;

/** Patients as maps from a list to its day, where 0 is no date. The used lists are spread over all the numbers. */
function hospital({ patients: rowCount, listCount, used, limits }) {
  const random = randomNumbers(41);
  const lists = Int32Array.from(range(used), (at) => listCount - 1 - at * Math.floor(listCount / used));
  const patients = range(rowCount).map(() => {
    const own = [...lists].filter((_, rank) => random() < 0.9 / (1 + rank / used));
    return new Map(random() < 0.02 ? [] : own.map((list) => [list, Math.floor(5 * random())]));
  });
  const none = { rows: new Uint32Array(0) };
  const members = new Map(
    [...lists].map((list) => {
      const rows = range(rowCount).filter((row) => patients[row].has(list));
      return [list, { rows: Uint32Array.from(rows), days: Uint16Array.from(rows, (row) => patients[row].get(list)) }];
    }),
  );
  const list = (at) => members.get(at) ?? none;
  const washoutEnds = Uint16Array.from(range(rowCount), () => 1 + 5 * random());
  const source = { sizes: range(listCount).map((at) => list(at).rows.length), hasDays: true, washoutEnds, list };
  const keys = Uint8Array.from(range(rowCount), () => 256 * random());
  const index = SparseIndex.create(source, rowCount, keys, 2, limits);
  for (const segment of [...segmentsOf(source, rowCount)].reverse()) index.addSegment(segment);
  index.finish();
  const layerOf = Uint16Array.from(range(rowCount), () => (random() < 0.2 ? OUTSIDE : Math.floor(random() * LAYERS)));
  const rows = filterRows(rowRun(0, rowCount), (row) => layerOf[row] !== OUTSIDE);

  /** A list's counts and then its keys, among the patients of an anchor, or among all. */
  const naive = (anchor, target) => {
    const cells = new Array(2 * STRIDE).fill(0);
    for (const [row, days] of patients.entries()) {
      if (layerOf[row] === OUTSIDE || !days.has(target) || (anchor !== undefined && !days.has(anchor))) continue;
      const isOrdered = days.get(anchor) > 0 && days.get(target) > 0;
      const isAfterWashout = Math.min(days.get(anchor), days.get(target)) >= washoutEnds[row];
      const order = LAYERS + 1 + Math.sign(days.get(target) - days.get(anchor)) + 3 * isAfterWashout;
      for (const at of [layerOf[row], ...(isOrdered ? [order] : [])]) {
        cells[at]++;
        cells[STRIDE + at] ^= keys[row];
      }
    }
    return cells;
  };
  return { index, lists, keys, naive, layering: { rows, layerOf, layers: LAYERS } };
}

const cellsAt = ({ counters: { counts, keys }, first }) => [
  ...counts.subarray(first, first + STRIDE),
  ...keys.subarray(first, first + STRIDE),
];

function countGroup(index, layering, lists) {
  const margins = new PatientCounts(index, layering, layering.rows.words);
  const features = [...lists].map((list) => ({ events: { list } }));
  return groupCounts(index, layering, margins, features, goOn);
}

describe.each([
  ['in several memories', { patients: 3000, listCount: 12, used: 12, limits: { blockFacts: 3001, memoryBytes: 1 } }],
  ['in several passes', { patients: 1500, listCount: 40, used: 12, limits: { counters: 380, blockFacts: 2000 } }],
  ['of over 65,536 lists', { patients: 1500, listCount: 70_000, used: 12 }],
])('an index %s', (_, size) => {
  const { index, lists, keys, naive, layering } = hospital(size);
  const blocks = new Blocks(index.shared, 1);
  const count = (method, chosen, pause = goOn, counted = lists) =>
    countRest(
      blocks,
      { method, chosen, ...layering, recordKeys: keys, lists: counted, next: new Int32Array(1) },
      pause,
    );
  const expectSlots = (counters, anchor) => {
    const found = [...lists].map((_, slot) => cellsAt({ counters, first: slot * STRIDE }));
    expect(found).toEqual([...lists].map((target) => naive(anchor, target)));
  };

  it.each(['walk', 'scan'])('counts a list and a set of rows by %s', async (method) => {
    expectSlots(await count(method, lists[3]), lists[3]);
    expectSlots(await count(method, layering.rows.words));
  });

  it('pools those in a stratum apart from those in none', async () => {
    const { counts, sizes } = await index.pool(layering, lists[1], goOn);
    for (const target of lists) {
      const [a, b, c, none] = naive(lists[1], target);
      expect([counts[target], counts[size.listCount + target]]).toEqual([a + b + c, none]);
    }
    expect([...sizes]).toEqual(naive(lists[1], lists[1]).slice(0, LAYERS));
  });

  it('counts every pair of a group, both ways round', async () => {
    const group = await countGroup(index, layering, lists);
    for (const anchor of lists) {
      const { stratified, unstratified, sizes } = group.pooled(anchor, lists);
      for (const target of lists) {
        const [a, b, c, none] = naive(anchor, target);
        expect([stratified[target], unstratified[target]]).toEqual([a + b + c, none]);
      }
      expect([...sizes]).toEqual(naive(anchor, anchor).slice(0, LAYERS));
    }
  });

  it('gives no counts for a list that is not in the group', async () => {
    const group = await countGroup(index, layering, lists.subarray(1));
    expect(group.pooled(lists[0], lists.subarray(1))).toBeUndefined();
    expect(group.pooled(lists[1], lists)).toBeUndefined();
  });

  it('keeps apart counts that take turns, and one that was given up', async () => {
    const stop = () => Promise.reject(new Error('cancelled'));
    const [walked, , scanned] = await Promise.all([
      count('walk', lists[0], setImmediate),
      expect(count('scan', lists[1], stop)).rejects.toThrow('cancelled'),
      count('scan', lists[2], setImmediate),
    ]);
    expectSlots(walked, lists[0]);
    expectSlots(scanned, lists[2]);
  });

  it('gives the same as lists are asked for one by one, and refuses one that was not', async () => {
    const counts = new PatientCounts(index, layering, lists[5]);
    expect(() => counts.of(lists[0])).toThrow('has not been counted');
    for (const target of lists) {
      await counts.prepare(Int32Array.of(target), goOn);
      expect(cellsAt(counts.of(target))).toEqual(naive(lists[5], target));
    }
    const all = await index.count(layering, lists[5], index.everyList, goOn);
    for (const target of lists)
      expect(cellsAt({ counters: all, first: target * STRIDE })).toEqual(naive(lists[5], target));
  });
});

it('does not count a group whose pairs are too many for the scratch', async () => {
  const { index, lists, layering } = hospital({ patients: 100, listCount: 14, used: 14, limits: { counters: 380 } });
  expect(await countGroup(index, layering, lists)).toBeUndefined();
});

it('counts the margins once for requests that come together, and again if the first is cancelled', async () => {
  const { index, lists, naive, layering } = hospital({
    patients: 3000,
    listCount: 12,
    used: 12,
    limits: { blockFacts: 3001 },
  });
  const counted = vi.spyOn(index, 'count');
  const margins = new PatientCounts(index, layering, layering.rows.words);
  const cancelled = () => Promise.reject(new Error('cancelled'));
  // The first is cancelled as it counts, and the last as it waits.
  const pauses = [cancelled, setImmediate, setImmediate, cancelled];
  const outcomes = await Promise.allSettled(pauses.map((pause) => margins.prepare(index.everyList, pause)));
  expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'fulfilled', 'rejected']);
  expect(counted).toHaveBeenCalledTimes(2);
  for (const target of lists) expect(cellsAt(margins.of(target))).toEqual(naive(undefined, target));
});

it.runIf(HELPERS > 0)('counts the same with helper threads', async () => {
  const { index, lists, naive, layering } = hospital({
    patients: 40_000,
    listCount: 70,
    used: 70,
    limits: { blockFacts: 20_000 },
  });
  const [anchor, target] = [lists[2], lists[60]];
  const wanted = naive(anchor, target);
  // The helpers start meanwhile, and take a part of the later counts.
  const enlisted = vi.spyOn(CountHelpers.prototype, 'enlist');
  for (; enlisted.mock.calls.length < 10; await setImmediate()) {
    const counters = await index.count(layering, anchor, index.everyList, goOn);
    expect(cellsAt({ counters, first: target * STRIDE })).toEqual(wanted);
    const { stratified } = (await countGroup(index, layering, lists)).pooled(anchor, lists);
    expect(stratified[target]).toBe(wanted[0] + wanted[1] + wanted[2]);
  }
  enlisted.mockRestore();
  index.release();
});
