import { prefixOf } from '../../biolink/curie.js';
import { isAskedIn } from '../../biolink/reasoner-ids.js';
import { append } from '../../group-by.js';
import { CodeSet } from '../codes/code-set.js';
import { isIcdBlock } from '../codes/icd.js';
import { categoriesOf, rankOf } from './preference.js';
import type { MappingFile, MappingRow, Term } from './rows.js';
import { settle } from './settle.js';
import { COLUMN_PREFIX, codeKey } from './spelling.js';

/** A concept as it is served. */
export interface Identity {
  id: string;
  label?: string;
  categories: string[];
  equivalents: string[];
  /** Other names. */
  synonyms: string[];
}

/** What a dataset's mapping files say, all together. It takes and gives ids that are spelled by `spell`. */
export class Mappings {
  /** All of these are by `codeKey`. The members of a set of equivalent ids share one array. */
  private readonly cliques = new Map<string, string[]>();
  private readonly parents = new Map<string, string[]>();
  private readonly suggestions = new Map<string, string[]>();
  private readonly apart = new Map<string, string[]>();
  private readonly denied = new Map<string, string[]>();
  private readonly termsByKey = new Map<string, Term>();
  private readonly named = new Set<string>();
  private readonly retired = new Set<string>();
  /** The blocks of ICD that the rows name. */
  readonly blocks = new CodeSet();
  /** The rows that no other cancels or overrules. */
  private readonly standing = new Set<MappingRow>();

  constructor(readonly files: readonly MappingFile[] = []) {
    const { files: settled, negated } = settle(files.map((file) => file.rows));
    for (const { subject, relation, object } of negated) {
      // Two ids that are not an exact match must not end as one concept, by whatever chain of rows.
      for (const links of relation === 'exact' ? [this.denied, this.apart] : [this.denied]) {
        append(links, codeKey(subject), object);
        append(links, codeKey(object), subject);
      }
    }
    for (const rows of settled) {
      const overruling = new Set(this.cliques.keys());
      for (const row of rows) if (!this.isOverruled(row, overruling)) this.take(row);
    }
    for (const file of files) for (const term of file.terms) this.describe(term);
  }

  /** An id and those that are the same concept, in no particular order. */
  equivalents(id: string): readonly string[] {
    return this.cliques.get(codeKey(id)) ?? [id];
  }

  /** What all the ids of one concept share. */
  conceptKey(id: string): string {
    return codeKey(this.equivalents(id)[0]);
  }

  /** Whether a row that takes effect names the concept. */
  names(id: string): boolean {
    return this.equivalents(id).some((member) => this.named.has(codeKey(member)));
  }

  parentsOf(id: string): string[] {
    return this.equivalents(id).flatMap((member) => this.parents.get(codeKey(member)) ?? []);
  }

  /** Each id that a row puts at or under another, or may, with that other. */
  *links(): Generator<[child: string, parent: string]> {
    for (const row of this.standing) {
      const relation = row.doubted ?? row.relation;
      if (relation === 'weak' || !(row.doubted || this.isInEffect(row))) continue;
      yield [row.subject, row.object];
      if (relation !== 'broader') yield [row.object, row.subject];
    }
  }

  isInEffect(row: MappingRow): boolean {
    if (!this.standing.has(row) || row.relation === 'weak') return false;
    return row.relation === 'broader' || this.conceptKey(row.subject) === this.conceptKey(row.object);
  }

  /** Cross-references and close matches. */
  suggestionsFor(id: string): string[] {
    return this.equivalents(id).flatMap((member) => this.suggestions.get(codeKey(member)) ?? []);
  }

  /** Whether a `Not` row of any predicate stands between two concepts. */
  areDenied(one: string, other: string): boolean {
    return this.areLinked(this.denied, one, other);
  }

  isCurrent(id: string): boolean {
    return !this.retired.has(codeKey(id)) && !this.term(id)?.isObsolete;
  }

  term(id: string): Term | undefined {
    return this.termsByKey.get(codeKey(id));
  }

  terms(): Iterable<Term> {
    return this.termsByKey.values();
  }

