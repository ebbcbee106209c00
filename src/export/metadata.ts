// A release's metadata. Nothing in it depends on the time of the export or on the machine.
import { policyOf } from '../analysis/disclosure/rules.js';
import { BIOLINK_VERSION } from '../biolink/model.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import { contentId } from '../content-id.js';
import { VERSION } from '../package.js';
import type { Contents } from './contents.js';
import { SYNTHETIC, studyRecord } from './edges.js';
import type { WrittenFile } from './folder.js';

/** The keys that name versions are those of Translator's ingest pipeline. */
export function describeRelease(contexts: readonly EdgeContext[], contents: Contents, graph: WrittenFile[]) {
  const [{ table, infores, source }] = contexts;
  const { criteria } = source;
  const { name, version, loadedAt, profile } = table.dataset;
  return {
    source: infores,
    // Other options give another graph from the same dataset version, so a hash of the content is included.
    release_version: `${name}-${version}-${contentId(graph.map(({ sha256 }) => sha256)).slice(0, 8)}`,
    source_version: String(version),
    transform_version: VERSION,
    biolink_version: BIOLINK_VERSION,
    synthetic: profile.synthetic,
    notice: profile.synthetic ? SYNTHETIC : undefined,
    dataset: {
      name,
      version,
      loaded_at: loadedAt,
      description: profile.description,
      sources: profile.sources,
      terms: profile.terms,
      disclosure: profile.disclosure,
      disclosure_rule: policyOf(profile).description,
    },
    options: {
      table: table.shape.name,
      unit: contexts[0].options.unit ?? 'patient',
      adjust_for: source.adjustFor.map((feature) => feature.name),
      correction: criteria.correction ?? null,
      maximum_p_value: criteria.maximumPValue,
      minimum_support: criteria.minimumSupport,
      systematic_error: criteria.systematicError,
      negative_edges: criteria.negativeEdges,
    },
    studies: contexts.map(studyRecord),
    counts: {
      concepts: table.concepts.all.length,
      nodes: contents.nodes().length,
      nodes_with_unlisted_prefix: contents.unlistedNodes().length,
      nodes_with_made_up_id: contents.madeUpNodes().length,
      edges: contents.edges,
      edges_with_conflicting_studies: contents.conflicting,
      node_types: contents.nodeTypes(),
      edge_types: contents.edgeTypes(),
    },
  };
}

export type Metadata = ReturnType<typeof describeRelease>;
