// Reads SSSOM: a table of subject, predicate and object under a block of comments.
import { isCurie } from '../../biolink/curie.js';
import { Fault, listSome, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { readNumber } from '../coding/numbers.js';
import { readLines } from '../formats/lines.js';
import { placingOf } from '../ontology/predicates.js';
import { plural } from '../problems.js';
import { idReader } from './curie-map.js';
import type { MappingFile, MappingRow } from './rows.js';
import { codeKey, isRespelled, spell } from './spelling.js';

const REQUIRED = ['subject_id', 'predicate_id', 'object_id'];
const NO_TERM = 'sssom:NoTermFound';
const WANTED = 'give an SSSOM table, an OBO file or a Babel compendium';
const UNCLOSED = 'a quote is never closed; put the cell in quotes, and double each quote inside it';
/** A row that its own author thinks no more likely right than wrong is only a suggestion. */
const MAX_LOW_CONFIDENCE = 0.5;
/** A cell of more lines than this is a stray quote's doing. */
const MAX_CELL_LINES = 1000;

/** The position of the quote that closes the one at `start`, or -1. */
function closingQuote(text: string, start: number): number {
  let at = text.indexOf('"', start + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/**
 * A cell is quoted only if its quotes enclose it, so a label may start with a quote that nothing escapes. `isOpen` says
 * that the last cell's quote is still to be closed.
 */
function splitCells(text: string, delimiter: string): { cells: string[]; isOpen: boolean } {
  const cells: string[] = [];
  let isOpen = false;
  for (let start = 0; start <= text.length; ) {
    const startsWithQuote = text[start] === '"';
    const close = startsWithQuote ? closingQuote(text, start) : -1;
    const isQuoted = close >= 0 && (close + 1 === text.length || text[close + 1] === delimiter);
    const next = isQuoted ? close + 1 : text.indexOf(delimiter, start);
    const end = next < 0 ? text.length : next;
    isOpen ||= startsWithQuote && close < 0 && start > 0 && !text.includes('\t', start);
    cells.push((isQuoted ? text.slice(start + 1, close).replaceAll('""', '"') : text.slice(start, end)).trim());
    start = end + 1;
  }
  return { cells, isOpen };
}

function rowOf(subject: string, predicate: string, object: string): MappingRow {
  const placing = placingOf(predicate);
  if (placing === 'above') return { subject: object, relation: 'broader', object: subject };
  if (placing === 'below') return { subject, relation: 'broader', object };
  return { subject, relation: placing === 'same' ? 'exact' : 'weak', object };
}

/** A confidence runs from 0 to 1, but people also write a percentage or a word. */
function isLowConfidence(text: string): boolean {
  const number = readNumber(text.replace(/\s*%$/, '').replace(',', '.'))?.value;
  if (number === undefined) return /\blow\b/i.test(text);
  return (text.endsWith('%') || number > 1 ? number / 100 : number) <= MAX_LOW_CONFIDENCE;
}

type FaultAt = (reason: string) => Fault;

class SssomRows {
  readonly rows: MappingRow[] = [];
  readonly terms: MappingFile['terms'] = [];
  rowsWithNoId = 0;
  /** The prefixes that the `curie_map` gave another meaning. */
  readonly renamed = new Set<string>();
  readonly respelled = new Set<string>();

  constructor(private readonly readId: (id: string) => string) {}

  add(cell: (name: string) => string, fault: FaultAt): void {
    const [subject, predicate, object] = REQUIRED.map(cell);
    // A row may say that nothing matches, or map a bare text, which has no id.
    if (subject === NO_TERM || object === NO_TERM || /literal/.test(cell('subject_type') + cell('object_type'))) {
      this.rowsWithNoId++;
      return;
    }
    const bad = REQUIRED.find((name) => !isCurie(cell(name)));
    if (bad) throw fault(`${bad} ${quote(cell(bad))} is not a CURIE; fix the row, or start it with #`);
    const modifier = cell('predicate_modifier');
    if (!/^(not)?$/i.test(modifier))
      throw fault(`predicate_modifier is ${quote(modifier)}; give Not, or leave it empty`);
    const ids = { subject: this.spell(subject), object: this.spell(object) };
    const row = { ...rowOf(ids.subject, predicate, ids.object), isNegated: modifier !== '' };
    const isDoubted = row.relation !== 'weak' && !row.isNegated && isLowConfidence(cell('confidence'));
    this.rows.push(isDoubted ? { ...row, relation: 'weak', doubted: row.relation } : row);
    for (const [side, id] of Object.entries(ids)) {
      const label = cell(`${side}_label`);
      if (label) this.terms.push({ id, label, isObsolete: label.startsWith('obsolete ') });
    }
  }

  private spell(written: string): string {
    const read = this.readId(written);
    const id = spell(read);
    if (read !== written && codeKey(id) !== codeKey(spell(written))) this.renamed.add(written.split(':')[0]);
    if (isRespelled(read, id)) this.respelled.add(`${quote(written)} is ${id}`);
    return id;
  }
}

export async function readSssom(
  path: string,
  limits: Limits,
  noteCorrection: (message: string) => void,
): Promise<MappingFile> {
  const comments: string[] = [];
  let table: SssomRows | undefined;
  let header: string[] = [];
  let delimiter = '\t';
  /** The start of a row whose quoted cell goes on in the next line. */
  let unfinished: { text: string; line: number } | undefined;
  await readLines(path, limits, (ownText, ownLine) => {
    if (!unfinished && /^"?#|^[\s,;]*$/.test(ownText)) {
      if (!table) comments.push(ownText);
      return;
    }
    const text = unfinished ? `${unfinished.text} ${ownText}` : ownText;
    const line = unfinished?.line ?? ownLine;
    const fault: FaultAt = (reason) => new Fault('bad_data', `${path}:${line}: ${reason}`);
    if (!table) {
      delimiter = ['\t', ';'].find((sign) => text.includes(sign)) ?? ',';
      header = splitCells(text, delimiter).cells.map((name) => name.toLowerCase());
      const lacking = REQUIRED.find((name) => !header.includes(name));
      if (lacking) throw fault(`there is no column ${lacking}; ${WANTED}`);
      table = new SssomRows(idReader(comments));
      return;
    }
    // A stray quote must not swallow the rows after it.
    const isStray = unfinished && (isCurie(splitCells(ownText, delimiter).cells[0]) || ownLine - line > MAX_CELL_LINES);
    if (isStray) throw fault(UNCLOSED);
    const { cells, isOpen } = splitCells(text, delimiter);
    unfinished = isOpen ? { text, line } : undefined;
    if (!isOpen) table.add((name) => cells[header.indexOf(name)] ?? '', fault);
  });
  if (unfinished) throw new Fault('bad_data', `${path}:${unfinished.line}: ${UNCLOSED}`);
  if (!table) throw new Fault('bad_data', `${path} holds no table; ${WANTED}`);
  const { rows, terms, rowsWithNoId, renamed, respelled } = table;
  if (respelled.size > 0) noteCorrection(`${path}: a code has one spelling: ${listSome([...respelled], 3)}`);
  if (renamed.size > 0)
    noteCorrection(`${path}: its curie_map says which vocabulary is meant by ${listSome([...renamed])}`);
  const doubted = rows.filter((row) => row.doubted).length;
  if (doubted > 0)
    noteCorrection(`${path}: a confidence of ${MAX_LOW_CONFIDENCE} or less voids ${plural(doubted, 'row')}`);
  return { path, rows, terms, rowsWithNoId };
}
