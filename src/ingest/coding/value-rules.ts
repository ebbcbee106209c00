// What the feature file says a cell means, before it becomes a level: missing tokens, value_mappings and their prefixes.
import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { caseMatters, isCodeShaped } from '../../dataset/levels/spellings.js';
import { listSome, quote } from '../../fault.js';
import { readNumber } from './numbers.js';
import { type CellContext, MISSING_TOKENS } from './values.js';

/** A value that the feature file or the manifest spells out. */
export interface Rule {
  kind: 'missing' | 'level' | 'mapping';
  spelling: string;
  /** What to read in its place; null is missing. */
  value: string | null;
}

const textOf = (level: Level | null): string | null => (level === null ? null : String(level));

export class ValueRules {
  readonly rules: Rule[];
  private readonly exact: Map<string, Rule>;
  private readonly folded: Map<string, Rule>;
  private readonly byNumber: Map<number | undefined, Rule>;
  /** The longest first, so that the default comes last. */
  private readonly prefixes: [string, Level | null][];
  private readonly unusedPrefixes: Set<string>;

  constructor(spec: FeatureSpec, missing: readonly string[]) {
    // Under a default, the levels are only what cells are mapped to.
    const listed = spec.prefixMappings?.has('') ? [] : [...(spec.enum ?? []), ...(spec.bins?.labels ?? [])];
    // Of two rules for one value the later wins: a mapping over a level, a level over a missing token.
    this.rules = [
      ...[...MISSING_TOKENS, ...missing, ''].map((spelling): Rule => ({ kind: 'missing', spelling, value: null })),
      ...listed.map((level): Rule => ({ kind: 'level', spelling: String(level), value: String(level) })),
      ...[...(spec.valueMappings ?? [])].map(
        ([spelling, to]): Rule => ({ kind: 'mapping', spelling, value: textOf(to) }),
      ),
    ];
    this.exact = new Map(this.rules.map((rule) => [rule.spelling, rule]));
    this.folded = new Map(this.rules.map((rule) => [rule.spelling.toLowerCase(), rule]));
    this.byNumber = new Map(this.rules.map((rule) => [parseNumber(rule.spelling), rule]));
    this.byNumber.delete(undefined);
    this.prefixes = [...(spec.prefixMappings ?? [])].sort(([a], [b]) => b.length - a.length);
    this.unusedPrefixes = new Set(this.prefixes.map(([prefix]) => prefix).filter(Boolean));
  }

  /** The rule for a cell. `isLookalike` says that the cell is spelt otherwise, and so could be another code. */
  find(text: string): { rule: Rule; isLookalike: boolean } | undefined {
    const exact = this.exact.get(text);
    const number = this.byNumber.size > 0 ? readNumber(text) : undefined;
    // `1,000` is left for the rest of the file to settle.
    const numeric = number && !(number.isDoubtful && number.mark === ',') ? this.byNumber.get(number.value) : undefined;
    if (exact && (exact.kind === 'mapping' || numeric?.kind !== 'mapping')) return { rule: exact, isLookalike: false };
    if (numeric) return { rule: numeric, isLookalike: isCodeShaped(text) };
    const folded = this.folded.get(text.toLowerCase());
    return folded && { rule: folded, isLookalike: caseMatters(text, folded.spelling) };
  }

  /** A cell's value under its rule, if it has one, or else under the prefixes and the default. */
  apply(text: string, rule: Rule | undefined, warn: CellContext['warn']): string | null {
    if (rule && rule.kind !== 'level') return rule.value;
    if (this.prefixes.length === 0) return text;
    const match = this.prefixes.find(([prefix]) => text.startsWith(prefix));
    if (match) this.unusedPrefixes.delete(match[0]);
    const near = match?.[0]
      ? undefined
      : this.prefixes.find(([prefix]) => prefix && text.toLowerCase().startsWith(prefix.toLowerCase()));
    if (near)
      warn('case', `${quote(text)} is not taken to start with ${quote(near[0])}; if it should be, add that prefix`);
    return match ? textOf(match[1]) : text;
  }

  warnOfUnused(warn: CellContext['warn']): void {
    const prefixes = [...this.unusedPrefixes].map(quote);
    if (prefixes.length > 0)
      warn('prefix', `no value starts with ${listSome(prefixes)}; check the dots and leading zeros`);
  }
}
