// Joins the steps from a cell to a level: the feature file's rules, then bins or levels, then which level is present.
import type { FeatureSpec } from '../../dataset/dictionary.js';
import { spellingKey } from '../../dataset/levels/levels.js';
import {
  collisions,
  hasLeadingZero,
  hasLongDigits,
  holdsCodes,
  isCodeShaped,
  isPlainNumber,
} from '../../dataset/levels/spellings.js';
import { quote } from '../../fault.js';
import { binCoding } from './bin-coding.js';
import { type Coding, formerly, type Outcome } from './coding.js';
import { type LevelCoding, levelCoding } from './level-coding.js';
import { readNumber } from './numbers.js';
import { settlePresence } from './presence.js';
import { type Rule, ValueRules } from './value-rules.js';
import { type CellContext, declaresNumbers, foldedKey, resemblesLevels } from './values.js';

/** Enough of a column's spellings to tell whether it holds codes. */
const MOST_SPELLINGS = 20_000;

function binnedValues(rules: ValueRules, bins: Coding): Coding {
  return {
    get size() {
      return bins.size;
    },
    code(text, cell) {
      const value = rules.apply(text, rules.find(text)?.rule, cell.warn);
      return value === null ? 0 : bins.code(value, cell);
    },
    finish: bins.finish,
  };
}

/**
 * Whether `0042` is the `042` of a feature file depends on the rest of the column: it is if a spreadsheet respelt every
 * cell, and it is not if both occur. So such a lookalike gets a draft code of its own, and is settled at the end.
 */
class ListedValues implements Coding {
  /** By draft code: the level's own draft code, or a lookalike. */
  private readonly meanings: (number | { text: string; rule: Rule })[] = [0];
  private readonly drafts = new Map<number | string, number>();
  /** The draft code of each spelling in the data. */
  private readonly spellings = new Map<string, number>();

  constructor(
    private readonly spec: FeatureSpec,
    private readonly rules: ValueRules,
    private readonly levels: LevelCoding,
  ) {}

  get size(): number {
    return this.meanings.length - 1;
  }

  code(text: string, cell: CellContext): number | string {
    const found = this.rules.find(text);
    const code = this.draftOf(text, found, cell);
    if (typeof code === 'number' && (found || this.spellings.size < MOST_SPELLINGS)) this.spellings.set(text, code);
    return code;
  }

  private draftOf(text: string, found: ReturnType<ValueRules['find']>, cell: CellContext): number | string {
    if (found?.isLookalike) {
      // `1.000` may be a thousand, which only the file's other numbers can tell.
      if (found.rule.kind === 'level' && /\.\d{3}$/.test(text) && this.spec.type !== 'string') cell.number(text);
      return this.draft(text, { text, rule: found.rule });
    }
    const value = this.rules.apply(text, found?.rule, cell.warn);
    const code = value === null ? 0 : this.levels.code(value, cell);
    return typeof code === 'string' || code === 0 ? code : this.draft(code, code);
  }

  finish(drafts: () => Uint32Array, warn: CellContext['warn']): Outcome {
    const seen = [...this.spellings.keys()];
    const listed = this.rules.rules.filter(({ kind }) => kind !== 'missing').map(({ spelling }) => spelling);
    const areCodes = holdsCodes([...seen, ...listed], this.spec.type === 'string');
    const codes = this.meanings.map((meaning) => {
      if (typeof meaning === 'number') return meaning;
      const { text, rule } = meaning;
      return this.isRespelling(text, rule, areCodes, warn)
        ? this.codeOf(text, rule, warn)
        : this.codeApart(text, rule, warn);
    });
    const outcome = this.levels.finish(drafts, warn);
    const recode = codes.map((code) => outcome.recode?.[code] ?? code);
    this.warnOfSpellings(outcome, (text) => recode[this.spellings.get(text) as number], warn);
    return { ...outcome, recode };
  }

  /** Says how spellings that could have been read in another way were read. */
  private warnOfSpellings(
    { type, levels }: Outcome,
    codeOf: (text: string) => number,
    warn: CellContext['warn'],
  ): void {
    const seen = [...this.spellings.keys()];
    for (const group of this.spec.prefixMappings ? [] : collisions(seen)) {
      const other = group.find((text) => codeOf(text) !== codeOf(group[0]));
      const pair = `${quote(group[0])} and ${quote(other ?? group[1])}`;
      if (other !== undefined) warn('apart', `${pair} are kept apart, as codes ${formerly('merged them')}`);
      else if (type !== 'string' && !this.isMapped(group[0]) && holdsCodes(group)) {
        warn('merge', `${pair} are read as one number; if they are codes, set type: string`);
      }
    }
    for (const group of this.spec.prefixMappings ? [] : collisions(this.listed('mapping'))) {
      const targets = new Set(group.map((text) => this.rules.find(text)?.rule.value));
      if (targets.size === 1 || !group.some((text) => this.spellings.has(text))) continue;
      warn('apart', `${group.map(quote).join(' and ')} are mapped apart, as codes ${formerly('merged them')}`);
    }
    const words = this.spec.enum ? [] : levels.map(String);
    const token = seen.find((text) => codeOf(text) === 0 && resemblesLevels(text, words));
    if (token) warn('token', `${quote(token)} is read as missing; if it is a level, list the levels in enum`);
  }

