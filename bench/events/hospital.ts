// A synthetic OMOP folder, loaded.
import { type DemoConcept, tailConcepts } from '../../seeds/omop/concepts.js';
import { NAMED_CONCEPTS, writeOmopDemo } from '../../seeds/omop/write-omop.js';
import { runCommand } from '../product.js';
import { counted, progress } from '../report.js';
import type { Site } from '../site.js';

export interface Size {
  patients: number;
  concepts: number;
  companions?: number;
}

export interface Hospital {
  patients: number;
  folder: string;
  postgresUrl: string;
  loadMs: number;
  loadBytes: number;
  /** Commonest first, and without those that have subclasses, which the rival does not roll up. */
  leaves: DemoConcept[];
  /** The leaves, and the named concepts, by CURIE. */
  concepts: Map<string, DemoConcept>;
}

export async function prepareHospital(site: Site, name: string, size: Size): Promise<Hospital> {
  const { patients, concepts } = size;
  progress(`${counted(patients)} patients by ${counted(concepts)} concepts`);
  const folder = site.path(name);
  await writeOmopDemo(folder, size);
  const postgresUrl = await site.database(name);
  const [loadMs, loadBytes] = await runCommand(postgresUrl, ['load', folder]);
  const tail = tailConcepts(concepts - NAMED_CONCEPTS.length);
  const parents = new Set([...tail, ...NAMED_CONCEPTS].map(({ parent }) => parent));
  const isLeaf = (concept: DemoConcept): boolean => !parents.has(concept);
  const leaves = tail.filter(isLeaf);
  const byCurie = [...leaves, ...NAMED_CONCEPTS.filter(isLeaf)].map((concept) => [concept.curie, concept] as const);
  return { patients, folder, postgresUrl, loadMs, loadBytes, leaves, concepts: new Map(byCurie) };
}
