// Finds the MONDO, HP or CHEBI term that a code or a column stands for, among the terms of the mapping files.
import { prefixOf } from '../../biolink/curie.js';
import { lineage, NAMED_THING } from '../../biolink/model.js';
import { ASKED_IN, isAskedIn } from '../../biolink/reasoner-ids.js';
import type { ConceptUse } from '../../ingest/mappings/coverage.js';
import type { Mappings } from '../../ingest/mappings/mappings.js';
import { columnCategory, columnKeys, likeness, nameKey, tellingWords } from './names.js';

export type Subject = Pick<ConceptUse, 'id' | 'label' | 'categories' | 'column'>;

export interface Candidate {
  id: string;
  label?: string;
  /** Whether its name is a part of the subject's, as "sinusitis" is of "viral sinusitis". */
  isBroader?: boolean;
  basis: 'same name' | 'same name, of another kind' | 'cross-reference' | 'near name';
}

export interface Match {
  /** Whether the one candidate may take effect unread. Otherwise each is only a suggestion. */
  isSure: boolean;
  candidates: Candidate[];
}

interface Name {
  target: string;
  words: string[];
}

const MOST_NEAR = 3;
const LEAST_LIKENESS = 0.6;
/** Words are looked up by their start, so that a misspelt one is found too. */
const STEM_LETTERS = 3;
/** Bounds the work for a name whose words are all common. */
const MOST_COMPARED = 1000;

/** The ontologies that have terms of a subject's kind, in groups. Within a group, the first with a match is taken. */
function ontologiesFor({ categories, column }: Subject): string[][] {
  const declared = categories.filter((category) => category !== NAMED_THING);
  const given = declared.length > 0 ? declared : [(column && columnCategory(column.name)) ?? []].flat();
  const is = (root: string): boolean => given.some((category) => lineage(category).has(`biolink:${root}`));
  const conditions = is('PhenotypicFeature') ? ['HP', 'MONDO'] : ['MONDO', 'HP'];
  // A column of ages or of levels is no disease, whatever its name abbreviates.
  if (given.length === 0) return column?.isMeasure ? [['CHEBI']] : [conditions, ['CHEBI']];
  if (is('DiseaseOrPhenotypicFeature')) return [conditions];
  return is('ChemicalEntity') || is('ChemicalExposure') ? [['CHEBI']] : [];
}

function keysOf({ label, column }: Subject): string[] {
  return [...(label ? [nameKey(label)] : []), ...(column ? columnKeys(column.name) : [])].filter(Boolean);
}

function isPartOf({ label = '' }: Candidate, keys: readonly string[]): boolean {
  const own = tellingWords(nameKey(label));
  return own.length > 0 && keys.map(tellingWords).some((words) => own.every((word) => words.includes(word)));
}

/** For `draftDataset`: a compendium's entry is worth keeping if it has one of a dataset's names. */
export function wantedNames(names: string[]): (name: string) => boolean {
  const keys = new Set(names.flatMap(columnKeys));
  return (name) => keys.has(nameKey(name));
}

export class Matcher {
  private readonly targetsByName = new Map<string, Set<string>>();
  private readonly namesByStem = new Map<string, Name[]>();

  constructor(private readonly mappings: Mappings) {
    for (const { id, label, exactSynonyms = [], otherSynonyms = [] } of mappings.terms()) {
      const target = mappings.isCurrent(id) && this.targetOf(id);
      if (!target) continue;
      const exact = new Set([label ?? [], exactSynonyms].flat().map(nameKey));
      for (const key of exact) this.targetsByName.set(key, (this.targetsByName.get(key) ?? new Set()).add(target));
      for (const key of new Set([...exact, ...otherSynonyms.map(nameKey)]))
        this.index({ target, words: tellingWords(key) });
    }
  }

  match(subject: Subject): Match {
    const groups = ontologiesFor(subject);
    const keys = keysOf(subject);
    const isOpen = (target: string): boolean => !this.mappings.areApart(subject.id, target);
    const isOfKind = (target: string): boolean => groups.flat().includes(prefixOf(target));
    const named = [...new Set(keys.flatMap((key) => [...(this.targetsByName.get(key) ?? [])]))].filter(isOpen).sort();
    const best = groups.flatMap((prefixes) => {
      const byPrefix = prefixes.map((prefix) => named.filter((target) => prefixOf(target) === prefix));
      return byPrefix.find((targets) => targets.length > 0) ?? [];
    });
    if (best.length === 1) return { isSure: true, candidates: [this.candidate(best[0], 'same name')] };

    const cited = this.mappings.suggestionsFor(subject.id).flatMap((id) => this.targetOf(id) ?? []);
    const near = this.nearest(keys, (target) => isOfKind(target) && isOpen(target));
    const candidates = [
      ...named.map((target) => this.candidate(target, isOfKind(target) ? 'same name' : 'same name, of another kind')),
      ...cited.filter(isOpen).map((target) => this.candidate(target, 'cross-reference')),
      ...near
        .map((target) => this.candidate(target, 'near name'))
        .map((one) => ({ ...one, isBroader: isPartOf(one, keys) })),
    ];
    const isFirst = ({ id }: Candidate, at: number): boolean => candidates.findIndex((other) => other.id === id) === at;
    return { isSure: false, candidates: candidates.filter(isFirst) };
  }

  /** The id by which reasoners ask for a term, if there is one. */
  private targetOf(id: string): string | undefined {
    const preferred = this.mappings.identify(id).id;
    return isAskedIn(preferred) && this.mappings.isCurrent(preferred) ? preferred : undefined;
  }

  private candidate(id: string, basis: Candidate['basis']): Candidate {
    return { id, label: this.mappings.term(id)?.label, basis };
  }

  private index(name: Name): void {
    for (const stem of new Set(name.words.map((word) => word.slice(0, STEM_LETTERS)))) {
      const names = this.namesByStem.get(stem);
      if (names) names.push(name);
      else this.namesByStem.set(stem, [name]);
    }
  }

  private nearest(keys: readonly string[], isWanted: (target: string) => boolean): string[] {
    const scores = new Map<string, number>();
    for (const words of keys.map(tellingWords)) {
      const rarestFirst = words
        .map((word) => this.namesByStem.get(word.slice(0, STEM_LETTERS)) ?? [])
        .sort((a, b) => a.length - b.length);
      let compared = 0;
      for (const names of rarestFirst) {
        if (compared > 0 && compared + names.length > MOST_COMPARED) break;
        compared += names.length;
        for (const name of names) {
          const score = likeness(words, name.words);
          if (score >= LEAST_LIKENESS && score > (scores.get(name.target) ?? 0)) scores.set(name.target, score);
        }
      }
    }
    const ranked = [...scores].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).map(([target]) => target);
    return ranked.filter(isWanted).slice(0, MOST_NEAR);
  }
}

export const categoryOf = ({ id }: Candidate): string => ASKED_IN.get(prefixOf(id)) as string;
