// The text of a drafted manifest for events.

import { EVENT_DEFAULTS } from '../../ingest/config/events.js';
import { printable, yamlList, yamlScalar } from '../yaml-text.js';
import type { SystemGuess } from './fhir-systems.js';
import type { LongTablesGuess } from './find-long-tables.js';
import type { LongTableGuess } from './long-table.js';
import type { PatientTableGuess } from './patient-table.js';

/** Paths are relative to the manifest. */
export interface EventsDraft {
  name: string;
  source: { omop: string } | { fhir: string; systems: SystemGuess[] } | LongTablesGuess;
  mappings: string[];
}

type Value = string | string[] | ReadonlyMap<string, string | string[]> | undefined;

/** Nothing for an empty value. A list of one is written as that one. */
function valueText(value: Value): string | undefined {
  if (value === undefined || typeof value === 'string') return value && yamlScalar(value);
  if (Array.isArray(value)) return value.length > 1 ? yamlList(value) : valueText(value.at(0));
  const entries = [...value].map(([key, inner]) => `${yamlScalar(key)}: ${valueText(inner)}`);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : undefined;
}

function mapLines(values: Record<string, Value>): string[] {
  return Object.entries(values).flatMap(([key, value]) => (valueText(value) ? `${key}: ${valueText(value)}` : []));
}

/** A doubt quotes a column's name, which must not end the comment. */
const checkLines = (doubts: readonly string[]): string[] => doubts.map((doubt) => `# Check: ${printable(doubt)}.`);
const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

function longTableLines(table: LongTableGuess): string[] {
  const [first, ...rest] = mapLines({
    file: table.file,
    patient_id: table.patientId,
    code: table.codes,
    separator: table.separator,
    system: table.systems,
    system_column: table.systemColumns,
    systems: table.namedSystems,
    label: table.labels,
    date: table.date,
    category: table.category,
    unless: table.unless,
  });
  return [...checkLines(table.doubts), `- ${first}`, ...indented(rest)];
}

function patientLines(table: PatientTableGuess): string[] {
  const lines = mapLines({
    file: table.files,
    id: table.id,
    person_id: table.personId,
    sex: table.sex,
    sex_codes: table.sexCodes,
    age: table.age,
    age_year: table.ageYear,
    birth_date: table.birthDate,
    birth_year: table.birthYear,
    death_date: table.deathDate,
  });
  return ['patients:', ...indented([...checkLines(table.doubts), ...lines])];
}

function systemLines(guesses: readonly SystemGuess[]): string[] {
  const lines = guesses.flatMap(({ url, system, doubt }) => [
    ...checkLines([doubt]),
    system ? `${yamlScalar(url)}: ${system}` : `# ${yamlScalar(url)}: ICD10CM`,
  ]);
  return lines.length > 0 ? ['systems:', ...indented(lines)] : [];
}

function sourceLines(source: EventsDraft['source']): string[] {
  const vocabulary =
    "# vocabulary: athena # OMOP's vocabulary, for the hierarchy of SNOMED and the ingredients of drugs";
  if ('fhir' in source) return [`fhir: ${yamlScalar(source.fhir)}`, ...systemLines(source.systems), vocabulary];
  if ('files' in source) {
    const { files, patients } = source;
    const order = [...files, patients].find((table) => table?.dateOrder)?.dateOrder;
    const tables = [...indented(files.flatMap(longTableLines)), ...(patients ? patientLines(patients) : [])];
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
  const isSynthetic = 'files' in source && source.isSynthetic;
  const synthetic = isSynthetic ? '\nsynthetic: true # the columns are those of Synthea or SynPUF' : '';
  return `# A draft by \`crosstab init\`. It loads as it stands.
name: ${yamlScalar(name)}${synthetic}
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
