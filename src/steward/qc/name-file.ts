import { type Document, isAlias, isMap, isScalar, isSeq, type Pair, type Scalar } from 'yaml';
import { TABLE_NAMES } from '../../dataset/feature.js';
import { Fault, quote } from '../../fault.js';
import { parseYaml } from '../../ingest/config/yaml.js';
import { readText } from '../../ingest/formats/text.js';
import { printable, yamlScalar } from '../yaml-text.js';

export const FILE_TYPES = ['features', 'mapping', 'identifiers'] as const;
export type FileType = (typeof FILE_TYPES)[number];

/** A config file seen as the feature names in it. */
export interface NameFile {
  path: string;
  /** Empty where one list of names stands for every table. */
  tables: string[];
  names(table: string): string[];
  rename(table: string, from: string, to: string): void;
  /** The text as it was read, but for the renamed names. */
  text(): string;
}

/** Where a FHIR-PIT mapping file names a feature. `*` is each value of a map or list, and `?` each key of a map. */
const MAPPED_NAMES = [
  ['FHIR', '?'],
  ['GEOID', '*', 'columns', '*'],
  ...['NearestRoad', 'NearestPoint'].flatMap((section) => [
    [section, '*', 'distance_feature_name'],
    [section, '*', 'attributes_to_features_map', '*', 'feature_name'],
  ]),
];
/** This list only refers to names, and has to follow a renaming. */
const VISIT_REFERENCES = ['Visit', '*'];

function spelled(node: unknown): string {
  return isScalar(node) ? (node.source ?? String(node.value)).trim() : '';
}

function scalarsAt(document: Document, steps: readonly string[]): Scalar[] {
  const resolved = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  const items = (node: unknown): unknown[] => (isSeq(node) ? node.items.map(resolved) : []);
  const pairs = (node: unknown): Pair[] =>
    (isMap(node) ? node.items : []).flatMap((pair) =>
      spelled(pair.key) === '<<' ? [resolved(pair.value), ...items(resolved(pair.value))].flatMap(pairs) : [pair],
    );
  const follow = (node: unknown, step: string): unknown[] => {
    if (step === '?') return pairs(node).map(({ key }) => key);
    if (step === '*') return [...items(node), ...pairs(node).map(({ value }) => value)];
    return pairs(node).flatMap(({ key, value }) => (spelled(key).toLowerCase() === step.toLowerCase() ? [value] : []));
  };
  let nodes: unknown[] = [document.contents];
  for (const step of steps) nodes = nodes.flatMap((node) => follow(node, step)).map(resolved);
  return nodes.filter((node): node is Scalar => spelled(node) !== '');
}

/** In the old name's style of quotes, which also keeps a JSON file JSON. */
function respell(node: Scalar, name: string): string {
  if (node.type === 'QUOTE_DOUBLE') return printable(JSON.stringify(name));
  if (node.type === 'QUOTE_SINGLE' && printable(name) === name) return `'${name.replaceAll("'", "''")}'`;
  return yamlScalar(name);
}

/** Left out, the type is told from the file's sections. */
export function readNameFile(path: string, type?: FileType): NameFile {
  const source = readText(path);
  const { document } = parseYaml(source, path, { repeatedKeys: 'last' });
  if (!document || !isMap(document.contents)) {
    throw new Fault('bad_data', `${path}: holds no map of names; give a feature, mapping or identifiers file`);
  }
  const sections = scalarsAt(document, ['?']).map(spelled);
  const mapped = MAPPED_NAMES.some(([section]) => sections.includes(section));
  const tables = TABLE_NAMES.filter((table) => sections.some((section) => section.toLowerCase() === table));
  const isMapping = type === undefined ? sections.includes('FHIR') : type === 'mapping';
  if (isMapping ? !mapped : sections.includes('FHIR')) {
    const remedy = isMapping ? 'has no FHIR section; give it the type features or identifiers' : 'is a mapping file';
    throw new Fault('usage', `${path} is given as ${type}, but ${remedy}`);
  }
  if (sections.includes('classes')) {
    throw new Fault('usage', `${path} is a LinkML schema; compare feature, mapping or identifiers files`);
  }

  const sites = (table: string): Scalar[] => {
    if (isMapping) return MAPPED_NAMES.flatMap((steps) => scalarsAt(document, steps));
    if (tables.length === 0) return scalarsAt(document, ['?']);
    if (tables.some((name) => name === table)) return scalarsAt(document, [table, '?']);
    throw new Fault('usage', `${path} has no table ${quote(table)}; use --table ${tables.join(' or ')}`);
  };
  const renamed = new Map<Scalar, string>();
  const nameOf = (node: Scalar): string => renamed.get(node) ?? spelled(node);
  return {
    path,
    tables: isMapping ? [] : tables,
    names: (table) => [...new Set(sites(table).map(nameOf))],
    rename(table, from, to) {
      for (const node of [...sites(table), ...(isMapping ? scalarsAt(document, VISIT_REFERENCES) : [])]) {
        if (nameOf(node) === from && from !== to) renamed.set(node, to);
      }
    },
    text() {
      // Splicing, unlike printing the document again, leaves every other character as it was.
      const edits = [...renamed].map(([node, name]) => ({ range: node.range as number[], text: respell(node, name) }));
      let written = '';
      let done = 0;
      for (const { range, text } of edits.sort((x, y) => x.range[0] - y.range[0])) {
        const lineEnds = /\s*$/.exec(source.slice(range[0], range[1]))?.[0] ?? '';
        written += source.slice(done, range[0]) + text + lineEnds;
        done = range[1];
      }
      return written + source.slice(done);
    },
  };
}
