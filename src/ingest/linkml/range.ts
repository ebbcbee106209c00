import type { Feature } from '../../dataset/feature.js';
import { didYouMean, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import type { Entry } from '../config/entry.js';
import { ancestry, referent, type Schema } from './schema.js';

const TYPES = new Map<string, Feature['type']>([
  ['integer', 'integer'],
  ...['float', 'double', 'decimal'].map((name) => [name, 'number'] as const),
  ...['string', 'curie', 'uri', 'uriorcurie', 'ncname'].map((name) => [name, 'string'] as const),
]);
/** Values of these kinds single people out, and have no levels. */
const UNCOUNTABLE = ['date', 'datetime', 'date_or_datetime', 'time', 'objectidentifier', 'nodeidentifier'];
/** What a type that has no `typeof` says it is in Python. */
const BASES = new Map(
  Object.entries({ int: 'integer', float: 'float', Decimal: 'decimal', Bool: 'boolean', str: 'string' }),
);

export interface PermissibleValue {
  text: string;
  entry: Entry;
}

/** What a slot's range comes to. */
export interface Range {
  type?: Feature['type'];
  values?: PermissibleValue[];
  isOpen?: boolean;
  /** The schema's own types that it goes through, nearest first. They may give bounds and a unit. */
  types: Entry[];
  /** Why a slot of this range cannot be a feature. */
  exclusionReason?: string;
}

function listedValues(enumeration: Entry): PermissibleValue[] {
  const listed = enumeration.get('permissible_values');
  if (!Array.isArray(listed.value)) {
    return listed.entries('a map of values').map(([text, entry]) => ({ text, entry }));
  }
  return listed.items().map((entry) => {
    const text = isRecord(entry.value) ? entry.get('text') : entry;
    return { text: text.text() ?? text.refuse('a value'), entry };
  });
}

function enumRange(schema: Schema, definition: Entry): Range {
  const enums = ancestry(schema, 'enums', definition, ['is_a', 'mixins', 'inherits']);
  const within = (key: string): Entry[] => enums.flatMap((entry) => entry.get(key).items());
  const valuesOf = (expression: Entry): PermissibleValue[] => [
    ...expression
      .get('inherits')
      .items()
      .flatMap((name) => ancestry(schema, 'enums', referent(schema, 'enums', name), ['inherits']))
      .flatMap(listedValues),
    ...listedValues(expression),
  ];
  const removed = new Set(within('minus').flatMap((expression) => valuesOf(expression).map(({ text }) => text)));
  const all = [...enums.flatMap(listedValues), ...within('include').flatMap(valuesOf)];
  const values = [...new Map(all.map((value) => [value.text, value])).values()].filter(
    ({ text }) => !removed.has(text),
  );
  // These draw values from an ontology, which is not at hand, so the data supplies them.
  const isOpen = [...enums, ...within('include')].some((entry) =>
    ['reachable_from', 'matches', 'concepts', 'code_set'].some((key) => !entry.get(key).isAbsent),
  );
  return { values, isOpen, types: [] };
}

function namedRange(schema: Schema, reference: Entry, types: Entry[] = []): Range {
  const name = reference.text("a type's or an enum's name") ?? '';
  const [enumeration, type] = [schema.enums.get(name), schema.types.get(name)];
  if (enumeration) return enumRange(schema, enumeration);
  if (schema.classes.has(name)) return { types, exclusionReason: `refers to the class ${name}` };
  if (TYPES.has(name)) return { type: TYPES.get(name), types };
  if (name === 'boolean') return { values: ['false', 'true'].map((text) => ({ text, entry: reference })), types };
  if (UNCOUNTABLE.includes(name)) return { types, exclusionReason: `is a ${name}` };
  if (!type) {
    const known = [...TYPES.keys(), 'boolean', ...schema.enums.keys(), ...schema.types.keys()];
    const remedy = didYouMean(name, known) || '; define it, or import the file that does';
    throw reference.fault(`the range ${quote(name)} is no type, enum or class of the schema${remedy}`);
  }
  if (types.includes(type)) throw type.fault(`${quote(name)} is its own ancestor; break the cycle`);
  const base = type.get('base').text() ?? 'str';
  const parent = type.get('typeof').isAbsent
    ? type.derive(BASES.get(base) ?? (/date|time/i.test(base) ? 'date' : 'string'))
    : type.get('typeof');
  return namedRange(schema, parent, [...types, type]);
}

export function slotRange(schema: Schema, properties: ReadonlyMap<string, Entry>): Range {
  const choices = (properties.get('any_of')?.items() ?? []).map((choice) => choice.get('range'));
  const ranges = choices.filter((range) => !range.isAbsent).map((range) => namedRange(schema, range));
  if (ranges.length === 0) {
    const given = properties.get('range') ?? schema.root.get('default_range');
    return given.isAbsent ? { types: [] } : namedRange(schema, given);
  }
  const values = ranges.flatMap((range) => range.values ?? []);
  const types = new Set(ranges.map(({ type }) => type));
  return {
    type: values.length === 0 && types.size === 1 ? ranges[0].type : undefined,
    values: values.length > 0 ? values : undefined,
    isOpen: ranges.some((range) => range.isOpen || !range.values),
    types: [],
    exclusionReason: ranges.find(({ exclusionReason }) => exclusionReason)?.exclusionReason,
  };
}
