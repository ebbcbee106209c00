// Writes the edges of one population, and their nodes, as KGX.
import type { EdgeContext } from '../catalogue/open-edges.js';
import { type PairsRequest, testEveryPair } from './every-pair.js';
import { FILES, writeWhole } from './folder.js';
import { kgxNode } from './kgx-lines.js';

/** Returns the number of concepts that have an edge. */
export function writeKgx(
  context: EdgeContext,
  folder: string,
  progress: PairsRequest<unknown>['progress'],
): Promise<number> {
  const concepts = context.table.concepts.all;
  const linked = new Set<string>();
  async function* edgeLines(): AsyncGenerator<string> {
    const order = [...concepts.keys()];
    for await (const edges of testEveryPair([context], { order, test: (steps, at) => steps.kgx(at), progress })) {
      for (const id of edges.linked) linked.add(id);
      yield edges.lines;
    }
  }
  return writeWhole(folder, async (write) => {
    await write(FILES.edges, edgeLines());
    const nodes = concepts.filter(({ id }) => linked.has(id));
    const nodeLines = nodes.map((node) => `${JSON.stringify(kgxNode(node, context.infores))}\n`);
    await write(FILES.nodes, nodeLines);
    return linked.size;
  });
}
