import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { naturalOrder, parseNumber } from '../../dataset/levels/levels.js';
import { listSome, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { type ConfigWarning, Entry } from '../config/entry.js';
import type { YamlFile } from '../config/yaml.js';
import { type PermissibleValue, slotRange } from './range.js';
import { inducedSlots, readSchema, type Schema, type Slot } from './schema.js';

/** The annotation whose value holds the feature-file keys that LinkML has no word for. */
export const ANNOTATION = 'crosstab';

const CLASS_NAMES: Record<TableName, string[]> = {
  patient: ['patient', 'person', 'participant', 'subject'],
  visit: ['visit', 'encounter'],
};

/** A map or list in a feature file's shape whose parts keep their own places in the schema, for messages. */
class Assembly extends Entry {
  constructor(
    anchor: Entry,
    private readonly parts: Map<string, Entry> | Entry[],
  ) {
    const value = Array.isArray(parts)
      ? parts.map((part) => part.value)
      : Object.fromEntries([...parts].map(([key, part]) => [key, part.value]));
    super(anchor.file, anchor.keys, value);
  }

  override get(key: string | number): Entry {
    return (Array.isArray(this.parts) ? this.parts[Number(key)] : this.parts.get(String(key))) ?? super.get(key);
  }

  override entries(): [string, Entry][] {
    return [...this.parts.entries()].map(([key, part]) => [String(key), part]);
  }
}

function annotation(annotations: Entry | undefined): Entry | undefined {
  const tagged = Array.isArray(annotations?.value)
    ? annotations.items().find((item) => item.get('tag').value === ANNOTATION)
    : annotations?.get(ANNOTATION);
  return tagged && !tagged.get('value').isAbsent ? tagged.get('value') : tagged;
}

function tableClasses(schema: Schema): [TableName, Entry][] {
  const concrete = [...schema.classes].filter(
    ([, entry]) => !entry.get('abstract').flag() && !entry.get('mixin').flag(),
  );
  const found = TABLE_NAMES.flatMap((table): [TableName, Entry][] => {
    const marked = concrete.filter(
      ([, entry]) => annotation(entry.get('annotations'))?.get('table').oneOf(TABLE_NAMES) === table,
    );
    const unmarked = concrete.filter(
      ([, entry]) => annotation(entry.get('annotations'))?.get('table').isAbsent ?? true,
    );
    const named = CLASS_NAMES[table].flatMap((word) => unmarked.filter(([name]) => name.toLowerCase() === word));
    if (marked.length > 1) throw marked[1][1].fault(`${marked[0][0]} is already the ${table} table; mark one class`);
    return [...marked, ...named].slice(0, 1).map(([, entry]) => [table, entry]);
  });
  if (found.length > 0) return found;
  const candidates = concrete.filter(([, entry]) => !entry.get('tree_root').flag() || concrete.length === 1);
  if (candidates.length === 1) return TABLE_NAMES.map((table) => [table, candidates[0][1]]);
  const problem = candidates.length ? `any of ${listSome(candidates.map(([name]) => name))} could be` : 'no class is';
  const remedy = `name a class Patient or Visit, or give it annotations: {${ANNOTATION}: {value: {table: patient}}}`;
  throw schema.root.get('classes').fault(`${problem} a table; ${remedy}`);
}

/** A mapping as a CURIE, where it is a URI under one of the schema's prefixes. */
function contracted(schema: Schema, mapping: Entry): Entry {
  const uri = mapping.value;
  if (typeof uri !== 'string' || !/^https?:\/\//.test(uri)) return mapping;
  const [longest] = [...schema.prefixes]
    .map(([prefix, entry]) => [prefix, (isRecord(entry.value) ? entry.get('prefix_reference') : entry).text() ?? ''])
    .filter(([, start]) => start && uri.startsWith(start))
    .sort((a, b) => b[1].length - a[1].length);
  const obo = uri.replace(/^https?:\/\/purl\.obolibrary\.org\/obo\/([A-Za-z]+)_/, '$1:');
  // Between brackets it is no CURIE, and is reported as such.
  return mapping.derive(longest ? `${longest[0]}:${uri.slice(longest[1].length)}` : obo === uri ? `<${uri}>` : obo);
}

/**
 * A `meaning` is a level's concept. It is the feature's where more of the feature is more of that concept, as for the
 * "yes" of a yes/no pair. Among unordered levels, each one's stands for the feature as ICEES's loose ids do.
 */
function meanings(values: PermissibleValue[], isOrdered: boolean): { own: Entry[]; loose: Entry[] } {
  const meant = values.filter(({ entry }) => !entry.get('meaning').isAbsent);
  const concepts = meant.map(({ entry }) => entry.get('meaning'));
  const texts = values.map(({ text }) => text);
  const order = naturalOrder(texts) ?? (isOrdered ? texts : undefined);
  const isOwn = values.length === 2 && meant.length === 1 && (!order || order[1] === meant[0].text);
  return { own: isOwn ? concepts : [], loose: isOwn || order ? [] : concepts };
}

/** A slot as a feature file would declare it, or why it is no feature. */
function featureEntry(schema: Schema, { name, entry, properties }: Slot): Entry | string {
  if (properties.get('multivalued')?.flag()) return 'has many values in a row';
  const range = slotRange(schema, properties);
  if (range.exclusionReason) return range.exclusionReason;
  const parts = new Map<string, Entry>();
  const set = (key: string, part: Entry | undefined): void => void (part && !part.isAbsent && parts.set(key, part));
  const inherited = (key: string): Entry | undefined =>
    properties.get(key) ?? range.types.map((type) => type.get(key)).find((part) => !part.isAbsent);
  const extras = annotation(properties.get('annotations'));

  if (range.type) set('type', entry.derive(range.type));
  const isText = extras?.get('type').value === 'string';
  const level = ({ text, entry: origin }: PermissibleValue): Entry =>
    origin.derive(!isText && String(parseNumber(text)) === text ? Number(text) : text);
  if (range.values?.length) set('enum', new Assembly(entry, range.values.map(level)));
  if (range.values?.length && range.isOpen) set('open', entry.derive('true'));
  set('minimum', inherited('minimum_value'));
  set('maximum', inherited('maximum_value'));
  const unit = inherited('unit');
  const spellings = ['symbol', 'ucum_code', 'abbreviation', 'descriptive_name'].map((key) => unit?.get(key));
  set('unit', isRecord(unit?.value) ? spellings.find((part) => !part?.isAbsent) : unit);
  set('description', properties.get('description'));
  set('label', properties.get('title'));
  // In LinkML's data, a slot goes by its alias, or else by its name with underscores for spaces.
  const column = properties.get('alias')?.text() ?? name.replaceAll(' ', '_');
  if (column !== name) set('source', entry.derive(column));

  const mapped = (key: string): Entry[] => (properties.get(key)?.items() ?? []).map((id) => contracted(schema, id));
  const isCategory = ({ value }: Entry): boolean => /^biolink:[A-Z]/.test(String(value));
  const isConcept = ({ value }: Entry): boolean => !String(value).startsWith('biolink:');
  const [exact, close, broad] = ['exact_mappings', 'close_mappings', 'broad_mappings'].map(mapped);
  const meant = meanings(range.values ?? [], extras?.get('ordered').flag() ?? false);
  const [own, loose] = [meant.own, meant.loose].map((ids) => ids.map((id) => contracted(schema, id)));
  const [id, ...equivalents] = exact.some(isConcept) ? exact.filter(isConcept) : own;
  set('id', id);
  set('equivalent_identifiers', new Assembly(entry, equivalents));
  set('identifiers', new Assembly(entry, [...close.filter(isConcept), ...(id ? [] : loose)]));
  set('categories', new Assembly(entry, [...exact, ...close, ...broad].filter(isCategory)));
  for (const [key, part] of extras?.entries('a map of feature-file keys') ?? []) parts.set(key, part);
  return new Assembly(entry, parts);
}

/** The features of a LinkML schema, table by table, each in the shape that a feature file gives it. */
export function linkmlFeatures(file: YamlFile, warnings: ConfigWarning[]): [TableName, [string, Entry]][] {
  const schema = readSchema(file, warnings);
  return tableClasses(schema).flatMap(([table, definition]) =>
    inducedSlots(schema, definition).flatMap((slot): [TableName, [string, Entry]][] => {
      if (['identifier', 'key', 'designates_type'].some((key) => slot.properties.get(key)?.flag())) return [];
      const entry = featureEntry(schema, slot);
      if (typeof entry !== 'string') return [[table, [slot.name, entry]]];
      const message = `${quote(slot.name)} is left out of ${table}: it ${entry}`;
      warnings.push({ kind: 'left_out', place: slot.entry.place, table, message });
      return [];
    }),
  );
}
