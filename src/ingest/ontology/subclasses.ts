import { isCurie } from '../../biolink/curie.js';
import { currentCurie } from '../../biolink/retired.js';
import type { SubclassEdge } from '../../dataset/version.js';
import { Fault, quote } from '../../fault.js';
import type { Limits } from '../../settings.js';
import type { Chunks } from '../formats/bytes.js';
import { openDelimited } from '../formats/table.js';
import { readText } from '../formats/text.js';
import { isObo, parseObo } from './obo.js';

function oboEdges(text: string): SubclassEdge[] {
  const terms = parseObo(text);
  return [...terms.values()]
    .filter((term) => !term.isObsolete)
    .flatMap(({ id, name, parents }) =>
      parents.map((parent) => ({ child: id, parent, childLabel: name, parentLabel: terms.get(parent)?.name })),
    );
}

/** Where child, parent and their labels are: as a header says, else in that order. */
function edgeColumns(header: string[]): number[] {
  const find = (side: RegExp, isLabel: boolean): number =>
    header.findIndex((name) => side.test(name) && /label|name/i.test(name) === isLabel);
  const sides = [/child|^sub/i, /parent|^super|^object/i];
  const named = [false, true].flatMap((isLabel) => sides.map((side) => find(side, isLabel)));
  return named[0] >= 0 && named[1] >= 0 ? named : [0, 1, 2, 3];
}

async function tableEdges(text: string, path: string, limits: Limits): Promise<SubclassEdge[]> {
  async function* chunks(): Chunks {
    yield Buffer.from(text);
  }
  const isExpected = (name: string): boolean => /^(child|parent)(_\w+)?$/i.test(name);
  const table = await openDelimited(chunks(), path, limits, { isExpected });
  const hasHeader = !isCurie(table.header[0]);
  const columns = edgeColumns(hasHeader ? table.header : []);
  const edge = (cells: string[], line: number): SubclassEdge => {
    const [child = '', parent = '', childLabel, parentLabel] = columns.map((at) => cells[at] || undefined);
    const bad = [child, parent].find((id) => !isCurie(id));
    if (bad === undefined) return { child: currentCurie(child), parent: currentCurie(parent), childLabel, parentLabel };
    throw new Fault('bad_data', `${path}:${line}: ${quote(bad)} is not a CURIE; give a child's id, then its parent's`);
  };
  const edges = hasHeader ? [] : [edge(table.header, table.headerLine)];
  for await (const { cells, line } of table.rows()) edges.push(edge(cells, line));
  return edges;
}

/** Reads a table of children and parents, or the `is_a` lines of an OBO file. */
export async function readSubclasses(path: string, limits: Limits): Promise<SubclassEdge[]> {
  const text = readText(path);
  const edges = isObo(text) ? oboEdges(text) : await tableEdges(text, path, limits);
  return edges.filter(({ child, parent }) => child !== parent);
}
