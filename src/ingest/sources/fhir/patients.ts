// Gathers an export's Patients: which of them are versions of one, and to whom a reference leads.
import { NO_DATE } from '../events/dates.js';
import { KeyIndex } from '../events/key-index.js';
import type { RecordTally } from '../events/source.js';
import type { Doubt, ExportAccount } from './account.js';
import { type Demographics, demographicsOf } from './demographics.js';
import { type BundleScope, type Entry, isUuid } from './entries.js';
import { hasModifier, listAt, referencedId, targetOf, textAt } from './fields.js';
import { FHIR_REASON } from './resources.js';
import { compareVersions, type PlacedVersion } from './versions.js';

/** A reference that leads to no Patient. */
export const NO_SUBJECT = -1;

/** What tells people apart whose Bundles give them the same id. */
interface Marks {
  server?: string;
  urn?: string;
  name?: string;
  identifiers: string[];
  hasLocalId: boolean;
}

/** The latest version of one Patient. */
export interface Person extends Demographics {
  id: string;
  /** The number by which records refer to this person and no other. */
  subject: number;
  version: PlacedVersion;
  hasModifier: boolean;
  isActive: boolean;
  links: { type?: string; other: number }[];
  /** Only for a Patient in a Bundle. */
  marks?: Marks;
}

function marksOf({ resource, server, urn, idReach }: Entry): Marks {
  const [first] = listAt(resource, 'name');
  const name = [textAt(first, 'text'), textAt(first, 'family'), ...listAt(first, 'given')].join(' ').trim();
  const identifiers = listAt(resource, 'identifier')
    .filter((identifier) => textAt(identifier, 'value'))
    .map((identifier) => `${textAt(identifier, 'system')}|${textAt(identifier, 'value')}`);
  return { server, urn, name: name || undefined, identifiers, hasLocalId: idReach === 'local' };
}

const differ = (a: unknown, b: unknown): boolean => a !== undefined && b !== undefined && a !== b;
const birthOf = ({ birth }: Person): number | undefined => (birth === NO_DATE ? undefined : birth);
const shareIdentifier = (a: Marks, b: Marks): boolean => a.identifiers.some((one) => b.identifiers.includes(one));

/** Whether two Patients with one id are two people. On a server, and so in a bulk file, they never are. */
function areTwoPeople(a: Person, b: Person): boolean {
  if (!a.marks || !b.marks || isUuid(a.id)) return false;
  if (differ(a.marks.server, b.marks.server)) return true;
  if (shareIdentifier(a.marks, b.marks)) return false;
  const differences = [
    a.marks.identifiers.length > 0 && b.marks.identifiers.length > 0,
    differ(a.marks.name, b.marks.name),
    differ(birthOf(a), birthOf(b)),
    differ(a.traits[0], b.traits[0]),
  ].filter(Boolean).length;
  const isNamesake = a.marks.name !== undefined && a.marks.name === b.marks.name && differences === 0;
  if (differ(a.marks.urn, b.marks.urn)) return !isNamesake;
  // One difference may be a correction, where a server vouches for the id.
  return differences >= (a.marks.hasLocalId && b.marks.hasLocalId ? 1 : 2);
}

/** Finds a person again among the many who may have one id, without comparing each with each. */
function personKey({ id, marks, birth, traits }: Person): string {
  const { server, urn, name, identifiers = [] } = marks ?? {};
  return JSON.stringify([id, server, identifiers[0] ?? [name ?? urn, birth, traits[0]]]);
}

/** What is uncertain in taking two Patients for versions of one. */
function doubtOf(a: Person, b: Person): Doubt | undefined {
  if (differ(birthOf(a), birthOf(b))) return 'otherBirth';
  if (!a.marks?.hasLocalId || !b.marks?.hasLocalId) return undefined;
  return a.marks.name || shareIdentifier(a.marks, b.marks) ? undefined : 'bundledPatient';
}

/**
 * A reference is given a number, its subject, when it is read, and is followed only when all files have been. An id is
 * one subject and each person is another, since an id may turn out to be that of nobody, or of several.
 */
