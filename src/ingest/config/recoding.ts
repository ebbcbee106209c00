// The keys of a feature that say how its values come about: source, value_mappings, any and all.
import { readFeatures } from '../../dataset/cohort.js';
import type { Derivation, FeatureSpec } from '../../dataset/dictionary.js';
import type { Level } from '../../dataset/feature.js';
import { Fault, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { tidy } from '../formats/scanner.js';
import type { Entry } from './entry.js';
import { knownEntries } from './manifest-entries.js';

type Mappings = Map<string, Level | null>;

const RULE = 'rules such as {value: 1, to: Male}, {prefix: 250, to: 1} and {default: 0}';
const COLUMN_KEYS = ['source', 'value_mappings', 'bins', 'present', 'minimum', 'maximum'];

const spelling = (entry: Entry): string => tidy(entry.text('a single value') ?? String(entry.level()));

/** `250.0` keeps its spelling, since it may be a code. */
function target(entry: Entry): Level | null {
  if (entry.isAbsent) return null;
  return String(entry.level()) === spelling(entry) ? entry.level() : spelling(entry);
}

export function readSource(entry: Entry): FeatureSpec['source'] {
  const columns = entry.items().map((item) => tidy(item.text("a column's name") ?? ''));
  const distinct = [...new Set(columns.filter(Boolean))];
  return distinct.length > 1 ? distinct : distinct[0];
}

/** A map takes every key as a value in the data, `*` and `default` included. So prefixes and a default need a list. */
export function readMappings(entry: Entry): Pick<FeatureSpec, 'valueMappings' | 'prefixMappings'> {
  const values: Mappings = new Map();
  const prefixes: Mappings = new Map();
  const add = (mappings: Mappings, from: string, to: Entry): void => {
    if (mappings.has(from)) throw to.fault(`${from ? quote(from) : 'the default'} is mapped twice; keep one rule`);
    mappings.set(from, target(to));
  };
  if (!Array.isArray(entry.value)) {
    for (const [from, to] of entry.entries(`a map from values to levels, or a list of ${RULE}`))
      values.set(tidy(from), target(to));
  }
  for (const rule of Array.isArray(entry.value) ? entry.items() : []) {
    if (!isRecord(rule.value)) rule.refuse(RULE);
    const keys = knownEntries(rule, ['value', 'prefix', 'to', 'default']).map(([key]) => key);
    const form = keys.sort().join(' ');
    if (form === 'default') add(prefixes, '', rule.get('default'));
    else if (form === 'to value')
      for (const item of rule.get('value').items()) add(values, spelling(item), rule.get('to'));
    else if (form !== 'prefix to' || rule.get('prefix').items().length === 0) rule.refuse(RULE);
    for (const item of rule.get('prefix').items())
      add(prefixes, spelling(item) || item.refuse('a prefix'), rule.get('to'));
  }
  return {
    valueMappings: values.size > 0 ? values : undefined,
    prefixMappings: prefixes.size > 0 ? prefixes : undefined,
  };
}

/** Plain data in which `042` and `250.0` keep their spelling. */
function asWritten(entry: Entry): unknown {
  if (Array.isArray(entry.value)) return entry.items().map(asWritten);
  if (isRecord(entry.value))
    return Object.fromEntries(entry.entries('a map').map(([key, part]) => [key, asWritten(part)]));
  return typeof entry.value === 'number' && String(entry.value) !== entry.text() ? entry.text() : entry.value;
}

/** A feature's name alone, or conditions in either of a cohort's forms. */
function readConditions(entry: Entry, needs: string): Derivation['conditions'] {
  if (!isRecord(entry.value)) return [{ feature: spelling(entry), qualifiers: [] }];
  try {
    const conditions = readFeatures(asWritten(entry), needs);
    if (conditions.every(({ year }) => year === undefined)) return conditions;
  } catch (error) {
    throw error instanceof Fault ? entry.fault(error.message) : error;
  }
  throw entry.fault('a derived feature is worked out within each row; remove the year');
}

export function readDerivation(feature: Entry): Derivation | undefined {
  const [needs, other] = (['any', 'all'] as const).filter((key) => feature.get(key).value !== undefined);
  if (!needs) return undefined;
  if (other) throw feature.get(other).fault('give any or all, not both; one derived feature may rest on another');
  const stray = COLUMN_KEYS.find((key) => !feature.get(key).isAbsent);
  if (stray) throw feature.get(stray).fault(`a feature with ${needs} reads no column; remove ${stray}`);
  const levels = feature.get('enum').items().map(spelling);
  if (levels.length > 0 && levels.join() !== '0,1')
    feature.get('enum').refuse(`[0, 1], the levels of a feature with ${needs}`);
  const conditions = feature
    .get(needs)
    .items()
    .flatMap((item) => readConditions(item, needs));
  return conditions.length > 0
    ? { needs, conditions }
    : feature.get(needs).refuse('features, each perhaps with a qualifier');
}
