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
const WANTED = 'give an SSSOM table, an OBO file or a Babel compendium';
const UNCLOSED = 'a quote is never closed; put the cell in quotes, and double each quote inside it';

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

type FaultAt = (reason: string) => Fault;

function addRow(file: MappingFile, cell: (name: string) => string, fault: FaultAt): void {
  const [subject, predicate, object] = REQUIRED.map(cell);
  // A row may say that nothing matches, or map a bare text, which has no id.
  if (subject === NO_TERM || object === NO_TERM || /literal/.test(cell('subject_type') + cell('object_type'))) return;
  const bad = REQUIRED.find((name) => !isCurie(cell(name)));
  if (bad) throw fault(`${bad} ${quote(cell(bad))} is not a CURIE; fix the row, or start it with #`);
  const modifier = cell('predicate_modifier');
  if (!/^(not)?$/i.test(modifier)) throw fault(`predicate_modifier is ${quote(modifier)}; give Not, or leave it empty`);
  const ids = { subject: spell(subject), object: spell(object) };
  file.rows.push({ ...rowOf(ids.subject, predicate, ids.object), isNegated: modifier !== '' });
  for (const [side, id] of Object.entries(ids)) {
    const label = cell(`${side}_label`);
    if (label) file.terms.push({ id, label, isObsolete: label.startsWith('obsolete ') });
  }
}

export async function readSssom(path: string, limits: Limits): Promise<MappingFile> {
  const file: MappingFile = { rows: [], terms: [] };
  let header: string[] = [];
  let delimiter = '\t';
  /** The start of a row whose quoted cell goes on in the next line. */
  let unfinished: { text: string; line: number } | undefined;
  await readLines(path, limits, (ownText, ownLine) => {
    if (!unfinished && /^"?#|^[\s,;]*$/.test(ownText)) return;
    const text = unfinished ? `${unfinished.text} ${ownText}` : ownText;
    const line = unfinished?.line ?? ownLine;
    const fault: FaultAt = (reason) => new Fault('bad_data', `${path}:${line}: ${reason}`);
    if (header.length === 0) {
      delimiter = ['\t', ';'].find((sign) => text.includes(sign)) ?? ',';
      header = splitCells(text, delimiter).map((name) => name.toLowerCase());
      const lacking = REQUIRED.find((name) => !header.includes(name));
      if (lacking) throw fault(`there is no column ${lacking}; ${WANTED}`);
      return;
    }
    // A stray quote must not swallow the rows after it.
    if (unfinished && isCurie(splitCells(ownText, delimiter)[0])) throw fault(UNCLOSED);
    const cells = splitCells(text, delimiter);
    const isOpen = text.includes('"') && new RegExp(`${delimiter}"([^"\\t]|"")*$`).test(text);
    unfinished = isOpen ? { text, line } : undefined;
    if (!isOpen) addRow(file, (name) => cells[header.indexOf(name)] ?? '', fault);
  });
  if (unfinished) throw new Fault('bad_data', `${path}:${unfinished.line}: ${UNCLOSED}`);
  if (header.length === 0) throw new Fault('bad_data', `${path} holds no table; ${WANTED}`);
  return file;
}
