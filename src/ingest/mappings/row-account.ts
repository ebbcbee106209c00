// What became of each row of the SSSOM files: a row that does nothing must not pass for one that works.
import { basename } from 'node:path';
import type { SubclassEdge } from '../../dataset/version.js';
import { append } from '../../group-by.js';
import { plural } from '../problems.js';
import type { Mappings } from './mappings.js';
import type { MappingRow } from './rows.js';
import { spell } from './spelling.js';

export interface RowAccount {
  file: string;
  rows: number;
  used: number;
  /** The others, by a reason in words that follow a count. */
  unused: Record<string, number>;
}

/** The `conceptKey` of every concept that some ids are, or lie under. */
function reachedKeys(ids: readonly string[], mappings: Mappings, subclasses: readonly SubclassEdge[]): Set<string> {
  const fileParents = new Map<string, string[]>();
  for (const { child, parent } of subclasses) append(fileParents, mappings.conceptKey(spell(child)), spell(parent));
  const reached = new Map<string, string>();
  const reach = (id: string): void => {
    if (!reached.has(mappings.conceptKey(id))) reached.set(mappings.conceptKey(id), id);
  };
  for (const id of ids) for (const one of [id, ...mappings.blocks.over(id)]) reach(one);
  for (const [key, id] of reached) [...mappings.parentsOf(id), ...(fileParents.get(key) ?? [])].forEach(reach);
  return new Set(reached.keys());
}

/** `ids` are all that the dataset has. */
export function accountForRows(
  ids: readonly string[],
  mappings: Mappings,
  subclasses: readonly SubclassEdge[],
): RowAccount[] {
  const files = mappings.files.filter(({ path }) => path !== undefined);
  const reached = files.length > 0 ? reachedKeys(ids, mappings, subclasses) : new Set();
  const reasonOf = (row: MappingRow): string | undefined => {
    const ends = row.relation === 'broader' ? [row.subject] : [row.subject, row.object];
    if (!ends.some((id) => reached.has(mappings.conceptKey(id)))) return 'about no code of the dataset';
    if (row.isNegated) return undefined;
    if (row.doubted) return 'of low confidence';
    if (row.relation === 'weak') return 'neither exact nor broader';
    return mappings.isInEffect(row) ? undefined : 'cancelled or overruled';
  };
  return files.map(({ path = '', rows, rowsWithNoId = 0 }) => {
    const unused: Record<string, number> = rowsWithNoId > 0 ? { 'with no id': rowsWithNoId } : {};
    let used = 0;
    for (const reason of rows.map(reasonOf)) {
      if (reason === undefined) used++;
      else unused[reason] = (unused[reason] ?? 0) + 1;
    }
    return { file: basename(path), rows: rows.length + rowsWithNoId, used, unused };
  });
}

export function describeRows({ file, rows, used, unused }: RowAccount): string {
  const reasons = Object.entries(unused).map(([reason, count]) => `${count.toLocaleString('en-US')} ${reason}`);
  const rest = reasons.length > 0 ? `; no effect from ${reasons.join('; ')}` : '';
  return `${file}: used ${used.toLocaleString('en-US')} of ${plural(rows, 'row')}${rest}`;
}
