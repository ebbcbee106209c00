import { type Feature, ownConcept, type Source, titleOf } from './source.js';

/** Something that a search can find. */
export interface Entry {
  kind: 'concept' | 'feature';
  /** A concept's id or a feature's name. */
  key: string;
  title: string;
  detail: string;
  /** Its other names and ids. */
  aliases: string[];
}

export function featureEntry(feature: Feature): Entry {
  const { name, label, concepts, identifiers, description } = feature;
  const title = titleOf(feature);
  return {
    kind: 'feature',
    key: name,
    title,
    detail: [title === name ? label : name, concepts[0]?.id ?? description]
      .filter((part) => part && part !== title)
      .join(' · '),
    aliases: [
      name,
      label,
      ...identifiers,
      ...concepts.flatMap((one) => [one.id, one.label, ...one.equivalent_identifiers]),
    ],
  };
}

/** Every concept, and each feature that no concept stands for by itself. */
export function subjectEntries({ concepts, features }: Source): Entry[] {
  const ofConcepts = [...concepts.values()].map(
    (concept): Entry => ({
      kind: 'concept',
      key: concept.id,
      title: concept.label,
      detail: [
        concept.features.length > 1 ? `${concept.features.length} features` : concept.features[0].name,
        concept.id,
      ].join(' · '),
      aliases: [
        concept.id,
        ...concept.equivalent_identifiers,
        ...concept.features.flatMap(({ name, label, identifiers }) => [name, label, ...identifiers]),
      ],
    }),
  );
  return [...ofConcepts, ...[...features.values()].filter((feature) => !ownConcept(feature)).map(featureEntry)];
}

const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().trim();

/** The entries that hold every word: whole matches first, then those that start with the text. */
export function search(entries: Entry[], text: string): Entry[] {
  const wanted = folded(text);
  if (wanted === '') return entries;
  const words = wanted.split(/\s+/);
  const ranks: Entry[][] = [[], [], [], []];
  for (const entry of entries) {
    const names = [entry.title, ...entry.aliases].map(folded);
    if (!words.every((word) => names.some((name) => name.includes(word)))) continue;
    const tests = [
      names.includes(wanted),
      names[0].startsWith(wanted),
      names.some((name) => name.startsWith(wanted)),
      true,
    ];
    ranks[tests.indexOf(true)].push(entry);
  }
  return ranks.flat();
}
