// Finds the MONDO, HP or CHEBI term that a code or a column stands for, among the terms of the mapping files.
import { prefixOf } from '../../biolink/curie.js';
import { lineage, NAMED_THING } from '../../biolink/model.js';
import { ASKED_IN, isAskedIn } from '../../biolink/reasoner-ids.js';
import { prefixAncestors } from '../../ingest/codes/prefixes.js';
import type { ConceptUse } from '../../ingest/mappings/coverage.js';
import type { Mappings } from '../../ingest/mappings/mappings.js';
import { plainConditionNames } from './conditions.js';
import { columnCategory, columnKeys, compactKey, nameKey } from './names.js';
import { type NearName, NearNames } from './near-names.js';
import { contradicts } from './opposites.js';
import {
  drugKey,
  type Ingredient,
  isInseparable,
  isPieceOfSalt,
  readProduct,
  withoutAdditives,
  withoutSalts,
} from './products.js';

export type Subject = Pick<ConceptUse, 'id' | 'label' | 'categories' | 'column'>;

export interface Candidate {
  id: string;
  label?: string;
  /** Whether it covers more than the subject, as "sinusitis" does than "viral sinusitis", and a drug than its tablets. */
  isBroader: boolean;
  /** Whether it may take effect unread. Otherwise it is only a suggestion. */
  isSure: boolean;
  basis: 'same name' | 'same name, of another kind' | 'plain name' | 'ingredient' | 'cross-reference' | 'near name';
}

export interface Match {
  /** The sure ones come first. */
  candidates: Candidate[];
  /** The ingredients of a combination that have no sure candidate, where others have one. */
  unmatchedParts: string[];
}

const MAX_NEAR = 3;
const DRUGS = ['CHEBI'];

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

const textOf = ({ label, column }: Subject): string => (label ?? column?.name ?? '').replaceAll('_', ' ');

const drugIndexKey = (key: string): string => compactKey(drugKey(key));

/** For `draftDataset`: a compendium's entry is worth keeping if it has a name that one of a dataset's comes down to. */
export function wantedNames(names: string[]): (name: string) => boolean {
  const plainNames = names.flatMap((name) => [true, false].flatMap((isIcd) => plainConditionNames(name, isIcd)));
  const ingredients = names.flatMap((name) => readProduct(name).ingredients);
  const keys = [
    ...names.flatMap(columnKeys),
    ...plainNames.map(({ name }) => nameKey(name)),
    ...ingredients.flatMap(({ key, joined }) => [key, ...joined]).flatMap(withoutSalts),
  ];
  const wanted = new Set(keys.map(drugIndexKey));
  return (name) => wanted.has(drugIndexKey(nameKey(name)));
}

function addTo(index: Map<string, Set<string>>, key: string, target: string): void {
  index.set(key, (index.get(key) ?? new Set()).add(target));
}

export class Matcher {
  private readonly targetsByName = new Map<string, Set<string>>();
  private readonly targetsByCompactName = new Map<string, Set<string>>();
  private readonly drugsBySpelling = new Map<string, Set<string>>();
  private readonly preferredIds = new Map<string, string>();
  private readonly nearNames = new NearNames();

  constructor(private readonly mappings: Mappings) {
    for (const { id, label, exactSynonyms = [], otherSynonyms = [] } of mappings.terms()) {
      const target = mappings.isCurrent(id) && this.targetOf(id);
      if (!target) continue;
      const exact = new Set([label ?? [], exactSynonyms].flat().map(nameKey));
      for (const key of exact) {
        addTo(this.targetsByName, key, target);
        addTo(this.targetsByCompactName, compactKey(key), target);
        if (DRUGS.includes(prefixOf(target))) addTo(this.drugsBySpelling, drugIndexKey(key), target);
      }
      for (const key of new Set([...exact, ...otherSynonyms.map(nameKey)])) this.nearNames.add(target, key);
    }
  }

  match(subject: Subject): Match {
    const { candidates, unmatchedParts } = this.find(subject);
    const above = this.ancestorsOf(subject.id);
    const isFirst = ({ id }: Candidate, at: number): boolean => candidates.findIndex((other) => other.id === id) === at;
    const isNews = ({ id, isBroader }: Candidate): boolean => !isBroader || !above.has(id);
    return { candidates: candidates.filter(isFirst).filter(isNews), unmatchedParts };
  }

