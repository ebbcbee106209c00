// The codes that `exclude` reaches by way of the mappings and the subclass file, as a condition on OMOP's `concept`.
import { codeOf, prefixOf } from '../../biolink/curie.js';
import type { SubclassEdge } from '../../dataset/version.js';
import { Fault, quote } from '../../fault.js';
import { groupBy } from '../../group-by.js';
import { CodeSet } from '../../ingest/codes/code-set.js';
import { codesInIcdBlock, isIcdBlock } from '../../ingest/codes/icd.js';
import { mayHaveCodesUnder } from '../../ingest/codes/prefixes.js';
import type { Mappings } from '../../ingest/mappings/mappings.js';
import { spell, vocabularyNames } from '../../ingest/mappings/spelling.js';
import { indent, isIn } from '../../ingest/sources/omop/record-sql.js';

const IDS_ON_A_LINE = 10;

/** Some ids, and all that lie under them. The warehouse's own vocabulary has the rest of the links. */
export function codesUnder(ids: readonly string[], mappings: Mappings, subclasses: readonly SubclassEdge[]): CodeSet {
  const codes = new CodeSet(ids);
  let links = [...mappings.links(), ...subclasses.map(({ child, parent }) => [spell(child), spell(parent)])];
  for (let before = -1; links.length !== before; ) {
    before = links.length;
    links = links.filter(([child, parent]) => {
      const isReached = codes.covers(parent);
      if (isReached) codes.add(child);
      return !isReached;
    });
  }
  return codes;
}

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
