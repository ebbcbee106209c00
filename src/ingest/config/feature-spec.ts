import { isScalar } from 'yaml';
import { isCurie } from '../../biolink/curie.js';
import { BIOLINK_VERSION, categoryNames, isCategory } from '../../biolink/model.js';
import { currentCurie, currentTerm } from '../../biolink/retired.js';
import { type BinSpec, bareSpec, type FeatureSpec } from '../../dataset/dictionary.js';
import type { Level, TableName } from '../../dataset/feature.js';
import { levelFinder, levelSpan, valueKey } from '../../dataset/levels/levels.js';
import { holdsCodes } from '../../dataset/levels/spellings.js';
import { didYouMean, listSome, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { commonOrder } from '../coding/arrange.js';
import { tidy } from '../formats/scanner.js';
import type { ConfigWarning, Entry } from './entry.js';
import { readDerivation, readMappings, readSource } from './recoding.js';

/** One feature's entry in a file. */
export interface Declaration {
  tables: readonly TableName[];
  name: string;
  entry: Entry;
  warn: Warn;
}

export type Warn = (kind: ConfigWarning['kind'], entry: Entry, message: string) => void;

const KEYS = [
  ...['type', 'enum', 'minimum', 'maximum', 'categories', 'name_lookup', 'id', 'label', 'equivalent_identifiers'],
  ...['identifiers', 'ordered', 'bins', 'open', 'source', 'value_mappings', 'unit', 'description'],
  ...['present', 'any', 'all'],
];

function warnOfUnknown(entry: Entry, known: string[], warn: Warn): void {
  for (const [key, value] of entry.entries(`a map with keys such as ${known.slice(0, 3).join(', ')}`)) {
    if (known.includes(key)) continue;
    if (known.includes(key.toLowerCase())) throw value.fault(`write ${quote(key)} in lower case`);
    const isLookup = known === KEYS && /^(limit$|search_)/.test(key);
    const hint = isLookup ? '; search_term and limit belong under name_lookup' : didYouMean(key, known);
    warn('unknown_key', value, `the unknown key ${quote(key)} is ignored${hint}`);
  }
}

export function readLevels(entry: Entry, warn: Warn, isText = false): Level[] | undefined {
  if (typeof entry.value === 'string' && entry.value.includes(',')) entry.refuse('a list, in [square brackets]');
  const items = entry.items().filter((item) => {
    const level = item.level();
    return level !== '' && !(item.value === null && /^(null|~)$/.test(String(level)));
  });
  const spelling = (item: Entry): string =>
    typeof item.value === 'number' ? (item.text() as string) : `${item.level()}`;
  const areCodes = holdsCodes(items.map(spelling), isText);
  const levels = new Map<string, Level>();
  for (const item of items) {
    const level = areCodes && spelling(item) !== `${item.level()}` ? spelling(item) : item.level();
    const key = areCodes ? String(level) : valueKey(level);
    const same = levels.get(key);
    if (same === undefined) levels.set(key, level);
    else warn('repeated_level', item, `the level ${quote(level)} is the same as ${quote(same)}, and is kept once`);
  }
  return levels.size > 0 ? [...levels.values()] : undefined;
}

export function readIdentifiers(entry: Entry, warn: Warn): string[] {
  const ids = entry.items().flatMap((item) => {
    // `- MONDO: 0004979`, with a space, is a map to YAML.
    const id = isRecord(item.value) ? JSON.stringify(item.value) : item.text('an identifier');
    if (id && isCurie(id)) return [currentCurie(id)];
    if (id) warn('bad_identifier', item, `${quote(id)} is ignored: it is not a CURIE such as MONDO:0004979`);
    return [];
  });
  return [...new Set(ids)];
}

export function readCategories(entry: Entry, warn: Warn): string[] {
  const categories = entry.items().flatMap((item) => {
    const given = item.text('a category such as biolink:Disease') ?? '';
    const category = currentTerm(`biolink:${given.replace(/^biolink:/i, '')}`);
    if (isCategory(category)) return [category];
    const hint = didYouMean(category, categoryNames());
    warn(
      'unknown_category',
      item,
      `${quote(given)} is ignored: Biolink ${BIOLINK_VERSION} has no such category${hint}`,
    );
    return [];
  });
  return [...new Set(categories)];
}

function readBins(entry: Entry, warn: Warn): BinSpec | undefined {
  if (entry.isAbsent) return undefined;
  const wanted = '{method: cut or qcut, count} or {edges, labels}';
  if (!isRecord(entry.value)) entry.refuse(wanted);
  warnOfUnknown(entry, ['method', 'count', 'edges', 'labels'], warn);
  const method = entry.get('method').oneOf(['cut', 'qcut', 'edges']) ?? 'edges';
  const labels = readLevels(entry.get('labels'), warn);
  const labelled = (count: number): { labels?: Level[] } => {
    if (labels && labels.length !== count) entry.get('labels').refuse(`${count} different labels, one for each bin`);
    // Levels follow the bins, and an effect's direction follows the levels.
    if (labels && commonOrder(labels)?.some((label, at) => label !== labels[at])) {
      entry.get('labels').refuse('labels that rise as the bins do (no before yes), or words such as low and high');
    }
    return labels ? { labels } : {};
  };
  if (entry.get(method === 'edges' ? 'count' : 'edges').value !== undefined) entry.refuse(wanted);
  if (method !== 'edges') {
    const given = entry.get('count');
    const count = given.number('a whole number', (number) => Number.isInteger(number) && number > 0);
    return { method, count: count ?? given.refuse('the number of bins'), ...labelled(count as number) };
  }
  const items = entry.get('edges').items();
  const edges = items.map((item) => item.number('numbers', (edge) => !Number.isNaN(edge)) ?? item.refuse('numbers'));
  if (edges.length < 2 || edges.some((edge, at) => at > 0 && edge <= edges[at - 1])) {
    entry.get('edges').refuse('two or more rising numbers; .inf and -.inf are open ends');
  }
  return { method, edges, ...labelled(edges.length - 1) };
}

function readNameLookup(entry: Entry, warn: Warn): FeatureSpec['nameLookup'] {
  return entry.items().flatMap((item) => {
    if (typeof item.value === 'string') return [{ term: item.value, limit: 1 }];
    warnOfUnknown(item, ['search_term', 'limit'], warn);
    const term = item.get('search_term').text();
    const limit = item.get('limit').number('a whole number', (number) => Number.isInteger(number) && number > 0);
    return term ? [{ term, limit: limit ?? 1 }] : [];
  });
}

/** The drafts of version 0.1.0 put this beside an `ordered: true` that `init` had guessed. */
const GUESSED_ORDER = 'say false if the numbers are only codes';

function readOrdered(entry: Entry): boolean | undefined {
  const node = entry.file.document?.getIn(entry.keys, true);
  const isGuess = entry.value === true && isScalar(node) && node.comment?.includes(GUESSED_ORDER);
  return isGuess ? undefined : entry.flag();
}

function readPresent(entry: Entry): Level[] | undefined {
  const levels = entry.items().map((item) => tidy(item.text('a level') ?? item.refuse('a level')));
  return levels.length > 0 ? levels : undefined;
}

/** Reads what a feature file says of one feature. Keys that it leaves out are left out of the spec. */
export function readSpec(name: string, entry: Entry, warn: Warn): FeatureSpec {
  warnOfUnknown(entry, KEYS, warn);
  const isNumber = (number: number): boolean => !Number.isNaN(number);
  const [minimum, maximum] = ['minimum', 'maximum'].map((key) => entry.get(key).number('a number', isNumber));
  const isImpossible = minimum !== undefined && maximum !== undefined && minimum > maximum;
  if (isImpossible) {
    const reason = `the minimum, ${minimum}, is above the maximum, ${maximum}; the data will give the levels`;
    warn('impossible_range', entry.get('minimum'), reason);
  }
  if (entry.get('id').items().length > 1) entry.get('id').refuse('one CURIE, and the rest as equivalent_identifiers');
  const type = entry.get('type').oneOf(['string', 'integer', 'number']);
  const spec: FeatureSpec = {
    name,
    type,
    enum: readLevels(entry.get('enum'), warn, type === 'string'),
    present: readPresent(entry.get('present')),
    ...(isImpossible ? {} : { minimum, maximum }),
    ordered: readOrdered(entry.get('ordered')),
    open: entry.get('open').flag(),
    bins: readBins(entry.get('bins'), warn),
    source: readSource(entry.get('source')),
    ...readMappings(entry.get('value_mappings')),
    derivation: readDerivation(entry),
    unit: entry.get('unit').text(),
    description: entry.get('description').text(),
    categories: readCategories(entry.get('categories'), warn),
    id: readIdentifiers(entry.get('id'), warn)[0],
    label: entry.get('label').text(),
    equivalentIdentifiers: readIdentifiers(entry.get('equivalent_identifiers'), warn),
    identifiers: readIdentifiers(entry.get('identifiers'), warn),
    nameLookup: readNameLookup(entry.get('name_lookup'), warn),
  };
  if (spec.type && spec.type !== 'string' && spec.enum?.every((level) => !levelSpan(level))) {
    warn('wrong_type', entry.get('type'), `the type is ${spec.type} but the levels are words, so it is read as string`);
    spec.type = 'string';
  }
  const isListed = levelFinder(spec.enum ?? []);
  if (spec.enum && !spec.open && !spec.bins && spec.present?.some((level) => isListed(level) < 0)) {
    entry.get('present').refuse(`one or more of ${listSome(spec.enum)}`);
  }
  return { ...bareSpec(name), ...Object.fromEntries(Object.entries(spec).filter(([, value]) => value !== undefined)) };
}