  private find(subject: Subject): Match {
    const groups = ontologiesFor(subject);
    const keys = keysOf(subject);
    const isDrug = groups.flat().includes(DRUGS[0]) && !subject.column?.isMeasure;
    const same = this.bestNamed(subject, keys, groups);
    if (same.length === 1 && !this.isBeliedByLabel(subject, same[0])) {
      // Reasoners ask for heparin, which the ontology does not put above heparin sodium.
      const bases = isDrug && prefixOf(same[0]) === DRUGS[0] ? this.barestDrugs(subject, keys[0]) : [];
      const candidates = [
        this.candidate(same[0], 'same name', { isSure: true }),
        ...bases.map((id) => this.candidate(id, 'ingredient', { isBroader: true, isSure: bases.length === 1 })),
      ];
      return { candidates, unmatchedParts: [] };
    }
    const plain = same.length === 0 ? this.plainConditions(subject, groups) : [];
    const product = same.length === 0 && plain.length === 0 && isDrug ? this.ingredients(subject) : undefined;
    const found = product?.candidates ?? plain;
    if (found.some(({ isSure }) => isSure)) return product ?? { candidates: plain, unmatchedParts: [] };
    return { candidates: [...found, ...this.suggestions(subject, groups)], unmatchedParts: [] };
  }

  /** Whether a column has a term's name, but a label that says otherwise: `diabetes`, "Family history of diabetes". */
  private isBeliedByLabel(subject: Subject, target: string): boolean {
    const { label, column } = subject;
    if (!column || !label || label === column.name || this.named(subject, nameKey(label)).includes(target))
      return false;
    return contradicts(nameKey(label), nameKey(this.mappings.term(target)?.label ?? ''));
  }

  /** The terms of a name, less those that a `Not` row keeps from the subject. A looser spelling is only a last resort. */
  private named(subject: Subject, key: string): string[] {
    const targets =
      this.targetsByName.get(key) ??
      this.targetsByCompactName.get(compactKey(key)) ??
      this.drugsBySpelling.get(drugIndexKey(key));
    return [...(targets ?? [])].filter((target) => !this.mappings.areDenied(subject.id, target)).sort();
  }

  private bestNamed(subject: Subject, keys: readonly string[], groups: readonly string[][]): string[] {
    const named = [...new Set(keys.flatMap((key) => this.named(subject, key)))];
    return groups.flatMap((prefixes) => {
      const byPrefix = prefixes.map((prefix) => named.filter((target) => prefixOf(target) === prefix));
      return byPrefix.find((targets) => targets.length > 0) ?? [];
    });
  }

  private plainConditions(subject: Subject, groups: readonly string[][]): Candidate[] {
    const label = textOf(subject);
    const conditions = groups.filter((prefixes) => !prefixes.includes(DRUGS[0]));
    for (const { name, isBroader } of plainConditionNames(label, prefixOf(subject.id).startsWith('ICD'))) {
      const key = nameKey(name);
      const targets = this.bestNamed(subject, [key], conditions);
      if (targets.length === 0 || contradicts(nameKey(label.replace(/ (with|due to) .*/i, '')), key)) continue;
      return targets.map((target) => this.candidate(target, 'plain name', { isBroader, isSure: targets.length === 1 }));
    }
    return [];
  }

  /** The drugs that have a name without its salts, or with as few of them as any has. */
  private barestDrugs(subject: Subject, key: string): string[] {
    const bySalts = withoutSalts(key).map((name) => this.bestNamed(subject, [name], [DRUGS]));
    return bySalts.findLast((targets) => targets.length > 0) ?? [];
  }

  private ingredients(subject: Subject): Match | undefined {
    const label = textOf(subject);
    const isKnown = (key: string): boolean => this.barestDrugs(subject, key).length > 0;
    const isDrugName = (key: string): boolean => isKnown(key) && !isPieceOfSalt(key);
    const namesOf = ({ key, joined }: Ingredient): string[] =>
      !isKnown(key) && joined.length > 1 && joined.every(isDrugName) ? joined : [key];
    const product = readProduct(label);
    const names = [...new Set(product.ingredients.flatMap(namesOf))];
    // "Allergy to aspirin and codeine" has no ingredients.
    const said = nameKey(withoutAdditives(label));
    if (contradicts(said, names.filter(isKnown).join(' '))) return undefined;
    const candidates = names.flatMap((name) => {
      const targets = this.barestDrugs(subject, name);
      if (targets.length > 0) {
        return targets.map((id) => this.candidate(id, 'ingredient', { isBroader: true, isSure: targets.length === 1 }));
      }
      const near = this.nearest(subject, withoutSalts(name), DRUGS);
      return near.map((one) => ({ ...one, isBroader: one.isBroader || product.isNarrower }));
    });
    return {
      candidates: candidates.sort((a, b) => Number(b.isSure) - Number(a.isSure)),
      unmatchedParts: names.filter((name) => this.barestDrugs(subject, name).length !== 1),
    };
  }

