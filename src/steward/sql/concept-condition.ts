// Some codes, with those under them, as a condition on OMOP's `concept`.
import { codeOf, prefixOf } from '../../biolink/curie.js';
import { Fault, quote } from '../../fault.js';
import { groupBy } from '../../group-by.js';
import type { CodeSet } from '../../ingest/codes/code-set.js';
import { codesInIcdBlock, isIcdBlock } from '../../ingest/codes/icd.js';
import { mayHaveCodesUnder } from '../../ingest/codes/prefixes.js';
import { vocabularyNames } from '../../ingest/mappings/spelling.js';
import { indent, isIn } from '../../ingest/sources/omop/record-sql.js';

const IDS_ON_A_LINE = 10;

/** Engines escape a quote or a backslash in different ways. */
function literal(text: string): string {
  if (!/['\\;\p{Cc}]/u.test(text)) return `'${text}'`;
  throw new Fault(
    'bad_data',
    `exclude: ${quote(text)} cannot be written in portable SQL; give its id, as in OMOP:439727`,
  );
}

function isAmong(column: string, texts: readonly string[]): string {
  const literals = [...new Set(texts)].sort().map(literal);
  return isIn(
    column,
    literals.map((text, at) => (at > 0 && at % IDS_ON_A_LINE === 0 ? `\n  ${text}` : text)),
  );
}

function codeConditions(ids: readonly string[]): string[] {
  // A column of codes that are all numbers may have been given a type of number.
  const code = "CONCAT(concept_code, '')";
  const flat = ids.flatMap((id) => (isIcdBlock(id) ? codesInIcdBlock(id) : id));
  const byLength = groupBy(flat, (id) => (mayHaveCodesUnder(id) ? codeOf(id).length : 0));
  return [...byLength].map(([length, own]) => {
    const codes = own.map((id) => codeOf(id).replaceAll('%20', ' '));
    return isAmong(length > 0 ? `LEFT(${code}, ${length})` : code, codes);
  });
}

/** Holds for the rows of `concept` that some ids name, or that lie under them by a prefix or in a block. */
export function conceptCondition(codes: CodeSet): string {
  const conceptIds = codes.conceptIds();
  const conditions = conceptIds.length > 0 ? [isIn('concept_id', conceptIds)] : [];
  for (const [prefix, ids] of groupBy(codes.ids, prefixOf)) {
    const ofCodes = codeConditions(ids);
    if (prefix === 'OMOP' || ofCodes.length === 0) continue;
    const vocabulary = isAmong("REPLACE(UPPER(vocabulary_id), ' ', '_')", vocabularyNames(prefix));
    conditions.push(`(${vocabulary} AND (\n${indent(ofCodes.join('\nOR '))}))`);
  }
  return conditions.join('\nOR ') || '1 = 0';
}
