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
const ADVICE =
  'A draft by crosstab map, commonest first. Read every row. One that starts with # is only a suggestion: remove the # ' +
  'to use it, with skos:broadMatch if the object is broader than the subject. Then list this file last under mappings.';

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

function rowText({ use, floor, isSure, candidates }: DraftEntry, candidate?: Candidate): string {
  const patients = use.patients > floor ? plural(use.patients, 'patient') : `${floor} or fewer patients`;
  const notes = [
    patients,
    candidate?.basis ?? 'no candidate',
    ...(candidates.length > 1 ? [`one of ${candidates.length} candidates`] : []),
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
  return `${isSure ? '' : '#'}${cells.map(cell).join('\t')}`;
}

export function sssomText(dataset: string, entries: readonly DraftEntry[]): string {
  const ids = entries.flatMap(({ use, candidates }) => [use, ...candidates]).map(({ id }) => id);
  const prefixes = [...new Set(ids.map(prefixOf))].sort();
  const metadata = [
    ...(prefixes.length > 0 ? ['curie_map:'] : []),
    ...prefixes.map((prefix) => `  ${prefix}: "${EXPANSIONS.get(prefix) ?? `urn:crosstab:${prefix}:`}"`),
    `mapping_set_id: urn:crosstab:mappings:${encodeURIComponent(dataset)}`,
    'license: https://w3id.org/sssom/license/unspecified',
    'mapping_tool: crosstab map',
    `comment: "${ADVICE}"`,
  ];
  const rows = entries.flatMap((entry) =>
    entry.candidates.length > 0 ? entry.candidates.map((candidate) => rowText(entry, candidate)) : rowText(entry),
  );
  return `${[...metadata.map((line) => `# ${line}`), COLUMNS.join('\t'), ...rows].join('\n')}\n`;
}
