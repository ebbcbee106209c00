// Which pairs of the synthetic concepts are really related. Any other pair goes together only through the patients'
// age, sex, frailty, use of care or years of observation.
import { append } from '../../src/group-by.js';
import type { Occurrence } from './causes.js';
import type { DemoConcept } from './concepts.js';
import { LABORATORY, RECORDED_AS } from './effects.js';

export type RelatedPair = [a: string, b: string, kind: string];

/** The ids that an occurrence is served under: its own, and then those of its old code, subclass and ancestors. */
function idsOf({ concept, oldCode }: Occurrence): string[] {
  if (!concept) return [];
  const [descendant] = RECORDED_AS.get(concept) ?? [];
  // A product is served as its ingredient.
  const others = [oldCode, descendant?.domain === 'Condition' ? descendant : undefined];
  for (let above: DemoConcept | undefined = concept.parent; above; above = above.parent) others.push(above);
  const results = concept === LABORATORY.cause ? ['high', 'low'].map((one) => `${LABORATORY.test.curie}_${one}`) : [];
  return [concept.curie, ...others.flatMap((other) => other?.curie ?? []), ...results];
}

/** The ids of an occurrence and of all that it brings on, however indirectly. */
function idsReached(first: Occurrence): string[] {
  const reached = new Set([first]);
  for (const { effects } of reached) for (const { effect } of effects) reached.add(effect);
  return [...new Set([...reached].flatMap(idsOf))];
}

/** The pairs whose link has a name, the cause first. */
function* namedPairs({ concept, oldCode, effects }: Occurrence): Generator<RelatedPair> {
  const curieOf = ({ effect }: Occurrence['effects'][number]): string => (effect.concept as DemoConcept).curie;
  if (concept && oldCode) yield [oldCode.curie, concept.curie, 'alias'];
  for (const [at, link] of effects.entries()) {
    if (concept) yield [concept.curie, curieOf(link), link.kind];
    else for (const other of effects.slice(at + 1)) yield [curieOf(link), curieOf(other), link.kind];
  }
}

/** Each related pair once. A pair with a common cause, or a chain or a hierarchy between them, is `indirect`. */
export function* relatedPairs(occurrences: readonly Occurrence[]): Generator<RelatedPair> {
  const named = new Set<string>();
  for (const occurrence of occurrences) {
    for (const [a, b, kind] of namedPairs(occurrence)) {
      if (named.has(`${a} ${b}`)) continue;
      named.add(`${a} ${b}`).add(`${b} ${a}`);
      yield [a, b, kind];
    }
  }

  const caused = new Set(occurrences.flatMap(({ effects }) => effects.map(({ effect }) => effect)));
  const familiesOf = new Map<string, string[][]>();
  // What an effect reaches, its cause reaches too.
  for (const first of occurrences.filter((occurrence) => !caused.has(occurrence))) {
    const family = idsReached(first);
    for (const id of family) append(familiesOf, id, family);
  }
  for (const [a, families] of familiesOf) {
    for (const b of new Set(families.flat())) if (a < b && !named.has(`${a} ${b}`)) yield [a, b, 'indirect'];
  }
}
