// Writes a draft of mappings as SSSOM. A row that is not sure is a comment, which takes effect once its # is removed.
import { prefixOf } from '../../biolink/curie.js';
import type { ConceptUse } from '../../ingest/mappings/coverage.js';
import { plural } from '../../ingest/problems.js';
import { printable } from '../yaml-text.js';
import type { Candidate, Match } from './matcher.js';

export interface DraftEntry extends Match {
  use: ConceptUse;
  /** Of the dataset. */
  floor: number;
}

const COLUMNS = 'subject_id subject_label predicate_id object_id object_label mapping_justification comment'.split(' ');
const ADVICE = 'A draft by crosstab map. Read every row, then list this file last under mappings.';
const SUGGESTIONS_HEADING =
  'Suggestions. Remove the # to use one, with skos:broadMatch if the object is broader than the subject.';
const MAX_UNMATCHED_LISTED = 10;

/** The entries of a draft, each part commonest first. */
export interface DraftParts {
  matched: DraftEntry[];
  suggested: DraftEntry[];
  unmatched: DraftEntry[];
}

const OBO = 'http://purl.obolibrary.org/obo';
const EXPANSIONS = new Map([
  ...['MONDO', 'HP', 'CHEBI'].map((prefix) => [prefix, `${OBO}/${prefix}_`] as const),
  ['SNOMEDCT', 'http://snomed.info/id/'],
]);

/** A label comes from the data, and must be neither a new cell nor a spreadsheet's formula. */
function cell(text = ''): string {
  const plain = printable(text).replace(/^(?=\s*[=+\-@])/, "'");
  return plain.includes('"') ? `"${plain.replaceAll('"', '""')}"` : plain;
}

function rowText({ use, floor, candidates, unmatchedParts }: DraftEntry, candidate?: Candidate): string {
  const patients = use.patients > floor ? plural(use.patients, 'patient') : `${floor} or fewer patients`;
  const rivals = candidate?.isSure ? 0 : candidates.filter(({ isSure }) => !isSure).length;
  const notes = [
    patients,
    candidate?.basis ?? 'no candidate',
    ...(rivals > 1 ? [`one of ${rivals} candidates`] : []),
    ...(unmatchedParts.length > 0 ? [`no sure term for ${unmatchedParts.join(', ')}`] : []),
    ...(use.reach === 'broader' ? ['counts under a broader concept already'] : []),
  ];
  const isLexical = candidate !== undefined && candidate.basis !== 'cross-reference';
  const justification = isLexical ? 'semapv:LexicalMatching' : 'semapv:UnspecifiedMatching';
  const cells = [
    use.id,
    use.label,
    candidate?.isBroader ? 'skos:broadMatch' : 'skos:exactMatch',
    candidate?.id,
    candidate?.label,
    justification,
    notes.join('; '),
  ];
  return `${candidate?.isSure ? '' : '#'}${cells.map(cell).join('\t')}`;
}

function unmatchedLines(listed: readonly DraftEntry[], count: number): string[] {
  if (count === 0) return [];
  const advice = listed.length > 0 ? ' The commonest follow: to map one, give its object and remove the #.' : '';
  return [
    `# Codes and columns with no candidate: ${count.toLocaleString('en-US')}.${advice}`,
    ...listed.map((entry) => rowText(entry)),
  ];
}

export function sssomText(dataset: string, { matched, suggested, unmatched }: DraftParts): string {
  // None of the ontologies has procedures, so there is no object to give one.
  const listed = unmatched
    .filter(({ use }) => !use.categories.includes('biolink:Procedure'))
    .slice(0, MAX_UNMATCHED_LISTED);
  const ids = [...matched, ...suggested, ...listed]
    .flatMap(({ use, candidates }) => [use, ...candidates])
    .map(({ id }) => id);
  const prefixes = [...new Set(ids.map(prefixOf))].sort();
  const metadata = [
    ...(prefixes.length > 0 ? ['curie_map:'] : []),
    ...prefixes.map((prefix) => `  ${prefix}: "${EXPANSIONS.get(prefix) ?? `urn:crosstab:${prefix}:`}"`),
    `mapping_set_id: urn:crosstab:mappings:${encodeURIComponent(dataset)}`,
    'license: https://w3id.org/sssom/license/unspecified',
    'mapping_tool: crosstab map',
    `comment: "${ADVICE}"`,
  ];
  const rowsOf = (entry: DraftEntry): string[] => entry.candidates.map((candidate) => rowText(entry, candidate));
  const rows = [
    ...matched.flatMap(rowsOf),
    ...(suggested.length > 0 ? [`# ${SUGGESTIONS_HEADING}`] : []),
    ...suggested.flatMap(rowsOf),
    ...unmatchedLines(listed, unmatched.length),
  ];
  return `${[...metadata.map((line) => `# ${line}`), COLUMNS.join('\t'), ...rows].join('\n')}\n`;
}