export class FhirPatients {
  readonly people: Person[] = [];
  /** By the position of an id, or of a `urn:` that stands for one: where in `people` its first two holders are. */
  private readonly holders: (number[] | undefined)[] = [];
  private readonly ids = new KeyIndex();
  private readonly namesakes = new Map<string, number>();
  private readonly ofEntries = new WeakMap<Entry, number>();
  private readonly doubted = new Set<string>();

  constructor(
    private readonly account: ExportAccount,
    private readonly tally: RecordTally,
  ) {}

  add(entry: Entry): void {
    const { id, resource, version, bundle, urn, complain } = entry;
    if (id === undefined) {
      complain('id', 'the Patient has no id; give it one, or remove the line');
      return;
    }
    const links = listAt(resource, 'link').map((link) => {
      const reference = textAt(link, 'other.reference');
      const other = bundle?.find(reference ?? '');
      // The other Patient may come later in the Bundle, so it is named by its id.
      const otherId = other?.type === 'Patient' ? other.id : referencedId(reference, 'Patient');
      if (otherId === undefined && /^replace/.test(textAt(link, 'type') ?? '')) this.account.count('unfollowedLink');
      return { type: textAt(link, 'type'), other: this.subjectOfId(hasModifier(link) ? undefined : otherId) };
    });
    const position = this.place({
      ...demographicsOf(resource, complain),
      id,
      subject: NO_SUBJECT,
      version,
      hasModifier: hasModifier(resource),
      isActive: resource.active !== false,
      links,
      marks: bundle && marksOf(entry),
    });
    if (bundle) this.ofEntries.set(entry, position);
    const urnId = targetOf(urn)?.id;
    if (urnId !== undefined) this.hold(urnId, position);
    this.account.loadedBefore ||= entry.wasRead;
    this.tally.records++;
  }

  /** A Patient in the same Bundle comes before any other. */
  subjectOf(reference: string | undefined, bundle: BundleScope | undefined): number {
    const entry = reference === undefined ? undefined : bundle?.find(reference);
    const position = entry && this.ofEntries.get(entry);
    return position === undefined
      ? this.subjectOfId(referencedId(reference, 'Patient'))
      : this.people[position].subject;
  }

  /** The people to whom a subject may refer. Even subjects are people, and odd ones are ids. */
  peopleOf(subject: number): Person[] {
    if (subject === NO_SUBJECT) return [];
    const positions = subject % 2 === 0 ? [subject / 2] : this.holders[(subject - 1) / 2];
    return positions?.map((position) => this.people[position]) ?? [];
  }

  /** Every subject is below this. */
  get subjectCount(): number {
    return 2 * Math.max(this.ids.size, this.people.length);
  }

  isIdShared({ id }: Person): boolean {
    return this.peopleOf(this.subjectOfId(id)).length > 1;
  }

  private subjectOfId(id: string | undefined): number {
    return id === undefined ? NO_SUBJECT : 2 * this.ids.add(id) + 1;
  }

  private hold(id: string, position: number): void {
    const at = this.ids.add(id);
    while (this.holders.length < at) this.holders.push(undefined);
    const holders = this.holders[at];
    if (!holders) this.holders[at] = [position];
    else if (holders.length === 1 && holders[0] !== position) holders.push(position);
  }

  /** Adds a person, or a version of one, and returns their position. */
  private place(person: Person): number {
    let position = this.holders[this.ids.add(person.id)]?.[0];
    if (
      position !== undefined &&
      (this.people[position].id !== person.id || areTwoPeople(this.people[position], person))
    ) {
      this.doubt('splitPatient', person.id);
      const key = personKey(person);
      position = this.namesakes.get(key);
      if (position === undefined) this.namesakes.set(key, this.people.length);
    }
    if (position === undefined) {
      position = this.people.push(person) - 1;
      this.hold(person.id, position);
    } else {
      const known = this.people[position];
      this.doubt(doubtOf(known, person), person.id);
      this.tally.leaveOut(FHIR_REASON.superseded);
      // Where `meta` is silent the later in the files stands, as it did in version 0.1.0.
      if (compareVersions(person.version, known.version) >= 0) this.people[position] = person;
      else this.account.count('superseded');
    }
    person.subject = 2 * position;
    return position;
  }

  private doubt(kind: Doubt | undefined, id: string): void {
    if (!kind || this.doubted.has(`${kind} ${id}`)) return;
    this.doubted.add(`${kind} ${id}`);
    this.account.count(kind);
  }
}
