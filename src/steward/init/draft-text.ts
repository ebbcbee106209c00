import type { TableName } from '../../dataset/feature.js';
import { MISSING_TOKENS } from '../../ingest/coding/values.js';
import { printable, yamlList, yamlScalar } from '../yaml-text.js';
import { CHECK } from './checks.js';
import type { Draft } from './draft-feature.js';
import type { TableDraft } from './plan-table.js';
import type { Survey } from './surveyed.js';

export const FEATURES_FILE = 'features.yaml';
export const MANIFEST_FILE = 'dataset.yaml';

const FEATURES_PREFACE = `# A draft by \`crosstab init\`. It loads as it stands, and \`crosstab qc\` checks your edits.
#
# Every name and level here is shown to everyone who can query the service, so read them all.
# Bins are [a, b), at round numbers near the quartiles; clinical cut-offs are usually better.
# A feature is in TRAPI answers once it has a concept, such as:
#     id: MONDO:0004979
#     label: asthma
#     categories: [biolink:Disease]`;

export function featuresText(table: TableName, drafts: readonly Draft[]): string {
  const kept = drafts.flatMap((draft) =>
    'lines' in draft ? [`  ${yamlScalar(draft.name)}:`, ...draft.lines.map((line) => `    ${line}`)] : [],
  );
  const omitted = drafts.flatMap((draft) =>
    'reason' in draft ? [`#   ${draft.checks?.size ? `${CHECK} ` : ''}${printable(draft.name)} ${draft.reason}`] : [],
  );
  const notes =
    omitted.length > 0
      ? ['#', '# Left out. To load such a column all the same, declare it below with its enum or bins.', ...omitted]
      : [];
  return `${[FEATURES_PREFACE, ...notes, '', `${table}:`, ...kept].join('\n')}\n`;
}

function keyLines(table: TableName, { keys, keyHeaders }: Survey): string[] {
  const line = (key: string, named: string | undefined, found: string | undefined, meaning: string): string => {
    if (named !== undefined) return `${key}: ${yamlScalar(named)} # ${meaning}`;
    return found === undefined
      ? `# ${key}: COLUMN # ${meaning}; none was found`
      : `# ${key}: ${yamlScalar(found)} # ${meaning}; found by its name`;
  };
  const whose = 'whose row it is';
  const lines = [];
  if (keys.id === false) lines.push(`id: false # each row is another ${table}; if not, name the id column here`);
  else if (table === 'visit') lines.push(line('id', keys.id, keyHeaders.visit, "the visit's id"));
  else if (keys.patientId === undefined || keys.id !== undefined)
    lines.push(line('id', keys.id, keyHeaders.patient, whose));
  if (table === 'visit' || keys.patientId !== undefined)
    lines.push(line('patient_id', keys.patientId, keyHeaders.patient, whose));
  return [...lines, line('year', keys.year, keyHeaders.year, "the row's year")];
}

export interface ManifestDraft {
  name: string;
  /** With its paths relative to the manifest. */
  table: TableDraft;
  columns?: string[];
  mappings: string[];
  missing: string[];
  adjustFor: string[];
}

function tableLines({ name, files, join, survey, doubt }: TableDraft, columns?: readonly string[]): string[] {
  const joined = join.map(({ file, id }) =>
    id === undefined ? yamlScalar(file) : `{file: ${yamlScalar(file)}, id: ${yamlScalar(id)}}`,
  );
  return [
    `files: ${yamlList(files)}`,
    ...(columns ? [`columns: ${yamlList(columns)} # the files have no header`] : []),
    ...(join.length > 0 ? [`join: [${joined.join(', ')}] # more columns, matched by the patient's id`] : []),
    ...(doubt ? [`# ${CHECK} ${printable(doubt)}`] : []),
    ...keyLines(name, survey),
  ];
}

function adjustmentLines(adjustFor: readonly string[]): string {
  const reason = '# Age and sex go with most diseases and drugs, so associations are best tested within their groups.';
  return `${reason}\n${adjustFor.length > 0 ? `adjust_for: ${yamlList(adjustFor)}` : '# adjust_for: [Age, Sex]'}`;
}

export function manifestText({ name, table, columns, mappings, missing, adjustFor }: ManifestDraft): string {
  return `# A draft by \`crosstab init\`. Load it with \`crosstab load\` and this folder's path.
name: ${yamlScalar(name)}
# description: Who is in the table, and when and how they were observed
tables:
  ${table.name}:
${tableLines(table, columns)
  .map((line) => `    ${line}`)
  .join('\n')}
features: ${FEATURES_FILE}${mappings.length > 0 ? `\nmappings: ${yamlList(mappings)}` : ''}
# Tokens that mean no value, besides an empty cell and ${MISSING_TOKENS.join(' ')}
missing: ${yamlList(missing)}
${adjustmentLines(adjustFor)}
# An edge is served if its p-value, corrected for the number of pairs tested, is at most this.
correction: fdr_bh
maximum_p_value: 0.05
# exact gives true counts, even of one patient, so it is only for people who may see the rows.
# Before anyone else can reach the service, change it to public and list what is published (docs/privacy.md):
#     disclosure: public
#     publish:
#       years: true
#       cohorts:
#         adults: { Age: { operator: '>=', value: 18-34 } }
disclosure: exact
# sources:
#   - name: Who collected the data
#     url: https://example.org/study
`;
}