  /** How to serve an id that its source files under `categories`. */
  identify(id: string, categories: readonly string[] = []): Identity {
    const members = this.equivalents(id).map((member) => (codeKey(member) === codeKey(id) ? id : member));
    const declared = members.map((member) => this.term(member)?.category).find(Boolean);
    const category = declared ?? categories[0];
    const isTyped = (member: string): boolean => this.term(member)?.category !== undefined;
    // Among equals, a compendium's own choice comes first.
    members.sort(
      (a, b) =>
        +this.isCurrent(b) - +this.isCurrent(a) ||
        rankOf(a, category) - rankOf(b, category) ||
        +isTyped(b) - +isTyped(a) ||
        (a < b ? -1 : 1),
    );
    const [preferred, ...others] = members;
    const isServed = (member: string): boolean => prefixOf(member) !== COLUMN_PREFIX;
    const served = members.filter(isServed);
    const terms = served.flatMap((member) => (this.isCurrent(member) && this.term(member)) || []);
    const names = terms.flatMap(({ label, exactSynonyms = [] }) => [label ?? [], exactSynonyms].flat());
    return {
      id: preferred,
      label: this.term(preferred)?.label,
      categories: categoriesOf(preferred, categories, declared),
      equivalents: others.filter(isServed),
      synonyms: [...new Set(names)],
    };
  }

  /** The ids of a concept that are terms of the same ontology as its own: more than one suggests a wrong row. */
  rivalsOf(id: string): string[] {
    const isRival = (member: string): boolean => prefixOf(member) === prefixOf(id) && this.isCurrent(member);
    return isAskedIn(id) ? this.equivalents(id).filter(isRival) : [];
  }

  /** `links` has each pair both ways round, so the smaller set of ids is the one to search. */
  private areLinked(links: ReadonlyMap<string, string[]>, one: string, other: string): boolean {
    if (links.size === 0) return false;
    const [smaller, larger] = [one, other].map((id) => this.equivalents(id)).sort((a, b) => a.length - b.length);
    const linked = smaller.flatMap((member) => links.get(codeKey(member)) ?? []);
    return linked.some((id) => this.conceptKey(id) === codeKey(larger[0]));
  }

  /** Whether a row would, by a chain, make one concept of a term and the other term that a later file chose instead. */
  private isOverruled({ subject, relation, object }: MappingRow, chosen: ReadonlySet<string>): boolean {
    if (relation !== 'exact' || chosen.size === 0 || prefixOf(subject) === prefixOf(object)) return false;
    const [smaller, larger] = [subject, object].map((id) => this.equivalents(id)).sort((a, b) => a.length - b.length);
    const ours = smaller.filter(isAskedIn);
    // A compendium's set may have 150,000 ids, and is not searched for each of them.
    if (ours.length === 0 || smaller === larger) return false;
    const theirs = larger.filter(isAskedIn);
    const clash = (a: string, b: string): boolean =>
      !ours.includes(b) && prefixOf(a) === prefixOf(b) && (chosen.has(codeKey(a)) || chosen.has(codeKey(b)));
    return ours.some((a) => theirs.some((b) => clash(a, b)));
  }

  private take(row: MappingRow): void {
    const { subject, relation, object } = row;
    this.standing.add(row);
    if (relation !== 'weak') for (const block of [subject, object].filter(isIcdBlock)) this.blocks.add(block);
    if (relation === 'exact' || relation === 'retired') this.join(subject, object);
    if (relation === 'exact' || relation === 'broader') this.named.add(codeKey(subject)).add(codeKey(object));
    if (relation === 'retired') this.retired.add(codeKey(subject));
    if (relation === 'broader') append(this.parents, codeKey(subject), object);
    if (relation === 'weak') {
      append(this.suggestions, codeKey(subject), object);
      append(this.suggestions, codeKey(object), subject);
    }
  }

  private join(one: string, other: string): void {
    if (this.conceptKey(one) === this.conceptKey(other) || this.areLinked(this.apart, one, other)) return;
    const cliques = [one, other].map((id) => this.cliques.get(codeKey(id)) ?? [id]);
    const [smaller, larger] = cliques.sort((a, b) => a.length - b.length);
    this.cliques.set(codeKey(larger[0]), larger);
    for (const member of smaller) {
      larger.push(member);
      this.cliques.set(codeKey(member), larger);
    }
  }

  private describe(term: Term): void {
    const known = this.term(term.id);
    if (!known) {
      this.termsByKey.set(codeKey(term.id), { ...term });
      return;
    }
    // A label that gives way to a later one is still a name of the term.
    const displaced = term.label && known.label && term.label !== known.label ? [known.label] : [];
    known.exactSynonyms = [...(known.exactSynonyms ?? []), ...(term.exactSynonyms ?? []), ...displaced];
    known.otherSynonyms = [...(known.otherSynonyms ?? []), ...(term.otherSynonyms ?? [])];
    known.label = term.label ?? known.label;
    known.category = term.category ?? known.category;
    known.isObsolete ||= term.isObsolete;
  }
}
