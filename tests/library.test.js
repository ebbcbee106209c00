import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Fault, mergeMessages, openCrosstab, pruneMessage, readQuery, writeResponse } from '../src/index.js';
import { root } from './support/needs.js';
import { expectValidTrapi } from './support/service.js';
import { emptyStore } from './support/stores.js';
import { ASTHMA, boundEdges, leadOf, oneHop, SALBUTAMOL } from './support/trapi.js';

const OZONE = 'CHEBI:25812';
let crosstab;
beforeAll(async () => {
  crosstab = await openCrosstab({ environment: await emptyStore() });
  await crosstab.load(join(root, 'tests/fixtures/clinic'));
});
afterAll(() => crosstab.close());

it('reads an older dialect into the form of 1.5, and throws a Fault at a bad query', () => {
  const nodes = [
    { id: 'a', curie: ASTHMA },
    { id: 'b', type: 'chemical_substance' },
  ];
  const edges = [{ id: 'e', source_id: 'a', target_id: 'b' }];
  expect(readQuery({ machine_question: { nodes, edges } }).message).toEqual(
    oneHop(ASTHMA, 'biolink:ChemicalEntity').message,
  );
  expect(() => readQuery(oneHop('asthma'))).toThrow(Fault);
});

it('writes an answer again in 2.0', async () => {
  const written = writeResponse(await crosstab.query(oneHop(ASTHMA, SALBUTAMOL)), '2.0');
  expectValidTrapi(written, '2.0');
  expect(leadOf(boundEdges(written)[0]).contingency_table.counts).toEqual([
    [20, 10],
    [10, 20],
  ]);
});

it('merges messages that overlap, and prunes what no result leads to', async () => {
  const ask = async (ids) => (await crosstab.query(oneHop(ASTHMA, ids))).message;
  const merged = mergeMessages(await ask(SALBUTAMOL), await ask([SALBUTAMOL, OZONE]));
  expect(merged.results.map(({ node_bindings }) => node_bindings.b[0].id)).toEqual([SALBUTAMOL, OZONE]);
  const { nodes, edges } = pruneMessage({ ...merged, results: merged.results.slice(1) }).knowledge_graph;
  expect([Object.keys(nodes), Object.values(edges).map(({ object }) => object)]).toEqual([[ASTHMA, OZONE], [OZONE]]);
});
