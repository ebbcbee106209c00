import { currentCurie } from '../../biolink/retired.js';

export interface OboTerm {
  id: string;
  name?: string;
  synonyms: string[];
  parents: string[];
  isObsolete: boolean;
}

const ESCAPES: Record<string, string> = { n: ' ', t: ' ', W: ' ' };
const unescaped = (text: string): string => text.replace(/\\(.)/g, (_, sign) => ESCAPES[sign] ?? sign).trim();

export function isObo(text: string): boolean {
  return /^\[Term\]\s*$/m.test(text);
}

/** The `[Term]` stanzas of an OBO flat file, by id. */
export function parseObo(text: string): Map<string, OboTerm> {
  const terms = new Map<string, OboTerm>();
  let isTerm = false;
  let term: OboTerm | undefined;
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    if (line.startsWith('[')) [isTerm, term] = [line.trim() === '[Term]', undefined];
    const [, tag, rest] = (isTerm && /^\s*(id|name|synonym|is_a|is_obsolete):\s*(.*)/.exec(line)) || [];
    if (!tag) continue;
    // A value ends where its modifiers or its comment start.
    const value = unescaped(rest.replace(/\s(!|\{\w+=).*/, ''));
    if (tag === 'id') {
      const id = currentCurie(value);
      term = terms.get(id) ?? { id, synonyms: [], parents: [], isObsolete: false };
      terms.set(id, term);
    }
    if (!term) continue;
    if (tag === 'name') term.name = value;
    if (tag === 'is_a') term.parents.push(currentCurie(value));
    if (tag === 'is_obsolete') term.isObsolete = value === 'true';
    const synonym = tag === 'synonym' && /^"((?:[^"\\]|\\.)*)"/.exec(rest);
    if (synonym) term.synonyms.push(unescaped(synonym[1]));
  }
  return terms;
}
