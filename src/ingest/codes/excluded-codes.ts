// Every id that a manifest's `exclude` reaches. The load and `crosstab sql` both go by it.
import type { SubclassEdge } from '../../dataset/version.js';
import { append } from '../../group-by.js';
import type { Mappings } from '../mappings/mappings.js';
import { codeKey, spell } from '../mappings/spelling.js';
import { CodeSet } from './code-set.js';

export class ExcludedCodes {
  readonly all: CodeSet;
  /** The manifest's own ids, and those that a mapping makes one with them. */
  readonly named: CodeSet;
  /** The members that the manifest, its mappings or its subclass file gave, and not a vocabulary. */
  readonly fromFiles: CodeSet;
  /** Each named code that a vocabulary maps to other concepts, and whether those are excluded on its account. */
  readonly mapped: { code: string; targets: string[]; isFollowed: boolean }[] = [];
  /** By `codeKey`, the members for whose sake each one is a member. */
  private readonly reasons = new Map<string, string[]>();
  /** Those whose parent is no member yet. */
  private links: string[][];

  constructor(
    readonly listed: readonly string[],
    mappings: Mappings,
    subclasses: readonly SubclassEdge[],
  ) {
    this.all = new CodeSet(listed);
    this.fromFiles = new CodeSet(listed);
    this.named = new CodeSet(listed.flatMap((id) => mappings.equivalents(spell(id))));
    const edges = listed.length > 0 ? subclasses.map(({ child, parent }) => [spell(child), spell(parent)]) : [];
    this.links = listed.length > 0 ? [...mappings.links(), ...edges] : [];
    this.followFiles();
  }

  /** Excludes an id because of another, which is excluded already. */
  add(id: string, because: string): void {
    for (const member of this.all.over(because)) append(this.reasons, codeKey(id), member);
    this.all.add(id);
  }

  /** Adds all that the mappings and the subclass file put under a member. */
  followFiles(): void {
    for (let before = -1; this.links.length !== before; ) {
      before = this.links.length;
      this.links = this.links.filter(([child, parent]) => {
        if (!this.all.covers(parent)) return true;
        this.add(child, parent);
        this.fromFiles.add(child);
        return false;
      });
    }
  }

  /** The members that some excluded ids are, lie under, or were excluded for. */
  causesOf(ids: Iterable<string>): CodeSet {
    const causes = new Set([...ids].flatMap((id) => this.all.over(id)));
    for (const cause of causes) {
      for (const other of [...this.all.over(cause), ...(this.reasons.get(codeKey(cause)) ?? [])]) causes.add(other);
    }
    return new CodeSet(causes);
  }
}
