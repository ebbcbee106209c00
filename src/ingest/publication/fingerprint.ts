// Says what a view holds without keeping any id, and whatever the order of rows and columns.
import { createHash } from 'node:crypto';
import type { PublishedView } from '../../dataset/version.js';
import type { NewTable } from '../../store/save-version.js';
import type { DraftView } from './views.js';

const BUCKETS = 256;

/** FNV-1a, with MurmurHash3's last step to spread ids that differ in one digit. */
function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return mix(hash);
}

function mix(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** For each row, a hash of its patient, its year and all its values. */
function rowHashes(table: NewTable, patientHashes: Int32Array): Int32Array {
  const { patients, years, features, lists } = table;
  const hashes = Int32Array.from(patients, (patient, row) => patientHashes[patient] + (years?.[row] ?? 0));
  for (const [row, end] of lists?.washoutEnds?.entries() ?? []) hashes[row] += mix(end);
  for (const [position, { name, levels, events }] of features.entries()) {
    if (events && lists) {
      // Who had a test, and which event came first, are served too.
      for (const [kind, list] of [events.list, events.among].entries()) {
        if (list === undefined) continue;
        const hash = hashText(`${kind} ${name}`);
        const { rows, days } = lists.list(list);
        for (let at = 0; at < rows.length; at++) hashes[rows[at]] += mix(hash + (days?.[at] ?? 0));
      }
      continue;
    }
    const ofCode = Int32Array.from([0, ...levels.map((level) => hashText(`${name} ${level}`))]);
    const codes = table.codes(position);
    for (let row = 0; row < hashes.length; row++) hashes[row] += ofCode[codes[row]];
  }
  return hashes;
}

/**
 * Any change to a view's rows changes its digest, and so all of its noise. Were the noise of untouched cells to stay,
 * the cells that differed between two loads would spell out the values of the patient who had been added.
 */
export function fingerprints(table: NewTable, views: readonly DraftView[]): PublishedView[] {
  const patientHashes = Int32Array.from(table.patientIds, hashText);
  const hashes = rowHashes(table, patientHashes);
  return views.map(({ rows, ...view }) => {
    const sketch: number[] = new Array(BUCKETS).fill(0);
    const sums = new Int32Array(BUCKETS);
    for (let row = 0; row < rows.length; row++) {
      if (!rows[row]) continue;
      const bucket = patientHashes[table.patients[row]] & (BUCKETS - 1);
      sketch[bucket]++;
      sums[bucket] += mix(hashes[row]);
    }
    const digest = createHash('sha256')
      .update(JSON.stringify([view.table, sketch, [...sums]]))
      .digest('hex');
    return { ...view, digest, sketch };
  });
}

/** About how many patients are in one view and not the other: each moves one bucket by one. */
export function patientsApart(a: PublishedView, b: PublishedView): number {
  const gaps = a.sketch.map((count, bucket) => count - b.sketch[bucket]);
  const growth = gaps.reduce((sum, gap) => sum + gap, 0);
  const squares = gaps.reduce((sum, gap) => sum + gap * gap, 0);
  return Math.round(Math.max(Math.abs(growth), squares - growth ** 2 / BUCKETS));
}
