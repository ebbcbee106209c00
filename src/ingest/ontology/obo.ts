import { isCurie } from '../../biolink/curie.js';
import { currentCurie } from '../../biolink/retired.js';

export interface OboTerm {
  id: string;
  name?: string;
  /** Of every scope. */
  synonyms: string[];
  exactSynonyms: string[];
  parents: string[];
  crossReferences: string[];
  /** Ids that were merged into this one. */
  alternativeIds: string[];
  replacedBy: string[];
  isObsolete: boolean;
}

const ESCAPES: Record<string, string> = { n: ' ', t: ' ', W: ' ' };
const unescaped = (text: string): string => text.replace(/\\(.)/g, (_, sign) => ESCAPES[sign] ?? sign).trim();

const TAG = /^\s*(id|name|synonym|exact_synonym|is_a|is_obsolete|xref|alt_id|replaced_by):\s*(.*)/;
/** An `is_a` with these holds only under a condition, such as in one species. */
const CONDITIONAL = /\{[^!]*\bgci_(relation|filler)=/;

export function isObo(text: string): boolean {
  return /^\[Term\]\s*$/m.test(text);
}

function newTerm(id: string): OboTerm {
  const lists = {
    synonyms: [],
    exactSynonyms: [],
    parents: [],
    crossReferences: [],
    alternativeIds: [],
    replacedBy: [],
  };
  return { id, ...lists, isObsolete: false };
}

/** Gathers the `[Term]` stanzas of an OBO flat file by id, a line at a time. */
export class OboReader {
  readonly terms = new Map<string, OboTerm>();
  private isInTerm = false;
  private term?: OboTerm;

  read(line: string): void {
    if (line.startsWith('[')) {
      this.isInTerm = line.trim() === '[Term]';
      this.term = undefined;
    }
    const [, tag, rest] = (this.isInTerm && TAG.exec(line)) || [];
    if (!tag) return;
    // A value ends where its modifiers or its comment start.
    const value = unescaped(rest.replace(/\s(!|\{\w+=).*/, ''));
    const id = currentCurie(value.split(/\s/)[0]);
    if (tag === 'id') {
      this.term = this.terms.get(id) ?? newTerm(id);
      this.terms.set(id, this.term);
    }
    const { term } = this;
    if (!term) return;
    if (tag === 'name') term.name = value;
    if (tag === 'is_a' && !CONDITIONAL.test(rest)) term.parents.push(id);
    if (tag === 'is_obsolete') term.isObsolete = value === 'true';
    if (tag === 'xref' && isCurie(id)) term.crossReferences.push(id);
    if (tag === 'alt_id' && isCurie(id)) term.alternativeIds.push(id);
    if (tag === 'replaced_by' && isCurie(id)) term.replacedBy.push(id);
    const [, synonym, scope] = (tag.endsWith('synonym') && /^"((?:[^"\\]|\\.)*)"\s*(\w*)/.exec(rest)) || [];
    if (!synonym) return;
    term.synonyms.push(unescaped(synonym));
    if (scope === 'EXACT' || tag === 'exact_synonym') term.exactSynonyms.push(unescaped(synonym));
  }
}

export function parseObo(text: string): Map<string, OboTerm> {
  const reader = new OboReader();
  for (const [line] of text.matchAll(/[^\r\n]+/g)) reader.read(line);
  return reader.terms;
}

/** Each retired id and the one that stands for it today. A term that was split into several has no such id. */
export function retiredIds(terms: Map<string, OboTerm>): Map<string, string> {
  const successors = new Map<string, string>();
  for (const { id, alternativeIds, replacedBy, isObsolete } of terms.values()) {
    for (const alternative of alternativeIds) {
      if (terms.get(alternative)?.isObsolete !== false) successors.set(alternative, id);
    }
    if (isObsolete && replacedBy.length === 1) successors.set(id, replacedBy[0]);
  }
  const retired = new Map<string, string>();
  for (const id of successors.keys()) {
    // A successor may have been retired in its turn.
    const chain = new Set([id]);
    for (const link of chain) chain.add(successors.get(link) ?? link);
    const last = [...chain][chain.size - 1];
    if (!successors.has(last)) retired.set(id, last);
  }
  return retired;
}
