import { isDeepStrictEqual } from 'node:util';
import { type Document, isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseAllDocuments } from 'yaml';
import { Fault, quote } from '../../fault.js';
import { isRecord, type JsonRecord } from '../../json.js';
import { readText } from '../formats/text.js';

export type Keys = readonly (string | number)[];

export interface YamlFile {
  path: string;
  /** Plain data, null for an empty file. Maps have no prototype, so any name is safe as a key. */
  value: unknown;
  /** With its comments, for rewriting. */
  document?: Document;
  /** Keys given twice in one map, when `repeatedKeys` is `last`. Repeats that say the same are not listed. */
  repeats: { keys: Keys; line: number; firstLine: number }[];
  /** The line of the entry that the keys lead to, or of the nearest entry above it that exists. */
  line(keys: Keys): number;
  /** `features.yaml:12`. */
  place(keys: Keys): string;
  /** A scalar as it was typed: `007` and `True`, where the value is 7 and true. */
  spelling(keys: Keys): string | undefined;
  /** A map's keys as the file orders them. `Object.keys` puts whole numbers first. */
  keysOf(map: JsonRecord): string[];
}

interface Entry {
  offset: number;
  spelling?: string;
}

const HINTS: Record<string, string> = {
  TAB_AS_INDENT: 'indent with spaces',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put quotes around a value that holds ": "',
  BAD_SCALAR_START: 'put quotes around the value',
  UNEXPECTED_TOKEN: 'put quotes around a value that starts with a sign such as > or |',
  MISSING_CHAR: 'check the quotes, brackets and indentation',
};
/** Aliases of aliases can stand for more values than any memory holds. */
const MOST_VALUES = 5_000_000;

/** Reads YAML 1.2 or JSON. A key given twice is refused, unless the last is to win, as it does in ICEES. */
export function parseYaml(text: string, path: string, options: { repeatedKeys?: 'last' } = {}): YamlFile {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  const fault = (offset: number, reason: string): Fault =>
    new Fault('bad_data', `${path}:${lineAt(offset)}: ${reason}`);
  // The parser takes neither a lone CR for a line's end nor a pasted no-break space for a space.
  const source = text.replace(/\r(?!\n)/g, '\n').replace(/[\u00A0\u202F]/g, ' ');
  const documents = parseAllDocuments(source, { lineCounter, uniqueKeys: false, prettyErrors: false, schema: 'core' });
  const [error] = documents.flatMap((document) => document.errors);
  const fence = error ? source.search(/^```/m) : -1;
  if (fence >= 0) throw fault(fence, 'this is a Markdown fence, not YAML; remove the line');
  if (error) throw fault(error.pos[0], `not valid YAML (${error.message}); ${HINTS[error.code] ?? 'fix that line'}`);
  const [document, second] = documents.filter(({ contents }) => !isScalar(contents) || contents.value !== null);
  if (second) throw fault(second.range[0], 'a second YAML document starts here; remove the "---" line');

  const entries = new WeakMap<object, Map<string, Entry>>();
  const anchors = new Map<string, { value: unknown; size: number; node: Node }>();
  const repeats: YamlFile['repeats'] = [];
  const offsetOf = (node: unknown): number => (node as Node | null)?.range?.[0] ?? 0;
  const spell = (node: unknown): string | undefined => {
    const target = isAlias(node) ? anchors.get(node.source)?.node : node;
    return isScalar(target) ? (target.source ?? String(target.value)) : undefined;
  };
  let size = 0;

  const convertMap = (pairs: { key: unknown; value: unknown }[], keys: Keys): JsonRecord => {
    const record: JsonRecord = Object.create(null);
    const placed = new Map<string, Entry>();
    const merged: unknown[] = [];
    for (const pair of pairs) {
      const offset = offsetOf(pair.key);
      convert(pair.key, keys);
      const key = spell(pair.key)?.trim();
      if (key === undefined) throw fault(offset, 'a key is a list or a map; put quotes around it');
      const value = convert(pair.value, [...keys, key]);
      if (key === '<<') {
        merged.push(...[value].flat());
        continue;
      }
      const earlier = placed.get(key);
      if (earlier && !isDeepStrictEqual(record[key], value)) {
        const firstLine = lineAt(earlier.offset);
        if (!options.repeatedKeys) throw fault(offset, `${quote(key)} is already given on line ${firstLine}; keep one`);
        repeats.push({ keys: [...keys, key], line: lineAt(offset), firstLine });
      }
      record[key] = value;
      placed.set(key, { offset, spelling: spell(pair.value) });
    }
    for (const defaults of merged.filter(isRecord)) {
      for (const [key, entry] of entries.get(defaults) ?? []) {
        if (placed.has(key)) continue;
        record[key] = defaults[key];
        placed.set(key, entry);
      }
    }
    entries.set(record, placed);
    return record;
  };

  const convert = (node: unknown, keys: Keys): unknown => {
    const before = size++;
    if (isAlias(node)) {
      const anchor = anchors.get(node.source);
      if (!anchor) throw fault(offsetOf(node), `*${node.source} names no earlier anchor; put quotes around it`);
      size += anchor.size;
      if (size > MOST_VALUES) throw fault(offsetOf(node), 'aliases expand to too many values; write them out');
      return anchor.value;
    }
    let value: unknown = isScalar(node) ? node.value : null;
    if (isMap(node)) value = convertMap(node.items, keys);
    if (isSeq(node)) {
      const items = node.items.map((item, at) => convert(item, [...keys, at]));
      const placed = node.items.map(
        (item, at) => [`${at}`, { offset: offsetOf(item), spelling: spell(item) }] as const,
      );
      entries.set(items, new Map(placed));
      value = items;
    }
    const anchor = (node as Node | null)?.anchor;
    if (anchor) anchors.set(anchor, { value, size: size - before, node: node as Node });
    return value;
  };
  const value = convert(document?.contents, []);

  const trail = (keys: Keys): Entry[] => {
    const found: Entry[] = [];
    let container = value as JsonRecord;
    for (const key of keys) {
      const entry = entries.get(container)?.get(String(key));
      if (!entry) break;
      found.push(entry);
      container = container[key] as JsonRecord;
    }
    return found;
  };
  const line = (keys: Keys): number => lineAt(trail(keys).at(-1)?.offset ?? 0);
  const place = (keys: Keys): string => `${path}:${line(keys)}`;
  const spelling = (keys: Keys): string | undefined => trail(keys)[keys.length - 1]?.spelling;
  const keysOf = (map: JsonRecord): string[] => [...(entries.get(map)?.keys() ?? Object.keys(map))];
  return { path, value, document, repeats, line, place, spelling, keysOf };
}

export function readYaml(path: string, options: { repeatedKeys?: 'last' } = {}): YamlFile {
  // A table parses as one long YAML string, and the refusal of that would quote patients' rows.
  if (/\.(csv|tsv|xlsx|parquet|xpt|z?sav|dta|sas7bdat)(\.gz)?$/i.test(path)) {
    throw new Fault(
      'usage',
      `${path} holds rows; give a YAML or JSON file, such as \`crosstab init\` drafts from them`,
    );
  }
  return parseYaml(readText(path), path, options);
}