  private suggestions(subject: Subject, groups: readonly string[][]): Candidate[] {
    const keys = keysOf(subject);
    const prefixes = groups.flat();
    const basisOf = (target: string): Candidate['basis'] =>
      prefixes.includes(prefixOf(target)) ? 'same name' : 'same name, of another kind';
    const named = keys.flatMap((key) => this.named(subject, key)).map((id) => this.candidate(id, basisOf(id)));
    const citing = (id: string): string[] =>
      this.mappings
        .suggestionsFor(id)
        .flatMap((other) => this.targetOf(other) ?? [])
        .filter((target) => this.mayStandFor(subject, target));
    const cited = citing(subject.id).map((target) => this.candidate(target, 'cross-reference'));
    // MONDO cites ICD-9's 493, and hospitals record 493.90.
    const citedAbove = prefixAncestors(subject.id)
      .flatMap(citing)
      .slice(0, MAX_NEAR)
      .map((target) => this.candidate(target, 'cross-reference', { isBroader: true }));
    const isQualified = /\b(unspecified|uncomplicated|other|nos)\b/.test(keys[0] ?? '');
    const near = this.nearest(subject, keys, prefixes).map((one) => ({
      ...one,
      isBroader: one.isBroader || isQualified,
    }));
    return [...named, ...cited, ...citedAbove, ...near];
  }

  /** A term may be found by a synonym or a cross-reference, and yet be called the opposite. */
  private mayStandFor(subject: Subject, target: string): boolean {
    if (this.mappings.areDenied(subject.id, target)) return false;
    const label = this.mappings.term(target)?.label;
    const own = subject.column ? keysOf(subject).at(-1) : keysOf(subject)[0];
    return !label || !own || !contradicts(own, nameKey(label));
  }

  private nearest(subject: Subject, keys: readonly string[], prefixes: readonly string[]): Candidate[] {
    const losesSalt = ({ target, key, isBroader }: NearName): boolean =>
      isBroader && DRUGS.includes(prefixOf(target)) && (isPieceOfSalt(key) || keys.some(isInseparable));
    const ranked = keys
      .flatMap((key) => this.nearNames.find(key))
      .filter((near) => prefixes.includes(prefixOf(near.target)) && !losesSalt(near))
      .filter(({ target }) => this.mayStandFor(subject, target))
      .sort((a, b) => b.likeness - a.likeness || (a.target < b.target ? -1 : 1));
    return ranked
      .filter(({ target }, at) => ranked.findIndex((other) => other.target === target) === at)
      .slice(0, MAX_NEAR)
      .map(({ target, isBroader }) => this.candidate(target, 'near name', { isBroader }));
  }

  /** The terms under which a code counts already, by a broader match, a prefix or a block. */
  private ancestorsOf(id: string): Set<string> {
    const above = new Set([...prefixAncestors(id), ...this.mappings.blocks.over(id), ...this.mappings.parentsOf(id)]);
    for (const one of above) for (const parent of this.mappings.parentsOf(one)) above.add(parent);
    return new Set([...above].flatMap((one) => this.targetOf(one) ?? []));
  }

  /** The id by which reasoners ask for a term, if there is one. */
  private targetOf(id: string): string | undefined {
    // A concept may have a great many ids, and `identify` sorts them all.
    const key = this.mappings.conceptKey(id);
    const preferred = this.preferredIds.get(key) ?? this.mappings.identify(id).id;
    this.preferredIds.set(key, preferred);
    return isAskedIn(preferred) && this.mappings.isCurrent(preferred) ? preferred : undefined;
  }

  private candidate(id: string, basis: Candidate['basis'], { isBroader = false, isSure = false } = {}): Candidate {
    return { id, label: this.mappings.term(id)?.label, basis, isBroader, isSure };
  }
}

export const categoryOf = ({ id }: Candidate): string => ASKED_IN.get(prefixOf(id)) as string;
