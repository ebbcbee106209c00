// All pairs of some concepts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DemoConcept } from '../../seeds/omop/concepts.js';
import { append } from '../../src/group-by.js';
import { overlayOf } from '../product.js';
import type { Report } from '../report.js';
import { timed } from '../timing.js';
import type { Hospital } from './hospital.js';
import { checkCounts, type Race } from './race.js';

const NODES = 200;
const FAMILY_SIZE = 10;

/** Nodes from the commonest to the rarest, evenly by the logarithm of rank, since reasoners mostly send common ones. */
function spread(leaves: DemoConcept[], count: number): DemoConcept[] {
  const rankOf = (at: number): number => at + Math.floor((leaves.length - count) ** (at / count)) - 1;
  return Array.from({ length: count }, (_, at) => leaves[rankOf(at)]);
}

/** Families of concepts that the generator related, with heads that are spread as above. */
function relatedConcepts({ folder, leaves, concepts }: Hospital): DemoConcept[] {
  const relatives = new Map<string, string[]>();
  for (const line of readFileSync(join(folder, 'truth.csv'), 'utf8').split('\n')) {
    const [a, b] = line.split(',');
    append(relatives, a, b);
    append(relatives, b, a);
  }
  const heads = [...spread(leaves, NODES / FAMILY_SIZE), ...spread(leaves, NODES)];
  const families = heads.flatMap(({ curie }) => [curie, ...(relatives.get(curie) ?? [])].slice(0, FAMILY_SIZE));
  return [...new Set(families.flatMap((curie) => concepts.get(curie) ?? []))].slice(0, NODES);
}

export async function compareOverlays(report: Report, race: Race): Promise<void> {
  const { leaves } = race.hospital;
  const overlay = (nodes: DemoConcept[]): Promise<Buffer> =>
    race.replica.ask('/query', overlayOf(nodes.map(({ curie }) => curie)));
  await overlay(spread(leaves.slice(100), NODES));
  const graphs: [kind: string, nodes: DemoConcept[], least?: number][] = [
    ['concepts of all ranks', spread(leaves, NODES)],
    ['related concepts', relatedConcepts(race.hospital), 15],
  ];
  for (const [kind, nodes, least] of graphs) {
    const [time, answer] = await timed(() => overlay(nodes));
    const rival = await race.duckDb.pairsOf(nodes.map(({ conceptId }) => conceptId));
    const both = new Map(rival.result.map(([a, b, count]) => [`${a} ${b}`, count]));
    const edges = checkCounts(race, answer, (a, b) => both.get(`${Math.min(a, b)} ${Math.max(a, b)}`));
    report.faster(`An overlay of ${nodes.length} ${kind}, ${edges} edges`, time, 'DuckDB', rival.ms, least);
  }
}
