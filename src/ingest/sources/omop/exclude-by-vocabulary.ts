// Follows `exclude` down OMOP's vocabulary. A concept that no record has may still be the link between an excluded one
// and a mapping, so this goes by the whole vocabulary, and not by the part that lies above the records.
import { prefixOf } from '../../../biolink/curie.js';
import type { ExcludedCodes } from '../../codes/excluded-codes.js';
import type { ReadContext } from '../events/batches/batch.js';
import {
  findConcepts,
  linksIfSound,
  readConcepts,
  readDescendants,
  readMappedFrom,
  readMapsTo,
} from './concept-rows.js';
import type { OmopTables } from './tables.js';

class VocabularyWalk {
  /** The CURIE of each excluded concept that has been found, by its concept id. */
  private readonly curies = new Map<number, string>();

  constructor(
    private readonly tables: OmopTables,
    private readonly excluded: ExcludedCodes,
    private readonly context: ReadContext,
  ) {}

  /** The concepts that the excluded ids name, less those that were found before. */
  async findNew(): Promise<number[]> {
    const { all } = this.excluded;
    const found = await findConcepts(
      this.tables,
      (prefix) => all.hasAnyOf(prefix),
      (id) => all.covers(id),
      this.context,
    );
    for (const id of all.conceptIds()) if (!found.has(id)) found.set(id, `OMOP:${id}`);
    const fresh = [...found].filter(([id]) => !this.curies.has(id));
    for (const [id, curie] of fresh) this.curies.set(id, curie);
    return fresh.map(([id]) => id);
  }

  /**
   * Excludes what the named codes map to, where the source holds a code as that, and returns those concepts. What the
   * codes further down map to is only noted: among hundreds, some map to a concept that is far broader.
   */
  async addTargets(ids: readonly number[], isStandardized: boolean): Promise<number[]> {
    const { excluded } = this;
    const named = ids.filter((id) => excluded.fromFiles.covers(this.curieOf(id)));
    const links = await this.links(readMapsTo, named);
    const names = await this.namesOf([...named, ...[...links.values()].flat()]);
    const followed = new Map<number, number[]>();
    for (const [id, all] of links) {
      const targets = all.map(names);
      // "HIV in pregnancy" maps to HIV and to a complication of pregnancy, and only one of them is meant.
      const isFollowed =
        all.length === 1 &&
        excluded.named.covers(this.curieOf(id)) &&
        (isStandardized || prefixOf(names(id)) === prefixOf(targets[0]));
      excluded.mapped.push({ code: this.curieOf(id), targets, isFollowed });
      if (isFollowed) followed.set(id, all);
    }
    return this.add(followed, names);
  }

  async addLower(ids: readonly number[]): Promise<void> {
    const descendants = await readDescendants(this.tables, ids);
    const under = [...new Set([...ids, ...[...descendants.values()].flat()])];
    const sources = await this.links(readMappedFrom, under);
    const targets = await this.links(readMapsTo, [...sources.values()].flat());
    const names = await this.namesOf([...under, ...[...sources.values()].flat()]);
    // A concept that is named by its number has a code too.
    this.add(new Map(ids.map((id) => [id, [id]])), names);
    this.add(descendants, names);
    // "Vasomotor and allergic rhinitis" maps to both, and not all the codes under it are of the excluded one.
    const meansOnlyExcluded = (source: number): boolean =>
      (targets.get(source) ?? []).every((target) => this.curies.has(target));
    this.add(new Map([...sources].map(([id, own]) => [id, own.filter(meansOnlyExcluded)])), names);
  }

  private async links(read: typeof readMapsTo, ids: readonly number[]): Promise<Map<number, number[]>> {
    return ids.length > 0 ? linksIfSound(this.tables, read, ids, this.context) : new Map();
  }

  private curieOf(id: number): string {
    return this.curies.get(id) as string;
  }

  private async namesOf(ids: readonly number[]): Promise<(id: number) => string> {
    const rows = ids.length > 0 ? await readConcepts(this.tables, ids, this.context) : undefined;
    return (id) => rows?.get(id)?.curie ?? `OMOP:${id}`;
  }

  /** Excludes the concepts that each excluded one is linked to, and returns them. */
  private add(links: ReadonlyMap<number, number[]>, names: (id: number) => string): number[] {
    for (const [id, linked] of links) {
      for (const other of linked) {
        this.excluded.add(names(other), this.curieOf(id));
        if (!this.curies.has(other)) this.curies.set(other, names(other));
      }
    }
    return [...links.values()].flat();
  }
}

/** `isStandardized` says that the source is meant to hold only standard concepts, as OMOP's tables are. */
export async function excludeByVocabulary(
  tables: OmopTables,
  excluded: ExcludedCodes,
  isStandardized: boolean,
  context: ReadContext,
): Promise<void> {
  if (excluded.listed.length === 0) return;
  const walk = new VocabularyWalk(tables, excluded, context);
  let ids = await walk.findNew();
  while (ids.length > 0) {
    await walk.addLower([...ids, ...(await walk.addTargets(ids, isStandardized))]);
    const known = excluded.all.size;
    excluded.followFiles();
    ids = excluded.all.size > known ? await walk.findNew() : [];
  }
}
