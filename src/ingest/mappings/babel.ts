// Reads a Babel compendium: a line of JSON for each set of equivalent ids, the preferred one first.
import { isCurie } from '../../biolink/curie.js';
import { isCategory } from '../../biolink/model.js';
import { Fault } from '../../fault.js';
import type { Limits } from '../../settings.js';
import { parseLine, readLines } from '../formats/lines.js';
import type { MappingFile } from './rows.js';
import { spell } from './spelling.js';

interface Clique {
  type?: unknown;
  preferred_name?: unknown;
  identifiers: { i: string; l?: unknown }[];
}

function isClique(value: unknown): value is Clique {
  const members = (value as Clique | undefined)?.identifiers;
  return Array.isArray(members) && members.length > 0 && members.every((member) => typeof member?.i === 'string');
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' && value ? value : undefined);

/** A compendium may have a hundred million lines, so only the sets with a wanted id or name are kept. */
export async function readBabel(
  path: string,
  limits: Limits,
  isWanted: (id: string, label?: string) => boolean,
  progress: (lines: number) => void,
): Promise<MappingFile> {
  const file: MappingFile = { rows: [], terms: [] };
  await readLines(path, limits, (text, line) => {
    if (line % 10_000 === 0) progress(line);
    const clique = parseLine(text);
    if (!isClique(clique)) {
      const reason = 'the line is not a JSON object with "identifiers"; give a Babel compendium, as it was downloaded';
      throw new Fault('bad_data', `${path}:${line}: ${reason}`);
    }
    const members = clique.identifiers
      .filter(({ i }) => isCurie(i))
      .map(({ i, l }) => ({ id: spell(i), label: textOf(l) }));
    const name = textOf(clique.preferred_name);
    if (!members.some(({ id, label }) => isWanted(id, label) || (name && isWanted(id, name)))) return;
    const [leader, ...others] = members;
    const type = textOf(clique.type);
    const labels = members.flatMap(({ label }) => label ?? []);
    const category = type && isCategory(type) ? type : undefined;
    file.terms.push({ id: leader.id, label: name ?? labels[0], exactSynonyms: labels, category });
    for (const other of others) {
      file.terms.push(other);
      file.rows.push({ subject: other.id, relation: 'exact', object: leader.id });
    }
  });
  return file;
}
