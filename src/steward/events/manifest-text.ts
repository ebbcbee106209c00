// The text of a drafted manifest for events.
import { EVENT_DEFAULTS } from '../../ingest/config/events.js';
import { yamlList, yamlScalar } from '../yaml-text.js';
import type { LongTableGuess } from './long-table.js';

/** Paths are relative to the manifest. */
export interface EventsDraft {
  name: string;
  source: { omop: string } | { fhir: string } | { files: LongTableGuess[] };
  mappings: string[];
}

const oneOrList = (names: string[]): string => (names.length === 1 ? yamlScalar(names[0]) : yamlList(names));

function longTableLines({ file, patientId, codes, labels, system, date, category, doubts }: LongTableGuess): string[] {
  const optional = Object.entries({ system, label: labels.at(0), date, category });
  return [
    ...doubts.map((doubt) => `# Check: ${doubt}.`),
    `- file: ${yamlScalar(file)}`,
    `  patient_id: ${yamlScalar(patientId)}`,
    `  code: ${oneOrList(codes)}`,
    ...optional.flatMap(([key, value]) => (value === undefined ? [] : `  ${key}: ${yamlScalar(value)}`)),
  ];
}

function sourceLines(source: EventsDraft['source']): string[] {
  const vocabulary =
    "# vocabulary: athena # OMOP's vocabulary, for the hierarchy of SNOMED and the ingredients of drugs";
  if ('fhir' in source) return [`fhir: ${yamlScalar(source.fhir)}`, vocabulary];
  if ('files' in source) {
    const order = source.files.find(({ dateOrder }) => dateOrder)?.dateOrder;
    const tables = source.files.flatMap(longTableLines).map((line) => `  ${line}`);
    return ['files:', ...tables, ...(order ? [`dates: ${order}`] : []), vocabulary];
  }
  return [
    `omop: ${yamlScalar(source.omop)} # or a postgres:// URL, with schema`,
    '# vocabulary: athena # if concept and concept_ancestor lie elsewhere',
  ];
}

export function eventsManifestText({ name, source, mappings }: EventsDraft): string {
  const { adjustFor, systematicError, correction, negativeEdges, maximumPValue, minimumSupport, maxResults } =
    EVENT_DEFAULTS;
  const mappingsLine = mappings.length > 0 ? `mappings: ${yamlList(mappings)}` : '# mappings: [mondo.sssom.tsv]';
  return `# A draft by \`crosstab init\`. It loads as it stands.
name: ${yamlScalar(name)}
# description: Who these patients are, and when they were seen.
# disclosure: public # set this before anyone else can reach the service; the default shows true counts (docs/privacy.md)

events:
${sourceLines(source)
  .map((line) => `  ${line}`)
  .join('\n')}
  # period: [2015-01-01, 2019-12-31] # default: all time
  # exclude: [SNOMEDCT:86406008] # never counted, nor their descendants; or a file of ids

# Reasoners ask by MONDO, HP and CHEBI ids, which these files lead to. \`crosstab map\` drafts what they lack.
${mappingsLine}

# Ordinary features, such as exposures, joined by patient id:
# tables:
#   patient: { files: [exposures.csv] }
# features: features.yaml

# These are the defaults.
# adjust_for: ${yamlList(adjustFor)} # those that the dataset has
# systematic_error: ${systematicError}
# correction: { method: ${correction.method}, family: ${correction.family} }
# negative_edges: ${negativeEdges}
# maximum_p_value: ${maximumPValue}
# minimum_support: ${minimumSupport}
# max_results: ${maxResults}
`;
}