  private isMapped(text: string): boolean {
    return this.spec.prefixMappings !== undefined || this.rules.find(text)?.rule.kind === 'mapping';
  }

  private draft(key: number | string, meaning: (typeof this.meanings)[number]): number {
    if (!this.drafts.has(key)) this.drafts.set(key, this.meanings.push(meaning) - 1);
    return this.drafts.get(key) as number;
  }

  /** Whether a lookalike is the rule's value in another spelling. */
  private isRespelling(text: string, { kind, spelling }: Rule, areCodes: boolean, warn: CellContext['warn']): boolean {
    const isNumber = isCodeShaped(text);
    if (isNumber) {
      if (hasLongDigits(text)) return false;
      const { type, enum: levels } = this.spec;
      const listsNumbers = type !== 'string' && levels?.every((level) => typeof level === 'number' && level < 100);
      const isNumeric = declaresNumbers(this.spec) || listsNumbers;
      const isPadded = spellingKey(text).length <= 2 && spelling.length <= 2;
      if (!areCodes || (kind !== 'mapping' && isNumeric && !this.isMapped(text))) return true;
      // `01` and `1.0` are the answer 1, unless the feature file itself spells it in two ways.
      const spelt = this.rules.rules.map((other) => other.spelling);
      if (isPadded && this.rivals(text, spelt).length === 1) return true;
    }
    const seen = [...this.spellings.keys()];
    const isAlone = this.rivals(text, seen).length === 0 && this.rivals(spelling, this.listed(kind)).length === 0;
    const isStripped = isPlainNumber(text) && !seen.some(hasLeadingZero);
    if (kind === 'missing' || !isAlone || (isNumber && !isStripped && !isPlainNumber(spelling))) return false;
    warn('respelt', `${quote(text)} is read as ${quote(spelling)}, which the data never spells that way`);
    return true;
  }

  private listed(kind: Rule['kind']): string[] {
    return this.rules.rules.filter((rule) => rule.kind === kind).map(({ spelling }) => spelling);
  }

  /** The other spellings of a text's number or word. */
  private rivals(text: string, spellings: readonly string[]): string[] {
    const key = foldedKey(text);
    return [...new Set(spellings)].filter((other) => other !== text && foldedKey(other) === key);
  }

  private codeOf(text: string, rule: Rule | undefined, warn: CellContext['warn']): number {
    const value = this.rules.apply(rule?.spelling ?? text, rule, warn);
    const code = value === null ? 0 : this.levels.code(value, { warn, number: (cell) => readNumber(cell)?.value });
    return this.orMissing(text, code, warn);
  }

  private codeApart(text: string, rule: Rule, warn: CellContext['warn']): number {
    const remedy = 'if they are one value, say so in value_mappings';
    warn(
      'apart',
      `${quote(text)} is not read as ${quote(rule.spelling)}, since codes are text ${formerly('merged them')}; ${remedy}`,
    );
    if (this.rules.apply(text, undefined, warn) !== text || this.listed('level').includes(text)) {
      return this.codeOf(text, undefined, warn);
    }
    const isClosed = this.spec.enum !== undefined && !this.spec.open;
    return this.orMissing(text, rule.kind !== 'level' && isClosed ? undefined : this.levels.addCode(text), warn);
  }

  /** A refusal would come too late to name the line, so the value is left missing and named. */
  private orMissing(text: string, code: number | string | undefined, warn: CellContext['warn']): number {
    if (typeof code === 'number') return code;
    warn(`lost ${text}`, `${quote(text)} is read as missing, since it is no level; add it to value_mappings`);
    return 0;
  }
}

export function featureCoding(spec: FeatureSpec, missing: readonly string[], mostLevels: number): Coding {
  const rules = new ValueRules(spec, missing);
  const values = spec.bins
    ? binnedValues(rules, binCoding(spec, spec.bins, mostLevels))
    : new ListedValues(spec, rules, levelCoding(spec, mostLevels));
  return {
    get size() {
      return values.size;
    },
    code: (text, cell) => values.code(text, cell),
    finish(drafts, warn) {
      const outcome = values.finish(drafts, warn);
      rules.warnOfUnused(warn);
      return settlePresence(spec, outcome, warn);
    },
  };
}
