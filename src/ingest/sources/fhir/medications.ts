// The codes of a drug: its own or, for a mixture, those of its ingredients.
import type { ExportAccount } from './account.js';
import type { Coded, Coding, Codings } from './codings.js';
import type { Deletions } from './deletions.js';
import type { Entry } from './entries.js';
import { hasModifier, idAt, listAt, targetOf, textAt, valueAt } from './fields.js';
import { DRUG_TYPES, FHIR_REASON } from './resources.js';
import { compareVersions, hashId, type PlacedVersion } from './versions.js';

/** A code by itself, or a Medication. */
export interface Drug extends Coded {
  ingredients?: DrugLink[];
  /** Why no record of it counts. */
  reason?: string;
  /** Given unless it is contained, and so cannot be deleted. */
  origin?: { type: string; id: string; version: PlacedVersion };
}

/** A drug, or the name of one that may be in a file that is yet to be read. */
export type DrugLink = Drug | string;

export interface ResolvedDrug extends Coded {
  reason?: string;
  isMixture?: boolean;
  lacksIngredient?: boolean;
}

/** What two links share if they lead to the same codes in the same way. */
export function drugKey(link: DrugLink): string {
  if (typeof link === 'string') return `>${link}`;
  const { codings, hadFiller, ingredients, reason = '', origin } = link;
  let key = hadFiller ? '!' : '';
  for (const { id } of codings) key += `${id} `;
  return ingredients ? `${key}${reason} ${origin?.id}(${ingredients.map(drugKey).join()})` : key;
}

const NOTHING: Drug = { codings: [], hadFiller: false };

export class Medications {
  private readonly byName = new Map<string, Drug>();

  constructor(
    private readonly codings: Codings,
    private readonly deletions: Deletions,
    private readonly account: ExportAccount,
  ) {}

  add(entry: Entry): void {
    const { type, id, urn, server, version, idReach } = entry;
    if (id === undefined) return;
    const drug = this.read(entry.resource, entry, new Set());
    const known = this.byName.get(`${type}/${id}`);
    if (known?.origin && drugKey(known) !== drugKey(drug)) {
      const order = compareVersions(version, known.origin.version);
      if (order < 0) this.account.count('superseded');
      if (order === 0 && idReach === 'global' && !server) this.account.count('otherDrug');
    }
    for (const name of [`${type}/${id}`, urn && `${type}/${targetOf(urn)?.id}`, server && `${server}/${type}/${id}`]) {
      if (!name) continue;
      const other = this.byName.get(name)?.origin;
      if (!other || compareVersions(version, other.version) >= 0) this.byName.set(name, drug);
    }
  }

  /** Follows a reference in an entry as far as the entry and its Bundle allow. `open` holds what is being read. */
  link(reference: string, entry: Entry, open = new Set<unknown>()): DrugLink {
    if (reference.startsWith('#')) {
      const contained = listAt(entry.resource, 'contained').find((inner) => `#${idAt(inner, 'id')}` === reference);
      return contained ? this.read(contained, entry, open) : reference;
    }
    const inBundle = entry.bundle?.find(reference);
    if (inBundle && DRUG_TYPES.includes(inBundle.type)) {
      const { type, id, urn, server, idReach, resource } = inBundle;
      if (server) return `${server}/${type}/${id}`;
      if (idReach !== 'global' || id === undefined) return this.read(resource, inBundle, open);
      return `${type}/${targetOf(urn)?.id ?? id}`;
    }
    const target = targetOf(reference);
    return `${target?.type ?? 'Medication'}/${target?.id ?? reference}`;
  }

  /** Once every file has been read. */
  resolve(link: DrugLink, seen = new Set<Drug>()): ResolvedDrug {
    const drug = typeof link === 'string' ? this.byName.get(link) : link;
    if (!drug) return { ...NOTHING, reason: FHIR_REASON.noMedication };
    // A cycle, or an ingredient that is there twice, adds nothing.
    if (seen.has(drug)) return NOTHING;
    seen.add(drug);
    const { origin, codings, ingredients = [] } = drug;
    if (origin && this.deletions.find(hashId(origin.type, origin.id), () => origin.version)) {
      return { ...NOTHING, reason: FHIR_REASON.deletedMedication };
    }
    if (drug.reason || ingredients.length === 0) return drug;
    const parts = ingredients.map((ingredient) => this.resolve(ingredient, seen));
    const mixed = new Map<string, Coding>(parts.flatMap((part) => part.codings.map((coding) => [coding.id, coding])));
    // The site's code for the whole says more than its codes for the parts.
    if (codings.length > 0 && ![...mixed.values()].some(({ isStandard }) => isStandard)) return drug;
    const reasons = parts.flatMap(({ reason }) => reason ?? []);
    if (reasons.includes(FHIR_REASON.modifiedMedication)) return { ...NOTHING, reason: FHIR_REASON.modifiedMedication };
    if (mixed.size === 0) return { ...NOTHING, reason: reasons[0] };
    return {
      codings: [...mixed.values()],
      hadFiller: drug.hadFiller,
      isMixture: true,
      lacksIngredient: reasons.length > 0 || parts.some(({ lacksIngredient }) => lacksIngredient),
    };
  }

  /** `entry` is the resource itself, or the one that contains it. */
  private read(resource: unknown, entry: Entry, open: Set<unknown>): Drug {
    if (open.has(resource)) return NOTHING;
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
    const { type, id, version } = entry;
    if (resource === entry.resource && id !== undefined) drug.origin = { type, id, version };
    return drug.reason ? { ...drug, codings: [] } : drug;
  }
}
