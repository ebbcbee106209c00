import { curieKey, isCurie } from '../../biolink/curie.js';
import { currentCurie } from '../../biolink/retired.js';
import type { Feature } from '../../dataset/feature.js';
import type { SubclassEdge } from '../../dataset/version.js';
import { Fault, listSome, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import type { Chunks } from '../formats/bytes.js';
import { openDelimited } from '../formats/table.js';
import { readText } from '../formats/text.js';
import { plural } from '../problems.js';
import { isObo, parseObo, retiredIds } from './obo.js';
import { placingOf } from './predicates.js';

export interface Hierarchy {
  edges: SubclassEdge[];
  /** Each retired id, and the one that stands for it today. */
  retired: Map<string, string>;
}

/** Positions in a row; -1 where there is no such column. */
interface EdgeColumns {
  child: number;
  parent: number;
  childLabel: number;
  parentLabel: number;
  predicate: number;
  negation: number;
  qualifiers: number[];
}

const PLAIN_COLUMNS: EdgeColumns = {
  child: 0,
  parent: 1,
  childLabel: 2,
  parentLabel: 3,
  predicate: -1,
  negation: -1,
  qualifiers: [],
};
const TRIPLE_COLUMNS: EdgeColumns = { ...PLAIN_COLUMNS, predicate: 1, parent: 2, childLabel: -1, parentLabel: -1 };
const PREDICATE_HEADERS = [/^predicate(_id)?$/i, /^(edge_label|relation(ship)?(_id|_type)?)$/i];

function oboHierarchy(text: string): Hierarchy {
  const terms = parseObo(text);
  const retired = retiredIds(terms);
  const edges = [...terms.values()]
    .filter((term) => !term.isObsolete)
    .flatMap(({ id, name, parents }) =>
      parents
        .map((parent) => retired.get(parent) ?? parent)
        .map((parent) => ({ child: id, parent, childLabel: name, parentLabel: terms.get(parent)?.name })),
    );
  return { edges, retired };
}

function namedColumns(header: string[]): EdgeColumns {
  const find = (...patterns: RegExp[]): number =>
    patterns.map((pattern) => header.findIndex((name) => pattern.test(name))).find((at) => at >= 0) ?? -1;
  // KGX has `subject_category` beside `subject`, so a plain name comes before one that merely fits.
  const child = find(/^(child|subject)(_id|_curie)?$/i, /^(?!.*(label|name))(.*child|sub)/i);
  const parent = find(/^(parent|object)(_id|_curie)?$/i, /^(?!.*(label|name))(.*parent|super|object)/i);
  const childLabel = find(/^(?=.*(label|name))(.*child|sub)/i);
  const parentLabel = find(/^(?=.*(label|name))(.*parent|super|object)/i);
  const conditions = {
    predicate: find(...PREDICATE_HEADERS),
    negation: find(/^(negated|predicate_modifier)$/i),
    qualifiers: [...header.keys()].filter((at) => /qualifiers?$|^qualified_predicate$/i.test(header[at])),
  };
  if (child < 0 || parent < 0)
    return { ...(conditions.predicate === 1 ? TRIPLE_COLUMNS : PLAIN_COLUMNS), ...conditions };
  return { child, parent, childLabel, parentLabel, ...conditions };
}

/** A file with no header has a child and a parent on each line, or else a predicate between them. */
function unnamedColumns(firstRow: string[]): EdgeColumns {
  const isPredicate = placingOf(firstRow[1] ?? '') !== undefined || /^(biolink|rdfs|skos|RO|BFO):/.test(firstRow[1]);
  return isPredicate && isCurie(firstRow[2] ?? '') ? TRIPLE_COLUMNS : PLAIN_COLUMNS;
}

async function tableEdges(
  text: string,
  path: string,
  limits: Limits,
  warn: (message: string) => void,
): Promise<SubclassEdge[]> {
  async function* chunks(): Chunks {
    yield Buffer.from(text);
  }
  const isExpected = (name: string): boolean => /^(child|parent|subject|object)(_\w+)?$/i.test(name);
  const table = await openDelimited(chunks(), path, limits, { isExpected });
  const hasHeader = !isCurie(table.header[0]);
  const columns = hasHeader ? namedColumns(table.header) : unnamedColumns(table.header);
  const edges: SubclassEdge[] = [];
  const skipped: string[] = [];
  const read = (cells: string[], line: number): void => {
    const predicate = columns.predicate < 0 ? 'is_a' : cells[columns.predicate];
    const placing = placingOf(predicate);
    const isNegated = /^(true|not|yes|1)$/i.test(cells[columns.negation] ?? '');
    const isQualified = columns.qualifiers.some((at) => cells[at] !== '');
    if (isNegated || isQualified || (placing !== 'below' && placing !== 'above')) {
      skipped.push(`${isNegated ? 'negated ' : ''}${isQualified ? 'qualified ' : ''}${quote(predicate)}`);
      return;
    }
    const ends = [
      { id: cells[columns.child] ?? '', label: cells[columns.childLabel] || undefined },
      { id: cells[columns.parent] ?? '', label: cells[columns.parentLabel] || undefined },
    ];
    const bad = ends.find(({ id }) => !isCurie(id));
    if (bad) {
      throw new Fault(
        'bad_data',
        `${path}:${line}: ${quote(bad.id)} is not a CURIE; give a child's id, then its parent's`,
      );
    }
    const [child, parent] = placing === 'below' ? ends : ends.toReversed();
    const labels = { childLabel: child.label, parentLabel: parent.label };
    edges.push({ child: currentCurie(child.id), parent: currentCurie(parent.id), ...labels });
  };
  if (!hasHeader) read(table.header, table.headerLine);
  for await (const { cells, line } of table.rows()) read(cells, line);
  if (skipped.length > 0) {
    warn(`${path}: left out ${plural(skipped.length, 'row')} of no plain is-a: ${listSome([...new Set(skipped)], 5)}`);
  }
  return edges;
}

/** Reads a table of children and parents, or an OBO file. Only an unconditional is-a is an edge. */
export async function readHierarchy(
  path: string | undefined,
  limits: Limits,
  warn: (message: string) => void,
): Promise<Hierarchy> {
  if (path === undefined) return { edges: [], retired: new Map() };
  const text = readText(path);
  const { edges, retired } = isObo(text)
    ? oboHierarchy(text)
    : { edges: await tableEdges(text, path, limits, warn), retired: new Map<string, string>() };
  return { edges: edges.filter(({ child, parent }) => child !== parent), retired };
}

/**
 * Lets a retired id find what today's finds, and the reverse. A feature gains them as synonyms. A parent that is no
 * feature has no synonyms, so its edges are repeated under each; these are returned with the others.
 */
export function honourRetiredIds({ edges, retired }: Hierarchy, features: readonly Feature[]): SubclassEdge[] {
  const families = new Map<string, string[]>();
  for (const [id, current] of retired) {
    const family = families.get(curieKey(current)) ?? [current];
    family.push(id);
    families.set(curieKey(current), family).set(curieKey(id), family);
  }
  const measured = new Set<string>();
  const withFamilies = (ids: string[]): string[] => {
    const all = [...new Set(ids.flatMap((id) => [id, ...(families.get(curieKey(id)) ?? [])]))];
    for (const id of all) measured.add(curieKey(id));
    return all;
  };
  for (const feature of retired.size > 0 ? features : []) {
    if (feature.id)
      feature.equivalentIdentifiers = withFamilies([feature.id, ...feature.equivalentIdentifiers]).slice(1);
    feature.identifiers = withFamilies(feature.identifiers);
  }
  return edges.flatMap((edge) => {
    const family = measured.has(curieKey(edge.parent)) ? undefined : families.get(curieKey(edge.parent));
    return family ? family.map((parent) => ({ ...edge, parent })) : [edge];
  });
}
