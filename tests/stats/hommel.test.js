// Hommel's method leans on p-values that it does not reject. Ranking in bulk knows those only by bounds, at first.
import { expect, it } from 'vitest';
import { ANY_EFFECT, folderWith, longTable, range } from '../events/support.js';
import { expectClose } from '../support/close.js';
import { useService } from '../support/service.js';
import { attributesOf, boundEdges, oneHop } from '../support/trapi.js';

/** Half of 2,000 patients have the anchor. 400 have each other concept, and so many of those have the anchor too. */
const SHARED = [217, 218, 219, 220, 221, 222, 223, 224, 226, 230];

const service = useService(() => {
  const others = SHARED.map((both, at) => [`TEST:${at}`, [...range(1, both), ...range(1001, 1400 - both)]]);
  const entries = [['TEST:anchor', range(1, 1000)], ['TEST:rest', range(1001, 2000)], ...others];
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  return [
    folderWith(
      { events: { files }, adjust_for: [], minimum_support: 0, ...ANY_EFFECT },
      { 'events.csv': longTable(entries) },
    ),
  ];
});

/** By its definition: the greatest Simes p-value of any set of the tests that holds this one. */
function hommel(pValues) {
  const corrected = pValues.map(() => 0);
  for (let set = 1; set < 2 ** pValues.length; set++) {
    const members = [...pValues.keys()].filter((at) => (set >> at) & 1);
    const rising = members.map((at) => pValues[at]).sort((a, b) => a - b);
    const simes = Math.min(...rising.map((p, rank) => (p * rising.length) / (rank + 1)));
    for (const at of members) corrected[at] = Math.max(corrected[at], simes);
  }
  return corrected;
}

async function served(method, maximum_p_value) {
  const edges = boundEdges(await service.query(oneHop('TEST:anchor', {}, { correction: { method }, maximum_p_value })));
  return edges.map((edge) => ({ object: edge.object, ...attributesOf(edge) }));
}

it('serves under each cut-off the edges and the corrected values that testing every pair gives', async () => {
  const all = await served('none', 1);
  expect(all).toHaveLength(SHARED.length + 1);
  const corrected = hommel(all.map(({ p_value }) => p_value));
  // Just either side of each corrected value, where a bound in place of a p-value would tip the balance.
  for (const cutOff of new Set(corrected.flatMap((p) => [0.999 * p, 1.001 * p]).filter((p) => p > 1e-6))) {
    const wanted = [...all.keys()].filter((at) => corrected[at] <= cutOff);
    const found = await served('hommel', cutOff);
    expectClose(
      found.map(({ object, adjusted_p_value }) => [object, adjusted_p_value]),
      wanted.map((at) => [all[at].object, corrected[at]]),
      1e-9,
      `under ${cutOff}`,
    );
  }
});
