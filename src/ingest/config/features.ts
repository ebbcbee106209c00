import { bareSpec, type Dictionary, type FeatureSpec } from '../../dataset/dictionary.js';
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { didYouMean, listSome, quote } from '../../fault.js';
import { append } from '../../group-by.js';
import { isRecord } from '../../json.js';
import { tidy } from '../formats/scanner.js';
import { readText } from '../formats/text.js';
import { linkmlFeatures } from '../linkml/features.js';
import { isLinkml, readSchema } from '../linkml/schema.js';
import { plural } from '../problems.js';
import { binnedNames, markRanked } from './binned.js';
import { type ConfigWarning, Entry } from './entry.js';
import { type Declaration, readCategories, readLevels, readSpec, type Warn } from './feature-spec.js';
import { lenderFinder, looseIdentifiers } from './suffixes.js';
import { readYaml, type YamlFile } from './yaml.js';

export interface DictionaryReading {
  dictionary: Dictionary;
  warnings: ConfigWarning[];
}

/** ICEES's files that add to a feature file. */
export interface Supplements {
  /** `identifiers.yml`, or the mappings file. */
  identifiers?: string;
  valueSets?: string;
  bins?: string;
}

/** The features of a file that has a section for each table, or that is one list for both, as ICEES's mappings are. */
export function declarations(file: YamlFile, warnings: ConfigWarning[]): Declaration[] {
  for (const { keys, line, firstLine } of file.repeats) {
    const message = `${quote(keys.at(-1))} is already given on line ${firstLine}; the later one is used`;
    warnings.push({ kind: 'repeated_key', place: `${file.path}:${line}`, message });
  }
  const root = Entry.root(file);
  const top = root.entries('a map of tables, each a map of features');
  if (top.length === 0) root.refuse('a patient or visit section with features');
  const declare = (table: TableName | undefined, [key, entry]: [string, Entry]): Declaration => {
    const name = tidy(key);
    if (!name || /\p{Cc}/u.test(name)) throw entry.fault(`${quote(key)} cannot name a feature; rename it`);
    const warn: Warn = (kind, at, message) => warnings.push({ kind, place: at.place, table, feature: name, message });
    return { tables: table ? [table] : TABLE_NAMES, name, entry, warn };
  };
  if (isLinkml(file)) return linkmlFeatures(file, warnings).map(([table, pair]) => declare(table, pair));
  const tableOf = (key: string): TableName | undefined => TABLE_NAMES.find((name) => name === key.toLowerCase());
  const holdsFeatures = ({ value }: Entry): boolean =>
    isRecord(value) && Object.values(value).some((inner) => isRecord(inner) && ('type' in inner || 'enum' in inner));
  if (!top.some(([key, entry]) => tableOf(key) || holdsFeatures(entry)))
    return top.map((pair) => declare(undefined, pair));
  return top.flatMap(([key, section]) => {
    const table = tableOf(key);
    if (table) return section.entries('a map of features').map((pair) => declare(table, pair));
    const reason = `${quote(key)} is not a table${didYouMean(key, TABLE_NAMES) || '; features go under patient or visit'}`;
    if (holdsFeatures(section)) throw section.fault(reason);
    warnings.push({ kind: 'unknown_key', place: section.place, message: reason });
    return [];
  });
}

/** A feature file, and the files that it imports if it is a LinkML schema. */
export function dictionaryFiles(path: string): string[] {
  // ICEES's feature file takes a second to parse, and imports nothing.
  if (!readText(path).includes('imports')) return [path];
  const file = readYaml(path, { repeatedKeys: 'last' });
  return isLinkml(file) ? [...readSchema(file, []).files] : [path];
}

function specsOf(dictionary: Dictionary, table: TableName): Map<string, FeatureSpec> {
  if (!dictionary.has(table)) dictionary.set(table, new Map());
  return dictionary.get(table) as Map<string, FeatureSpec>;
}

