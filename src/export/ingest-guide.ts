// Drafts the Resource Ingest Guide that Translator asks of each source, under the keys of its template.
import { Document } from 'yaml';
import { AGENT_TYPE, KNOWLEDGE_LEVEL, PREDICATES } from '../analysis/edges/source.js';
import { groupBy } from '../group-by.js';
import { FILES } from './folder.js';
import type { Metadata } from './metadata.js';

const BLANK = 'FILL IN';
const EDGE_PROPERTIES = [
  ...['p_value', 'adjusted_p_value', 'has_confidence_score', 'effect_size', 'effect_type'],
  ...['subject_feature_name', 'object_feature_name', 'has_supporting_studies'],
].map((slot) => `biolink:${slot}`);

const NEWER_SLOTS = 'effect_size, effect_type, study_cohort and study_size (and study_date_range, which a year has)';

const sentences = (...parts: (string | undefined | false)[]): string =>
  parts.flatMap((part) => (part ? part.trim().replace(/(?<![.!?])$/, '.') : [])).join(' ');

function sourceInfo({ source, dataset, notice, release_version }: Metadata, location: string | undefined): object {
  const citations = dataset.sources.map(({ name, url }) => (url ? `${name}, ${url}` : name));
  return {
    infores_id: source,
    name: dataset.name,
    description: sentences(notice, dataset.description, 'Crosstab tests each pair of its concepts for association'),
    citations: citations.length > 0 ? citations : undefined,
    terms_of_use_info: {
      terms_of_use_description: dataset.terms ?? `${BLANK}: the terms or the licence under which the files may be used`,
    },
    data_access_locations: [location ?? `${BLANK}: the URL of the folder where the files are published`],
    data_provision_mechanisms: ['file_download'],
    data_formats: ['kgx'],
    data_versioning_and_releases:
      `This is release ${release_version}: the dataset, its version, and a hash of the graph. ` +
      `${FILES.metadata} has each file's SHA-256.`,
    source_status: 'unknown',
    additional_notes: `The files hold statistics and no patient's record. Disclosure rule ${dataset.disclosure_rule}.`,
  };
}

function filteredContent({ options, dataset }: Metadata): object[] {
  const { maximum_p_value, correction, minimum_support, systematic_error, negative_edges } = options;
  const family = correction?.family === 'dataset' ? "for the dataset's number of features" : 'among all pairs';
  const corrected = correction ? `, once corrected by ${correction.method} ${family},` : '';
  const filters = [
    ['Pairs with no test', `Too few patients, no variation, or counts that the ${dataset.disclosure} rule withholds.`],
    ['A concept with its own roll-up, or with another name for itself', 'They go together by definition.'],
  ];
  if (maximum_p_value < 1) {
    filters.push([`Pairs whose p-value${corrected} is over ${maximum_p_value}`, 'Chance could explain them.']);
  }
  if (maximum_p_value < 1 && systematic_error > 0) {
    const weak = `Pairs of events that fail the cut-off once a systematic error of ${systematic_error} is allowed for`;
    filters.push([weak, 'The bias that adjustment leaves could explain them.']);
  }
  if (!negative_edges) filters.push(['Negatively correlated pairs', 'Many are artefacts of coding and of time.']);
  if (minimum_support > 0) {
    filters.push([`Pairs that fewer than ${minimum_support} patients share`, 'Their estimates are unstable.']);
  }
  return filters.map(([filtered_records, rationale]) => ({
    file_name: FILES.edges,
    filtered_records: `${filtered_records}. They are left out before the file is written.`,
    rationale,
  }));
}

function ingestInfo(metadata: Metadata, location: string | undefined): object {
  const { counts, studies, notice } = metadata;
  const file = (file_name: string, description: string): object => ({
    file_name,
    location: location ? `${location.replace(/\/*$/, '/')}${file_name}` : `${BLANK}: its URL`,
    description,
  });
  return {
    ingest_categories: ['primary_knowledge_provider'],
    utility: notice
      ? sentences(notice, 'Use it only to test an ingest')
      : 'Shows which conditions, drugs and exposures occur together in patients, ' +
        'to support or question a proposed link.',
    scope: `Associations in these populations: ${studies.map(({ study_cohort }) => study_cohort).join('; ')}.`,
    relevant_files: [
      file(FILES.nodes, 'The concepts, one JSON object a line.'),
      file(FILES.edges, 'The associations, one JSON object a line.'),
    ],
    included_content: [
      { file_name: FILES.nodes, included_records: `All ${counts.nodes} nodes.` },
      { file_name: FILES.edges, included_records: `All ${counts.edges} edges.` },
    ],
    filtered_content: filteredContent(metadata),
  };
}

function targetInfo({ source, counts, options, notice, biolink_version }: Metadata): object {
  const adjusters = options.adjust_for.join(', ');
  const explanation = sentences(
    notice,
    'Patient records were counted by these two concepts, and the table was tested for independence',
    adjusters ? `The test is adjusted for ${adjusters}` : 'The test is not adjusted for any confounder',
    'The edge reports an association, which need not be a cause or a treatment',
  );
  const pairs = groupBy(counts.edge_types, (type) => `${type.subject_category} ${type.object_category}`);
  return {
    edge_type_info: [...pairs.values()].map((types) => ({
      subject_categories: [types[0].subject_category],
      // The template allows several predicates only as a parent with its children.
      predicates: [...new Set([PREDICATES[1], ...types.map(({ predicate }) => predicate)])],
      object_categories: [types[0].object_category],
      agent_type: [AGENT_TYPE],
      knowledge_level: [KNOWLEDGE_LEVEL],
      primary_knowledge_sources: [source],
      edge_properties: EDGE_PROPERTIES,
      ui_explanation: explanation,
      source_files: [FILES.edges],
    })),
    node_type_info: counts.node_types.map(({ category, id_prefixes }) => ({
      node_category: category,
      source_identifier_types: id_prefixes,
      node_properties: ['biolink:equivalent_identifiers'],
    })),
    additional_notes: sentences(
      `The records fit the classes of Biolink ${biolink_version} as they stand`,
      `Biolink 4.4.2, which Translator's ingests pin, lacks the slots ${NEWER_SLOTS}, so an ingest on it must drop them`,
      'Each pair of concepts has one edge, whose predicate is symmetric',
      'has_confidence_score is the strength of the association from 0 to 1 ' +
        "(Cramér's V, discounted for sparse cells), not a probability",
    ),
  };
}

/** `location` is the URL at which the release's folder will be published. */
export function draftIngestGuide(metadata: Metadata, location: string | undefined): string {
  const guide = {
    name: `${metadata.dataset.name}${metadata.synthetic ? ' (synthetic)' : ''} Resource Ingest Guide`,
    source_info: sourceInfo(metadata, location),
    ingest_info: ingestInfo(metadata, location),
    target_info: targetInfo(metadata),
    provenance_info: { contributions: [`Drafted by Crosstab ${metadata.transform_version}.`] },
  };
  const document = new Document(guide, { aliasDuplicateObjects: false });
  document.commentBefore = ` A draft. Review it, set source_status, and complete any value that starts with ${BLANK}.`;
  return document.toString({ lineWidth: 120 });
}
