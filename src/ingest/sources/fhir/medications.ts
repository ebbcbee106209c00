// The codes of a drug: its own or, for a mixture, those of its ingredients.
import type { ExportAccount } from './account.js';
import type { Coded, Coding, Codings } from './codings.js';
import type { Deletions } from './deletions.js';
import type { Entry } from './entries.js';
import { hasModifier, idAt, listAt, targetOf, textAt, valueAt } from './fields.js';
import { DRUG_TYPES, FHIR_REASON } from './resources.js';
import { compareVersions, hashId, type PlacedVersion } from './versions.js';

/** A code by itself, or what a Medication says. */
export interface Drug extends Coded {
  ingredients?: DrugLink[];
  /** Why no record of it counts. */
  reason?: string;
}

/** A Medication with an id, by which it may be replaced or deleted. */
interface NamedDrug extends PlacedVersion {
  hashLow: number;
  hashHigh: number;
  drug: Drug;
}

/** A number stands for a reference, which may lead into a file that is yet to be read. */
export type DrugLink = Drug | NamedDrug | number;

export interface ResolvedDrug extends Coded {
  reason?: string;
  isMixture?: boolean;
  lacksIngredient?: boolean;
}

/** What two links share if they lead to the same codes in the same way. */
export function linkKey(link: DrugLink): string {
  if (typeof link === 'number') return `>${link}`;
  if ('drug' in link) return `${link.hashLow}:${link.hashHigh}:${linkKey(link.drug)}`;
  const { codings, hadFiller, setAside = [], ingredients = [], reason = '' } = link;
  let key = hadFiller ? `!${reason}` : reason;
  for (const { id } of codings) key += `${id} `;
  for (const id of setAside) key += `~${id} `;
  return ingredients.length > 0 ? `${key}(${ingredients.map(linkKey).join()})` : key;
}

export const NO_DRUG: Drug = { codings: [], hadFiller: false };
const ABSENT: Drug = { ...NO_DRUG, reason: FHIR_REASON.noMedication };
const DELETED: Drug = { ...NO_DRUG, reason: FHIR_REASON.deletedMedication };

export class Medications {
  /** The number of each reference, and by that number the latest version that it leads to. */
  private readonly numbers = new Map<string, number>();
  private readonly latest: (NamedDrug | undefined)[] = [];
  /** Some servers write a Medication for each order, so what they say is kept once. */
  private readonly drugs = new Map<string, Drug>();

  constructor(
    private readonly codings: Codings,
    private readonly deletions: Deletions,
    private readonly account: ExportAccount,
  ) {}

  add(entry: Entry): void {
    const { type, id, urn, server, version, idReach } = entry;
    if (id === undefined) return;
    const named = this.readNamed(entry, id, new Set());
    const known = this.latest[this.numberOf(`${type}/${id}`)];
    if (known && known.drug !== named.drug && idReach === 'global' && !server) {
      const order = compareVersions(version, known);
      if (order < 0) this.account.count('superseded');
      if (order === 0 || (version.versionId > 0 && version.versionId === known.versionId))
        this.account.count('otherDrug');
    }
    for (const name of [`${type}/${id}`, urn && `${type}/${targetOf(urn)?.id}`, server && `${server}/${type}/${id}`]) {
      if (!name) continue;
      const number = this.numberOf(name);
      const other = this.latest[number];
      if (!other || compareVersions(version, other) >= 0) this.latest[number] = named;
    }
  }

  /** Follows a reference in an entry as far as the entry and its Bundle allow. `open` holds what is being read. */
  link(reference: string, entry: Entry, open = new Set<unknown>()): DrugLink {
    if (reference.startsWith('#')) {
      const contained = listAt(entry.resource, 'contained').find((inner) => `#${idAt(inner, 'id')}` === reference);
      return contained ? this.read(contained, entry, open) : ABSENT;
    }
    const inBundle = entry.bundle?.find(reference);
    if (inBundle && DRUG_TYPES.includes(inBundle.type)) {
      const { type, id, urn, server, idReach, resource } = inBundle;
      if (server) return this.numberOf(`${server}/${type}/${id}`);
      if (id === undefined) return this.read(resource, inBundle, open);
      if (idReach !== 'global') return this.readNamed(inBundle, id, open);
      return this.numberOf(`${type}/${targetOf(urn)?.id ?? id}`);
    }
    const target = targetOf(reference);
    return this.numberOf(`${target?.type ?? 'Medication'}/${target?.id ?? reference}`);
  }

