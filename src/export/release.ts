// Writes a release for Translator: the graph, its metadata, and a draft of its ingest guide.

import { Fault } from '../fault.js';
import type { QueryContext } from '../trapi/query-context.js';
import { Contents } from './contents.js';
import { edgeRecorder } from './edges.js';
import { findingsBySubject } from './findings.js';
import { FILES, writeWhole } from './folder.js';
import { draftIngestGuide } from './ingest-guide.js';
import { describeRelease, type Metadata } from './metadata.js';
import { nodeRecord } from './nodes.js';

export interface ReleaseRequest {
  folder: string;
  /** The URL at which the folder will be published. */
  location?: string;
  /** Told after each concept how many are done, and how many edges they gave. */
  progress(concepts: number, edges: number): void;
}

const PIECE_LENGTH = 1 << 16;

async function* edgeLines(
  contexts: readonly QueryContext[],
  contents: Contents,
  progress: ReleaseRequest['progress'],
): AsyncGenerator<string> {
  const recordOf = edgeRecorder(contexts);
  let concepts = 0;
  let piece = '';
  for await (const findings of findingsBySubject(contexts)) {
    for (const finding of findings) {
      contents.add(finding);
      piece += `${JSON.stringify(recordOf(finding))}\n`;
      if (piece.length < PIECE_LENGTH) continue;
      yield piece;
      piece = '';
    }
    progress(++concepts, contents.edges);
  }
  yield piece;
}

function noEdges({ table, criteria }: QueryContext): Fault {
  const reason =
    table.concepts.all.length < 2
      ? 'has fewer than two concepts; give its features ids (`crosstab map` drafts them) and load it again'
      : `has no pair of concepts with a test that passes; see --maximum-p-value (${criteria.maximumPValue}), --minimum-support (${criteria.minimumSupport}) and --adjust-for`;
  return new Fault('no_rows', `nothing was written: ${table.dataset.name} ${reason}`);
}

export function writeRelease(contexts: readonly QueryContext[], request: ReleaseRequest): Promise<Metadata> {
  const [{ table, infores }] = contexts;
  return writeWhole(request.folder, async (write) => {
    const contents = new Contents(table.concepts.all);
    const edges = await write(FILES.edges, edgeLines(contexts, contents, request.progress));
    if (contents.edges === 0) throw noEdges(contexts[0]);
    const nodeLines = contents.nodes().map((concept) => `${JSON.stringify(nodeRecord(concept, infores))}\n`);
    const nodes = await write(FILES.nodes, nodeLines);
    const metadata = describeRelease(contexts, contents, [nodes, edges]);
    const guide = await write(FILES.guide, [draftIngestGuide(metadata, request.location)]);
    await write(FILES.metadata, [`${JSON.stringify({ ...metadata, files: [nodes, edges, guide] }, null, 2)}\n`]);
    return metadata;
  });
}