function readFeatureFile(path: string): DictionaryReading {
  const file = readYaml(path, { repeatedKeys: 'last' });
  const root = Entry.root(file);
  if (!root.get('tables').isAbsent && typeof root.get('features').value === 'string') {
    throw root.fault('this is a manifest, not a feature file; load it alone, or give the feature file that it names');
  }
  const reading: DictionaryReading = { dictionary: new Map(), warnings: [] };
  for (const { tables, name, entry, warn } of declarations(file, reading.warnings)) {
    const spec = readSpec(name, entry, warn);
    for (const table of tables) specsOf(reading.dictionary, table).set(name, { ...spec });
  }
  return reading;
}

/**
 * Reads a feature file and what supplements it. With no feature file, the supplements alone declare the features.
 * A fault that leaves the meaning in doubt is thrown; the others are returned.
 */
export function readDictionary(path: string | undefined, supplements: Supplements = {}): DictionaryReading {
  const { dictionary, warnings }: DictionaryReading =
    path === undefined ? { dictionary: new Map(), warnings: [] } : readFeatureFile(path);

  /** `read` gives the function that applies a declaration to a feature. `borrow` finds more features that take it. */
  const supplement = (
    file: string | undefined,
    read: (declaration: Declaration) => (spec: FeatureSpec) => void,
    borrow: (declared: Declaration[]) => Map<Declaration, FeatureSpec[]> = () => new Map(),
  ): void => {
    if (file === undefined) return;
    const unknown = new Set<string>();
    const declared = declarations(readYaml(file, { repeatedKeys: 'last' }), warnings);
    const borrowers = borrow(declared);
    for (const declaration of declared) {
      const { tables, name } = declaration;
      for (const specs of path === undefined ? tables.map((table) => specsOf(dictionary, table)) : []) {
        if (!specs.has(name)) specs.set(name, bareSpec(name));
      }
      const own = tables.flatMap((table) => dictionary.get(table)?.get(name) ?? []);
      const specs = [...own, ...(borrowers.get(declaration) ?? [])];
      specs.forEach(read(declaration));
      if (specs.length === 0) unknown.add(name);
    }
    if (unknown.size === 0) return;
    const message = `${plural(unknown.size, 'name')} that ${path} does not declare: ${listSome([...unknown], 5)}`;
    warnings.push({ kind: 'unknown_feature', place: file, message: `ignored ${message}` });
  };

  const borrowIdentifiers = (declared: Declaration[]): Map<Declaration, FeatureSpec[]> => {
    const borrowers = new Map<Declaration, FeatureSpec[]>();
    const find = lenderFinder(declared);
    for (const [table, specs] of dictionary) {
      for (const spec of specs.values()) {
        const lender = find(table, spec);
        if (lender) append(borrowers, lender, spec);
      }
    }
    const pairs = new Set(
      [...borrowers].flatMap(([lender, specs]) => specs.map(({ name }) => `${name} from ${lender.name}`)),
    );
    if (pairs.size > 0) {
      const message = `took the ids of ${plural(pairs.size, 'feature')} from the name without its Rx or Dx: ${listSome([...pairs], 5)}`;
      warnings.push({ kind: 'borrowed_identifiers', place: supplements.identifiers as string, message });
    }
    return borrowers;
  };
  const readLoose = ({ entry, warn }: Declaration): ((spec: FeatureSpec) => void) => {
    const identifiers = looseIdentifiers(entry, warn);
    const categories = isRecord(entry.value) ? readCategories(entry.get('categories'), warn) : [];
    return (spec) => {
      spec.identifiers = [...new Set([...spec.identifiers, ...identifiers])];
      if (spec.categories.length === 0) spec.categories = categories;
    };
  };
  supplement(supplements.identifiers, readLoose, borrowIdentifiers);
  supplement(supplements.valueSets, ({ entry, warn }) => {
    const levels = readLevels(entry, warn);
    return (spec) => {
      if (!levels || spec.enum || spec.bins) return;
      spec.enum = levels;
      if (levels.length > 2 && levels.every((level, at) => Number(level) === at + 1)) markRanked(spec);
    };
  });
  const binned = binnedNames(supplements.bins);
  for (const specs of dictionary.values()) {
    for (const spec of specs.values()) if (binned.has(spec.name)) markRanked(spec);
  }
  return { dictionary, warnings };
}