  /** What a link leads to, once every file has been read. */
  follow(link: DrugLink): Drug {
    const found = typeof link === 'number' ? (this.latest[link] ?? ABSENT) : link;
    if (!('drug' in found)) return found;
    return this.deletions.find([found.hashLow, found.hashHigh], () => found) ? DELETED : found.drug;
  }

  /** The codes under which a record of it counts. */
  resolve(link: DrugLink, seen = new Set<Drug>()): ResolvedDrug {
    const drug = this.follow(link);
    const { codings, ingredients = [] } = drug;
    if (drug.reason || ingredients.length === 0) return drug;
    // A cycle, or a mixture that is there twice, adds nothing.
    if (seen.has(drug)) return NO_DRUG;
    seen.add(drug);
    const parts = ingredients.map((ingredient) => this.resolve(ingredient, seen));
    const mixed = new Map<string, Coding>(parts.flatMap((part) => part.codings.map((coding) => [coding.id, coding])));
    // The site's code for the whole says more than its codes for the parts.
    if (codings.length > 0 && ![...mixed.values()].some(({ isStandard }) => isStandard)) return drug;
    const reasons = parts.flatMap(({ reason }) => reason ?? []);
    if (reasons.includes(FHIR_REASON.modifiedMedication)) return { ...NO_DRUG, reason: FHIR_REASON.modifiedMedication };
    if (mixed.size === 0) return { ...NO_DRUG, reason: reasons[0] };
    return {
      codings: [...mixed.values()],
      hadFiller: drug.hadFiller,
      setAside: [...codings.map(({ id }) => id), ...parts.flatMap(({ setAside = [] }) => setAside)],
      isMixture: true,
      lacksIngredient: reasons.length > 0 || parts.some(({ lacksIngredient }) => lacksIngredient),
    };
  }

  private numberOf(name: string): number {
    let number = this.numbers.get(name);
    if (number === undefined) {
      number = this.latest.push(undefined) - 1;
      this.numbers.set(name, number);
    }
    return number;
  }

  private readNamed(entry: Entry, id: string, open: Set<unknown>): NamedDrug {
    const read = this.read(entry.resource, entry, open);
    const key = linkKey(read);
    const drug = this.drugs.get(key) ?? read;
    this.drugs.set(key, drug);
    const [hashLow, hashHigh] = hashId(entry.type, id);
    const { updated, versionId, file } = entry.version;
    return { hashLow, hashHigh, updated, versionId, file, drug };
  }

  /** `entry` is the resource itself, or the one that contains it. */
  private read(resource: unknown, entry: Entry, open: Set<unknown>): Drug {
    if (open.has(resource)) return NO_DRUG;
    open.add(resource);
    const own = this.codings.read(valueAt(resource, 'code'), false);
    // A standard code stands for the whole, and a vocabulary knows its ingredients.
    const listed = own.codings[0]?.isStandard ? [] : listAt(resource, 'ingredient');
    // A solvent or a filler is not what the patient was given.
    const active = listed.filter((ingredient) => valueAt(ingredient, 'isActive') !== false);
    const ingredients = active.map((ingredient) => {
      const reference =
        textAt(ingredient, 'itemReference.reference') ?? textAt(ingredient, 'substanceReference.reference');
      const concept = valueAt(ingredient, 'itemCodeableConcept') ?? valueAt(ingredient, 'substanceCodeableConcept');
      return reference ? this.link(reference, entry, open) : this.codings.read(concept, false);
    });
    const drug: Drug = { ...own, ingredients };
    if (hasModifier(resource) || listed.some(hasModifier)) drug.reason = FHIR_REASON.modifiedMedication;
    if (textAt(resource, 'status') === 'entered-in-error') drug.reason = FHIR_REASON.deletedMedication;
    return drug.reason ? { ...drug, codings: [] } : drug;
  }
}
