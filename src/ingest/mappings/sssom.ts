// Reads SSSOM: a table of subject, predicate and object under a block of comments.
import { isCurie } from '../../biolink/curie.js';
import { Fault, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { readLines } from '../formats/lines.js';
import { placingOf } from '../ontology/predicates.js';
import type { MappingFile, MappingRow } from './rows.js';
import { spell } from './spelling.js';

const REQUIRED = ['subject_id', 'predicate_id', 'object_id'];
const NO_TERM = 'sssom:NoTermFound';

/** A cell is quoted only if its quotes enclose it, so a label may start with a quote that nothing escapes. */
function splitCells(text: string, delimiter: string): string[] {
  if (!text.includes('"')) return text.split(delimiter).map((cell) => cell.trim());
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${delimiter}]*))${delimiter}`, 'gy');
  return [...(text + delimiter).matchAll(cell)].map(([, quoted, plain]) =>
    (plain ?? quoted.replaceAll('""', '"')).trim(),
  );
}

function rowOf(subject: string, predicate: string, object: string): MappingRow {
  const placing = placingOf(predicate);
  if (placing === 'above') return { subject: object, relation: 'broader', object: subject };
  if (placing === 'below') return { subject, relation: 'broader', object };
  return { subject, relation: placing === 'same' ? 'exact' : 'weak', object };
}

export async function readSssom(path: string, limits: Limits): Promise<MappingFile> {
  const file: MappingFile = { rows: [], terms: [] };
  let header: string[] | undefined;
  let delimiter = '\t';
  await readLines(path, limits, (text, line) => {
    if (/^"?#/.test(text)) return;
    const fault = (reason: string): Fault => new Fault('bad_data', `${path}:${line}: ${reason}`);
    if (!header) {
      delimiter = text.includes('\t') ? '\t' : ',';
      header = splitCells(text, delimiter).map((name) => name.toLowerCase());
      const lacking = REQUIRED.find((name) => !header?.includes(name));
      if (lacking) throw fault(`there is no column ${lacking}; give an SSSOM table, an OBO file or a Babel compendium`);
      return;
    }
    const columns = header;
    const cells = splitCells(text, delimiter);
    const cell = (name: string): string => cells[columns.indexOf(name)] ?? '';
    const [subject, predicate, object] = REQUIRED.map(cell);
    // A row may say that nothing matches, or map a bare text, which has no id.
    if (subject === NO_TERM || object === NO_TERM || /literal/.test(cell('subject_type') + cell('object_type'))) return;
    for (const name of REQUIRED) {
      if (!isCurie(cell(name)))
        throw fault(`${name} ${quote(cell(name))} is not a CURIE; fix the row, or start it with #`);
    }
    const modifier = cell('predicate_modifier');
    if (!/^(not)?$/i.test(modifier))
      throw fault(`predicate_modifier is ${quote(modifier)}; give Not, or leave it empty`);
    const ids = { subject: spell(subject), object: spell(object) };
    file.rows.push({ ...rowOf(ids.subject, predicate, ids.object), isNegated: modifier !== '' });
    for (const [side, id] of Object.entries(ids)) {
      const label = cell(`${side}_label`);
      if (label) file.terms.push({ id, label, isObsolete: label.startsWith('obsolete ') });
    }
  });
  if (header) return file;
  throw new Fault('bad_data', `${path} holds no table; give an SSSOM table, an OBO file or a Babel compendium`);
}
