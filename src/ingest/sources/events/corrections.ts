// What any source of events may hold that version 0.1.0 read wrongly. Each reader tells of its own besides.
import { fitsTwoBytes } from '../../../dataset/events.js';
import type { Feature } from '../../../dataset/feature.js';
import { listSome, quote } from '../../../fault.js';
import { isIcdBlock } from '../../codes/icd.js';
import { isAtcClass } from '../../codes/prefixes.js';
import type { EventSource } from './source.js';

export function noteCorrections(
  { log, concepts }: EventSource,
  features: readonly Feature[],
  note: (message: string) => void,
): void {
  if (!fitsTwoBytes(log.dayRange)) note('dates before 1900 or after mid-2079 are days of their own');
  const respelled = [...concepts.values()].flatMap(({ id, writtenAs }) =>
    writtenAs ? `${quote(writtenAs)} is ${id}` : [],
  );
  if (respelled.length > 0) note(`a code has one spelling: ${listSome(respelled, 3)}`);
  const withId = (holds: (id: string) => boolean): string[] =>
    features.flatMap(({ name, equivalentIdentifiers }) => [name, ...equivalentIdentifiers].find(holds) ?? []);
  const classes = withId(isAtcClass);
  if (classes.length > 0) note(`an ATC class counts the drugs under it: ${listSome(classes, 3)}`);
  const blocks = withId(isIcdBlock);
  if (blocks.length > 0) note(`a block of ICD counts the codes in it: ${listSome(blocks, 3)}`);
  const products = withId((id) => /^NDC:\d{9}$/.test(id)).filter((id) => concepts.has(id));
  if (products.length > 0) note(`an NDC's product counts its packages: ${listSome(products, 3)}`);
  const [sharing] = features.filter(({ sharesRecordsWith }) => sharesRecordsWith);
  if (sharing)
    note(`two concepts of the same records are no pair, such as ${sharing.name} and ${sharing.sharesRecordsWith?.[0]}`);
  const prefixes = new Set(features.flatMap(({ caseSensitivePrefixes = [] }) => caseSensitivePrefixes));
  if (prefixes.size > 0) note(`letter case tells apart the codes of ${listSome([...prefixes])}, in queries too`);
}
