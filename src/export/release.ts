// Writes a release for Translator: the graph, its metadata, and a draft of its ingest guide.
import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isRanked } from '../analysis/edges/criteria.js';
import { commonestFirst } from '../analysis/every-pair/subjects.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import { Fault } from '../fault.js';
import { Contents } from './contents.js';
import { type PairsRequest, testEveryPair } from './every-pair.js';
import { FILES, writeWhole } from './folder.js';
import { draftIngestGuide } from './ingest-guide.js';
import { describeRelease, type Metadata } from './metadata.js';
import { nodeRecord } from './nodes.js';
import { type Candidate, familySize, readCandidates, wholeFamily } from './whole-family.js';

export interface ReleaseRequest {
  folder: string;
  /** The URL at which the folder will be published. */
  location?: string;
  progress: PairsRequest<unknown>['progress'];
}

const CANDIDATES = 'candidates.jsonl';

async function* linesOf(values: AsyncIterable<unknown>): AsyncGenerator<string> {
  for await (const value of values) yield `${JSON.stringify(value)}\n`;
}

async function* candidatesOf(
  contexts: readonly EdgeContext[],
  pValues: number[],
  progress: ReleaseRequest['progress'],
): AsyncGenerator<Candidate> {
  const [first] = contexts;
  const found = testEveryPair(contexts, {
    order: await commonestFirst(first.source),
    family: isRanked(first.source.criteria) ? familySize(first) : undefined,
    test: (steps, subject) => steps.candidates(subject),
    progress,
  });
  for await (const candidates of found) {
    for (const { p } of candidates) pValues.push(p);
    yield* candidates;
  }
}

/** With a correction that ranks, no edge is final until all are known, so they are first written to a file in `tempFolder`. */
async function* finalEdges(
  contexts: readonly EdgeContext[],
  contents: Contents,
  tempFolder: string,
  progress: ReleaseRequest['progress'],
): AsyncGenerator<Candidate['record']> {
  const { criteria } = contexts[0].source;
  const correction = isRanked(criteria) ? criteria.correction : undefined;
  const candidatesPath = join(tempFolder, CANDIDATES);
  const pValues: number[] = [];
  let candidates = candidatesOf(contexts, pValues, progress);
  if (correction) {
    await pipeline(linesOf(candidates), createWriteStream(candidatesPath, { highWaterMark: 1 << 20 }));
    candidates = readCandidates(candidatesPath);
  }
  const passes = correction && wholeFamily(pValues, correction, contexts[0]);
  for await (const candidate of candidates) {
    if (passes && !passes(candidate)) continue;
    contents.add(candidate);
    yield candidate.record;
  }
  rmSync(candidatesPath, { force: true });
}

function noEdges({ table, source: { criteria } }: EdgeContext): Fault {
  const reason =
    table.concepts.all.length < 2
      ? 'has fewer than two concepts; give its features ids (`crosstab map` drafts them) and load it again'
      : `has no pair of concepts with a test that passes; see --maximum-p-value (${criteria.maximumPValue}), ` +
        `--minimum-support (${criteria.minimumSupport}), --systematic-error (${criteria.systematicError}) and --adjust-for`;
  return new Fault('no_rows', `nothing was written: ${table.dataset.name} ${reason}`);
}

export function writeRelease(contexts: readonly EdgeContext[], request: ReleaseRequest): Promise<Metadata> {
  const [{ table, infores }] = contexts;
  return writeWhole(request.folder, async (write, tempFolder) => {
    const contents = new Contents(table.concepts.all);
    const edges = await write(FILES.edges, linesOf(finalEdges(contexts, contents, tempFolder, request.progress)));
    if (contents.edges === 0) throw noEdges(contexts[0]);
    const nodeLines = contents.nodes().map((concept) => `${JSON.stringify(nodeRecord(concept, infores))}\n`);
    const nodes = await write(FILES.nodes, nodeLines);
    const metadata = describeRelease(contexts, contents, [nodes, edges]);
    const guide = await write(FILES.guide, [draftIngestGuide(metadata, request.location)]);
    await write(FILES.metadata, [`${JSON.stringify({ ...metadata, files: [nodes, edges, guide] }, null, 2)}\n`]);
    return metadata;
  });
}
