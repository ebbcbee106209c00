// Holds records to the classes and slots of Biolink's own YAML, as LinkML reads them.
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { shared } from '../support/needs.js';

const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const isText = (value) => typeof value === 'string' && value !== '';
const TYPES = {
  string: isText,
  uriorcurie: (value) => isText(value) && /^[A-Za-z_][\w.-]*:\S+$/.test(value),
  float: Number.isFinite,
  double: Number.isFinite,
  integer: Number.isInteger,
  boolean: (value) => typeof value === 'boolean',
};
const curieOf = (name) => `biolink:${name.replace(/(?:^|[ _,]+)(.)/g, (_, letter) => letter.toUpperCase())}`;
const keyOf = (name) => name.replaceAll(' ', '_');

export function readBiolink() {
  const read = (name) => parse(readFileSync(shared('standards/biolink', name), 'utf8'), { uniqueKeys: false });
  const { classes, enums, types, slots: ownSlots } = read('biolink-model-4.4.4.yaml');
  const slots = { ...read('attributes-4.4.4.yaml').slots, ...ownSlots };
  const classNames = new Map(Object.keys(classes).map((name) => [curieOf(name), name]));
  /** A term, then its mixins and ancestors. */
  const lineage = (terms, name) => [
    name,
    ...[...(terms[name].mixins ?? []), terms[name].is_a ?? []].flat().flatMap((above) => lineage(terms, above)),
  ];
  const slotNames = new Map(Object.keys(slots).map((name) => [keyOf(name), name]));
  const induced = new Map();

  /** A class's slots, each with what it inherits and what the class's slot_usage changes. */
  function slotsOf(name) {
    if (induced.has(name)) return induced.get(name);
    const above = lineage(classes, name).map((one) => classes[one]);
    const entries = above
      .flatMap((one) => one.slots ?? [])
      .map((slot) => {
        const layers = [
          ...above.map((one) => one.slot_usage?.[slot]),
          ...lineage(slots, slot).map((one) => slots[one]),
        ];
        return [keyOf(slot), Object.assign({}, ...layers.toReversed())];
      });
    return induced.set(name, new Map(entries)).get(name);
  }

  function* valueFaults(value, { range = 'string', inlined, inlined_as_list }, place) {
    if (classes[range] && (inlined || inlined_as_list)) return yield* recordFaults(value, range, place);
    let isValid;
    if (enums[range]) isValid = Object.hasOwn(enums[range].permissible_values, value);
    else isValid = TYPES[classes[range] ? 'uriorcurie' : (types[range]?.typeof ?? range)](value);
    if (!isValid) yield `${place} is no ${range}`;
  }

  function* slotFaults(value, slot, place) {
    if (!slot.multivalued) return yield* valueFaults(value, slot, place);
    const isMap = slot.inlined && !slot.inlined_as_list;
    if (!(isMap ? isObject(value) : Array.isArray(value))) return yield `${place} is no ${isMap ? 'map' : 'list'}`;
    for (const [key, item] of Object.entries(value)) {
      if (isMap && item.id !== key) yield `${place} has a key that is not its entry's id`;
      yield* valueFaults(item, slot, place);
    }
  }

  function* classFaults(record, name, place) {
    const own = slotsOf(name);
    for (const [key, slot] of own) if (slot.required && record[key] === undefined) yield `${place} lacks ${key}`;
    for (const [key, value] of Object.entries(record)) {
      if (own.has(key)) yield* slotFaults(value, own.get(key), `${place}.${key}`);
      else yield `${place} has ${key}, which is no slot of its class`;
    }
    if (record.effect_type && record.effect_size === undefined) yield `${place} has effect_type alone`;
    const predicate = slotNames.get(record.predicate?.replace('biolink:', ''));
    if (record.predicate && !(predicate && lineage(slots, predicate).includes('related to')))
      yield `${place} has an unknown predicate`;
  }

  function* recordFaults(record, range, place) {
    if (!isObject(record)) return yield `${place} is no object`;
    for (const category of record.category ?? [curieOf(range)]) {
      const name = classNames.get(category);
      if (!name || !lineage(classes, name).includes(range)) yield `${place} is a ${category}, and no ${range}`;
      else if (classes[name].abstract || classes[name].mixin) yield `${place} is of the abstract ${category}`;
      else yield* classFaults(record, name, place);
    }
  }

  return {
    categories: [...classNames.keys()],
    /** The distinct faults of a graph. */
    faults: ({ nodes = [], edges = [] }) => [
      ...new Set([
        ...nodes.flatMap((node) => [...recordFaults(node, 'named thing', 'node')]),
        ...edges.flatMap((edge) => [...recordFaults(edge, 'association', 'edge')]),
      ]),
    ],
  };
}
