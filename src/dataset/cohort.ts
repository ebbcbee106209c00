import { Fault, quote } from '../fault.js';
import { isRecord, type JsonRecord } from '../json.js';
import type { TableName } from './feature.js';
import { valueKey } from './levels/levels.js';
import { describeQualifier, operandsOf, type Qualifier, type Value } from './qualifier.js';

/** A feature with one qualifier (a condition) or several (the bins of a table's side). */
export interface QualifiedFeature {
  feature: string;
  qualifiers: Qualifier[];
  /** The year in which the feature is read, when it is not the question's. */
  year?: number;
}

export interface Cohort {
  table: TableName;
  year?: number;
  /** Every qualifier of every feature must hold. */
  conditions: QualifiedFeature[];
}

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='];
const MOST_QUALIFIERS = 1000;

function refuse(place: string, value: unknown, wanted: string): never {
  throw new Fault('bad_request', `${place} is ${value === undefined ? 'missing' : quote(value)}; give ${wanted}`);
}

export function readYear(value: unknown, place: string): number | undefined {
  if (value === undefined || value === null) return undefined;
  const isYear = (typeof value === 'number' || typeof value === 'string') && /^\d{1,4}$/.test(String(value));
  return isYear ? Number(value) : refuse(place, value, 'a year, such as 2010');
}

function readValue(value: unknown, place: string): Value {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  return refuse(place, value, 'a level or a number');
}

function readTest(given: JsonRecord, place: string): Qualifier {
  const { operator } = given;
  if (operator === 'between') {
    const [a, b] = [readValue(given.value_a, `${place}.value_a`), readValue(given.value_b, `${place}.value_b`)];
    return { operator, value_a: a, value_b: b };
  }
  if (operator === 'in') {
    if (!Array.isArray(given.values)) return refuse(`${place}.values`, given.values, 'a list of levels');
    return { operator, values: given.values.map((value, at) => readValue(value, `${place}.values[${at}]`)) };
  }
  if (!COMPARISONS.includes(operator as string)) {
    return refuse(`${place}.operator`, operator, `one of ${COMPARISONS.join(' ')} in between`);
  }
  return { operator: operator as '=', value: readValue(given.value, `${place}.value`) };
}

function readQualifier(given: unknown, place: string): Qualifier {
  if (!isRecord(given)) return refuse(place, given, 'a qualifier, such as {"operator": "=", "value": 1}');
  const test = readTest(given, place);
  const { scale } = given;
  if (scale === undefined || scale === null) return test;
  return scale === 'value' || scale === 'level'
    ? { ...test, scale }
    : refuse(`${place}.scale`, scale, 'value or level');
}

function readQualified(feature: unknown, qualifiers: unknown, year: unknown, place: string): QualifiedFeature {
  if (typeof feature !== 'string') return refuse(`${place}.feature_name`, feature, "a feature's name");
  const list: unknown[] = Array.isArray(qualifiers) ? qualifiers : [qualifiers];
  if (list.length === 0) return refuse(place, list, 'at least one qualifier');
  const read = list.map((qualifier) => readQualifier(qualifier, place));
  // The dictionary form has nowhere else to put a year than in the qualifier.
  const years = new Set(
    [year, ...list.map((qualifier) => (qualifier as { year?: unknown }).year)]
      .map((given) => readYear(given, `${place}.year`))
      .filter((given) => given !== undefined),
  );
  if (years.size > 1) return refuse(`${place}.year`, [...years], 'one year for a feature, or use the list form');
  return { feature, qualifiers: read, year: [...years][0] };
}

/** Reads ICEES's features: a list of `{feature_name, feature_qualifier(s), year}`, one of those, or a dictionary. */
export function readFeatures(given: unknown, place: string): QualifiedFeature[] {
  const entry = (item: unknown, at: string): QualifiedFeature => {
    if (!isRecord(item)) return refuse(at, item, 'an object with feature_name and feature_qualifier');
    return readQualified(item.feature_name, item.feature_qualifiers ?? item.feature_qualifier, item.year, at);
  };
  let features: QualifiedFeature[];
  if (Array.isArray(given)) features = given.map((item, at) => entry(item, `${place}[${at}]`));
  else if (!isRecord(given)) return refuse(place, given, 'a list or a dictionary of features');
  else if ('feature_name' in given) features = [entry(given, place)];
  else {
    features = Object.entries(given).map(([name, qualifiers]) =>
      readQualified(name, qualifiers, undefined, `${place}[${quote(name)}]`),
    );
  }
  const count = features.reduce((sum, { qualifiers }) => sum + qualifiers.length, 0);
  if (count > MOST_QUALIFIERS) {
    throw new Fault('bad_request', `${place} has ${count} qualifiers; give at most ${MOST_QUALIFIERS}`);
  }
  return features;
}

export function readOneFeature(given: unknown, place: string): QualifiedFeature {
  const features = readFeatures(given, place);
  return features.length === 1 ? features[0] : refuse(place, given, 'exactly one feature');
}

/** Equal for two cohorts that have the same definition, whatever the order or form of its keys. It is stored. */
export function cohortKey(cohort: Cohort, keyOf: (value: unknown) => string = valueKey): string {
  const operands = (qualifier: Qualifier): string[] => {
    const keys = operandsOf(qualifier).map((value) => keyOf(value));
    const ordered = qualifier.operator === 'in' ? [...new Set(keys)].sort() : keys;
    return qualifier.scale ? [...ordered, `scale ${qualifier.scale}`] : ordered;
  };
  const conditions = cohort.conditions.flatMap(({ feature, qualifiers, year }) =>
    qualifiers.map((qualifier) => JSON.stringify([feature, year ?? null, qualifier.operator, operands(qualifier)])),
  );
  return JSON.stringify([cohort.table, cohort.year ?? null, [...new Set(conditions)].sort()]);
}

/** `gloss` may give a few words more on a qualifier, which follow it in brackets. */
export function describeConditions(
  conditions: readonly QualifiedFeature[],
  gloss: (feature: string, qualifier: Qualifier) => string | undefined = () => undefined,
): string[] {
  return conditions.flatMap(({ feature, qualifiers, year }) =>
    qualifiers.map((qualifier) => {
      const more = gloss(feature, qualifier);
      return (
        describeQualifier(feature, qualifier) + (more ? ` (${more})` : '') + (year === undefined ? '' : ` in ${year}`)
      );
    }),
  );
}
