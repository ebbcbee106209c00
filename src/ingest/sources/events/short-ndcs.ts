// An NDC of fewer than eleven digits and no dashes does not say where its zeros go. It is completed only where one of
// its readings, and no other, is known from elsewhere.
import { codeOf, prefixOf } from '../../../biolink/curie.js';
import { listSome } from '../../../fault.js';
import { ndcReadings } from '../../codes/ndc.js';
import { spell } from '../../mappings/spelling.js';
import { plural } from '../../problems.js';
import type { ReadContext } from './batches/batch.js';
import { addConcept, type EventSource, recordedIds } from './source.js';

export const ndcReadingsOf = (id: string): string[] =>
  prefixOf(id) === 'NDC' ? ndcReadings(codeOf(id)).map((code) => `NDC:${code}`) : [];

export const possibleNdcs = (source: EventSource): string[] => [...recordedIds(source)].flatMap(ndcReadingsOf);

/** `knownIds` are those of the vocabulary and of `exclude`. The source's own full codes are known too. */
export function completeNdcs(source: EventSource, knownIds: readonly string[], context: ReadContext): void {
  const recorded = recordedIds(source);
  const listed = new Set(knownIds.map(spell));
  const completed = new Map<string, string>();
  const unsettled: string[] = [];
  for (const id of recorded) {
    const readings = ndcReadingsOf(id);
    // Nine digits may be a whole code of a product.
    if (readings.length === 0 || listed.has(id)) continue;
    const known = readings.filter((reading) => listed.has(reading) || recorded.has(reading));
    if (known.length === 1) completed.set(id, known[0]);
    else if (codeOf(id).length !== 9) unsettled.push(id);
  }
  for (const code of source.codes) code.concepts = code.concepts.map((id) => completed.get(id) ?? id);
  for (const [short, full] of completed) {
    const { category, label } = addConcept(source.concepts, short, '');
    addConcept(source.concepts, full, category).label ??= label;
  }
  if (completed.size > 0) {
    const [[short, full]] = completed;
    context.noteCorrection(`completed ${plural(completed.size, 'short NDC')}, such as ${short} to ${full}`);
  }
  if (unsettled.length > 0) {
    const found = `${plural(unsettled.length, 'NDC')} (${listSome(unsettled, 3)})`;
    const remedy = 'export them as text, with their dashes or all eleven digits, or give a vocabulary';
    context.warn(`zeros are missing from ${found}, so mappings and exclude may miss them; ${remedy}`);
  }
}
