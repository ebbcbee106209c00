import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { didYouMean, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { type ConfigWarning, Entry } from '../config/entry.js';
import { readYaml, type YamlFile } from '../config/yaml.js';

const SECTIONS = ['classes', 'slots', 'enums', 'types', 'prefixes'] as const;
type Section = (typeof SECTIONS)[number];

/** A LinkML schema and its local imports, as one. */
export type Schema = Record<Section, Map<string, Entry>> & {
  root: Entry /** The schema's file and those that it imports. */;
  files: Set<string>;
};

/** What LinkML passes from a slot to those that specialise it. Mappings and descriptions are a slot's own. */
const INHERITED = ['range', 'any_of', 'minimum_value', 'maximum_value', 'multivalued', 'identifier', 'key', 'unit'];

/** A slot's properties in one class, each where it was written. */
export interface Slot {
  name: string;
  entry: Entry;
  properties: Map<string, Entry>;
}

export function isLinkml({ value }: YamlFile): boolean {
  if (!isRecord(value) || 'patient' in value || 'visit' in value) return false;
  const isNamed = typeof value.id === 'string' || typeof value.name === 'string';
  const holdsClasses = isRecord(value.classes) && !('type' in value.classes || 'enum' in value.classes);
  return holdsClasses || (isNamed && ['imports', ...SECTIONS].some((key) => key in value));
}

export function readSchema(file: YamlFile, warnings: ConfigWarning[]): Schema {
  const sections = Object.fromEntries(SECTIONS.map((section) => [section, new Map()]));
  const seen = new Set([resolve(file.path)]);
  const schema = { ...sections, root: Entry.root(file), files: seen } as Schema;
  const include = (root: Entry): void => {
    for (const item of root.get('imports').items()) {
      const name = item.text("a schema's path") ?? '';
      if (name.startsWith('linkml:')) continue;
      if (/^[\w.-]{2,}:/.test(name)) {
        const message = `the import ${quote(name)} is not fetched; save it beside the schema if it is needed`;
        warnings.push({ kind: 'left_out', place: item.place, message });
        continue;
      }
      const stem = isAbsolute(name) ? name : join(dirname(root.file.path), name);
      const path = (/\.(ya?ml|json)$/i.test(stem) ? [stem] : [`${stem}.yaml`, `${stem}.yml`]).find(existsSync);
      if (!path) throw item.fault(`the import ${quote(name)} is not found; save it as ${stem}.yaml`);
      if (seen.has(resolve(path))) continue;
      seen.add(resolve(path));
      include(Entry.root(readYaml(path)));
    }
    for (const section of SECTIONS) {
      for (const [name, entry] of root.get(section).entries('a map by name')) schema[section].set(name, entry);
    }
  };
  include(schema.root);
  return schema;
}

/** The element that a reference names. */
export function referent(schema: Schema, section: Section, reference: Entry): Entry {
  const name = reference.text('a name') ?? '';
  const found = schema[section].get(name);
  if (found) return found;
  const remedy = didYouMean(name, schema[section].keys()) || '; define it, or import the file that does';
  throw reference.fault(`${quote(name)} is not among the schema's ${section}${remedy}`);
}

/** An element's ancestors and then itself, so that the later overrides the earlier: is_a, then mixins, then its own. */
export function ancestry(schema: Schema, section: Section, element: Entry, links = ['is_a', 'mixins']): Entry[] {
  const done = new Set<Entry>();
  const visit = (entry: Entry, below: readonly Entry[]): void => {
    if (below.includes(entry)) throw entry.fault(`${quote(entry.keys.at(-1))} is its own ancestor; break the cycle`);
    if (done.has(entry)) return;
    for (const link of links.flatMap((key) => entry.get(key).items())) {
      visit(referent(schema, section, link), [...below, entry]);
    }
    done.add(entry);
  };
  visit(element, []);
  return [...done];
}

function refine(schema: Schema, slot: Slot, definition: Entry): void {
  const properties = (entry: Entry): [string, Entry][] =>
    entry.entries('a map with keys such as range').filter(([, value]) => !value.isAbsent);
  for (const source of ancestry(schema, 'slots', definition)) {
    const given = properties(source).filter(([key]) => source === definition || INHERITED.includes(key));
    if (given.some(([key]) => key === 'range')) slot.properties.delete('any_of');
    for (const [key, value] of given) slot.properties.set(key, value);
  }
}

/** A class's slots and attributes with those that it inherits, as `slot_usage` leaves them. */
export function inducedSlots(schema: Schema, definition: Entry): Slot[] {
  const slots = new Map<string, Slot>();
  const define = (name: string, entry: Entry): void => {
    const slot = { name, entry, properties: new Map() };
    refine(schema, slot, entry);
    slots.set(name, slot);
  };
  const classes = ancestry(schema, 'classes', definition);
  for (const owner of classes) {
    for (const item of owner.get('slots').items()) {
      const entry = referent(schema, 'slots', item);
      if (!slots.has(item.text() as string)) define(item.text() as string, entry);
    }
    const attributes = owner.get('attributes');
    if (!Array.isArray(attributes.value)) for (const pair of attributes.entries('a map by name')) define(...pair);
    else for (const item of attributes.items()) define(item.get('name').text() ?? item.refuse('a name'), item);
  }
  for (const [name, usage] of classes.flatMap((owner) => owner.get('slot_usage').entries('a map by name'))) {
    const slot = slots.get(name);
    if (slot) refine(schema, slot, usage);
  }
  return [...slots.values()];
}
