// Some ids, with all the codes that lie under them by their prefixes or in their blocks.
import { codeOf, prefixOf } from '../../biolink/curie.js';
import { codeKey, spell } from '../mappings/spelling.js';
import { type IcdRange, icdRange, isIcdBlock, isWithin } from './icd.js';
import { prefixAncestors } from './prefixes.js';

export class CodeSet {
  /** The spelled ids, by `codeKey`. */
  private readonly byKey = new Map<string, string>();
  private readonly blocks: { block: string; range?: IcdRange }[] = [];

  constructor(ids: Iterable<string> = []) {
    for (const id of ids) this.add(spell(id));
  }

  get size(): number {
    return this.byKey.size;
  }

  get ids(): string[] {
    return [...this.byKey.values()];
  }

  /** Takes a spelled id, as all the methods do. */
  add(id: string): void {
    if (this.has(id)) return;
    this.byKey.set(codeKey(id), id);
    if (isIcdBlock(id)) this.blocks.push({ block: id, range: icdRange(id) });
  }

  has(id: string): boolean {
    return this.byKey.has(codeKey(id));
  }

  hasAnyOf(prefix: string): boolean {
    const start = codeKey(`${prefix}:`);
    return [...this.byKey.keys()].some((key) => key.startsWith(start));
  }

  /** The members that an id is, or lies under. */
  over(id: string): string[] {
    const own = [id, ...prefixAncestors(id)].flatMap((one) => this.byKey.get(codeKey(one)) ?? []);
    const inner = this.blocks.length > 0 ? icdRange(id) : undefined;
    const around = this.blocks.filter(({ block, range }) => block !== id && isWithin(inner, range));
    return [...own, ...around.map(({ block }) => block)];
  }

  covers(id: string): boolean {
    return this.over(id).length > 0;
  }

  /** The members that are OMOP's own numbers, as in `OMOP:439727`. */
  conceptIds(): number[] {
    return this.ids.filter((id) => prefixOf(id) === 'OMOP' && /^\d{1,15}$/.test(codeOf(id))).map((id) => +codeOf(id));
  }
}
