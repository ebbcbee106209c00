// One dense and one sparse index of more than 4 GiB, loaded and served as any other, and held to a plain count.
import { deepStrictEqual, ok } from 'node:assert';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { CsvWriter } from '../seeds/omop/csv-writer.js';
import { Random } from '../seeds/random.js';
import { path, runCommand, startReplica, tablesIn } from './product.js';
import { megabytes, ms, progress, type Report } from './report.js';
import type { Site } from './site.js';
import { timed } from './timing.js';

const PATIENTS = 1_000_000;
const FOUR_GIB = 2 ** 32;

interface Large {
  /** The least that the index can take. */
  bytes: number;
  pair: string[];
  counts: number[][];
}

const zeros = (rows: number, columns: number): number[][] =>
  Array.from({ length: rows }, () => new Array(columns).fill(0));

/** A yes/no feature and 36 of 1,000 levels, at a bit for each row and level. The first and the last are asked. */
function writeDense(folder: string): Large {
  const levels = [2, ...new Array<number>(36).fill(1000)];
  const names = levels.map((_, at) => `f${at}`);
  const declared = levels.map((count, at) => [
    names[at],
    { type: 'integer', minimum: 0, maximum: count - 1, id: `TEST:${at}`, categories: ['biolink:Disease'] },
  ]);
  writeFileSync(join(folder, 'features.yaml'), stringify({ patient: Object.fromEntries(declared) }));
  const manifest = { synthetic: true, tables: { patient: { files: ['patient.csv'] } }, features: 'features.yaml' };
  writeFileSync(join(folder, 'dataset.yaml'), stringify({ name: 'dense', ...manifest }));
  const random = new Random(1);
  const counts = zeros(2, 1000);
  const file = new CsvWriter(join(folder, 'patient.csv'), ['PatientId', ...names]);
  for (let patient = 0; patient < PATIENTS; patient++) {
    const values = levels.map((count) => Math.floor(random.uniform() * count));
    counts[values[0]][values[36]]++;
    for (const value of [patient, ...values]) file.integer(value);
    file.endRow();
  }
  file.close();
  return { bytes: (PATIENTS / 8) * 36_002, pair: ['TEST:0', 'TEST:36'], counts };
}

/**
 * Chains of 100 concepts, each a subclass of the one before. A record deep in a chain counts for all above it, so
 * eight records a patient give over 750 facts, of 6 bytes each.
 */
function writeSparse(folder: string): Large {
  const [chains, depth, records] = [64, 100, 8];
  const id = (chain: number, level: number): string => `TEST:${chain}-${level}`;
  const links = new CsvWriter(join(folder, 'subclasses.csv'), ['child', 'parent']);
  for (let chain = 0; chain < chains; chain++) {
    for (let level = 1; level < depth; level++)
      links
        .text(id(chain, level))
        .text(id(chain, level - 1))
        .endRow();
  }
  links.close();
  const events = { files: [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }] };
  writeFileSync(
    join(folder, 'dataset.yaml'),
    stringify({ name: 'sparse', synthetic: true, events, subclasses: 'subclasses.csv' }),
  );

  const random = new Random(1);
  const counts = zeros(2, 2);
  const file = new CsvWriter(join(folder, 'events.csv'), ['id', 'code']);
  let facts = 0;
  for (let patient = 0; patient < PATIENTS; patient++) {
    const deepest = new Array<number>(chains).fill(-1);
    for (let record = 0; record < records; record++) {
      const chain = record + records * Math.floor((random.uniform() * chains) / records);
      // A few records are anywhere in the chain, so that every concept is recorded.
      deepest[chain] = random.uniform() < 0.1 ? Math.floor(random.uniform() * depth) : depth - 1;
      facts += deepest[chain] + 1;
      file.integer(patient).text(id(chain, deepest[chain])).endRow();
    }
    counts[Number(deepest[0] >= depth - 1)][Number(deepest[chains - 1] >= depth - 1)]++;
  }
  file.close();
  return { bytes: 6 * facts, pair: [id(0, depth - 1), id(chains - 1, depth - 1)], counts };
}

export async function benchLargeIndexes(report: Report, site: Site): Promise<void> {
  for (const [name, write] of Object.entries({ dense: writeDense, sparse: writeSparse })) {
    progress(`a ${name} index of over 4 GiB`);
    const folder = site.path(name);
    mkdirSync(folder);
    const { bytes, pair, counts } = write(folder);
    const postgresUrl = await site.database(name);
    await runCommand(postgresUrl, ['load', folder]);
    const replica = await startReplica(postgresUrl);
    const query = path(
      pair.map((id) => ({ ids: [id] })),
      { maximum_p_value: 1 },
    );
    const [time, answer] = await timed(() => replica.ask('/query', query));
    deepStrictEqual(tablesIn(answer), [counts]);
    const held = await replica.stop();
    ok(bytes > FOUR_GIB && held > FOUR_GIB);
    const beside = `a replica of ${megabytes(held)}`;
    report.add(
      `A ${name} index of ${megabytes(bytes)}: one pair`,
      ms(time),
      beside,
      'as a plain count',
      'over 4 GiB, and right',
    );
  }
}
