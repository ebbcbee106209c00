// All pairs of all concepts, as files.
import { ok } from 'node:assert';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { BENCHMARK_CONCEPTS } from '../../seeds/omop/effects.js';
import { runCommand } from '../product.js';
import { counted, type Report } from '../report.js';
import type { EventsInDuckDb } from './duckdb.js';
import type { Hospital } from './hospital.js';

const LEAST_SUPPORT = 11;

export async function timeRelease({ folder, postgresUrl }: Hospital, name: string): Promise<number> {
  const [time] = await runCommand(postgresUrl, ['export', 'translator', '-o', join(folder, name)]);
  return time;
}

export async function compareRelease(report: Report, hospital: Hospital, duckDb: EventsInDuckDb): Promise<void> {
  const { folder, concepts } = hospital;
  const ours = await timeRelease(hospital, 'release');
  const theirs = await duckDb.allPairs(LEAST_SUPPORT);
  // The file is longer than a string may be.
  const edges: { subject: string; object: string }[] = [];
  for await (const line of createInterface(createReadStream(join(folder, 'release/edges.jsonl')))) {
    const { subject, object } = JSON.parse(line);
    edges.push({ subject, object });
  }
  // A release holds no counts, so what can be checked is that each of an anchor's edges has the support that it needs.
  const [[anchor]] = BENCHMARK_CONCEPTS;
  const supported = await duckDb.pairsWith(anchor.conceptId);
  const partners = edges
    .filter(({ subject }) => subject === anchor.curie)
    .flatMap(({ object }) => concepts.get(object) ?? []);
  ok(partners.length > 0 && partners.every(({ conceptId }) => supported.has(duckDb.number(conceptId))));
  report.faster(`All supported pairs to a release, ${counted(edges.length)} edges`, ours, 'DuckDB', theirs, 5);
}
