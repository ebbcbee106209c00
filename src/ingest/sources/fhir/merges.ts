// Makes the dataset's patients of an export's Patients: leaves out the deleted, and unites those that were merged.
import { groupBy } from '../../../group-by.js';
import { NO_DATE } from '../events/dates.js';
import { KeyIndex } from '../events/key-index.js';
import { REASON, type RecordTally, type Trait } from '../events/source.js';
import { CORRECTION_OF_REASON, type ExportAccount } from './account.js';
import type { Deletions } from './deletions.js';
import { TRAIT_NAMES } from './demographics.js';
import { type FhirPatients, NO_SUBJECT, type Person } from './patients.js';
import { FHIR_REASON } from './resources.js';
import { hashId } from './versions.js';

/** A Patient, or the subject of an id that none has. */
type Node = Person | number;

const isPerson = (node: Node): node is Person => typeof node !== 'number';

/** An active Patient first, and then by id, so that the order of the files does not matter. */
const byPreference = (a: Person, b: Person): number => +b.isActive - +a.isActive || (a.id < b.id ? -1 : 1);

export class MergedPatients {
  readonly index = new KeyIndex();
  readonly births: number[] = [];
  readonly deaths: number[] = [];
  readonly traits = TRAIT_NAMES.map((name) => ({
    name,
    levels: [] as string[],
    codes: [] as number[],
  })) satisfies Trait[];
  /** Whether Synthea made every one of them. */
  readonly areSynthetic: boolean;
  private readonly deleted = new Set<Node>();
  private readonly successors = new Map<Node, Node>();
  /** For the last of each chain of merges, its position in `index`. */
  private readonly positions = new Map<Node, number>();
  /** By subject, since each is asked for by many records. */
  private readonly found: (number | string)[];
  private readonly sharedIdCounts = new Map<string, number>();

  constructor(
    private readonly patients: FhirPatients,
    deletions: Deletions,
    private readonly account: ExportAccount,
    private readonly tally: RecordTally,
  ) {
    this.found = new Array(patients.subjectCount);
    for (const person of patients.people) {
      if (deletions.find(hashId('Patient', person.id), () => person.version)) this.deleted.add(person);
    }
    const standing = patients.people.filter((person) => !this.deleted.has(person) && !person.hasModifier);
    this.followLinks(standing);
    const groups = groupBy(standing, (person) => this.lastOf(person));
    for (const [last, group] of groups) this.addGroup(last, group);
    this.leaveOut(FHIR_REASON.deleted, this.deleted.size);
    this.leaveOut(FHIR_REASON.modifier, patients.people.length - standing.length - this.deleted.size);
    this.areSynthetic = patients.people.every(({ isSynthetic }) => isSynthetic);
  }

  /** The position of the patient that a subject is, or why records of it are left out. */
  find(subject: number): number | string {
    if (subject === NO_SUBJECT) return REASON.unknownPatient;
    this.found[subject] ??= this.follow(subject);
    return this.found[subject];
  }

  private follow(subject: number): number | string {
    const people = this.patients.peopleOf(subject);
    if (people.length > 1) return FHIR_REASON.sharedPatientId;
    if (people[0]?.hasModifier) return FHIR_REASON.modifiedPatient;
    const last = this.lastOf(people[0] ?? subject);
    return this.positions.get(last) ?? this.reasonAgainst(last) ?? REASON.unknownPatient;
  }

  private reasonAgainst(node: Node): string | undefined {
    if (this.deleted.has(node)) return FHIR_REASON.deletedPatient;
    return isPerson(node) && node.hasModifier ? FHIR_REASON.modifiedPatient : undefined;
  }

  private leaveOut(reason: string, count: number): void {
    this.tally.leaveOut(reason, count);
    this.account.count(CORRECTION_OF_REASON.get(reason), count);
  }

  /** Either Patient may be the one that tells of a merge. */
  private followLinks(standing: Person[]): void {
    const claims = new Map<Node, Set<Node>>();
    const claim = (replaced: Node, successor: Node): void => {
      if (replaced !== successor) claims.set(replaced, (claims.get(replaced) ?? new Set<Node>()).add(successor));
    };
    for (const person of standing) {
      for (const { type, other } of person.links) {
        const people = this.patients.peopleOf(other);
        if (other === NO_SUBJECT || people.length > 1) continue;
        if (type === 'replaced-by') claim(person, people[0] ?? other);
        if (type === 'replaces') claim(people[0] ?? other, person);
        // The replaced Patient is often not exported, though records still refer to it.
        if (type === 'replaces' && people.length === 0) this.account.count('merged');
      }
      const isLinked = ({ type, other }: Person['links'][number]): boolean =>
        (type === 'seealso' || type === 'refer') && this.patients.peopleOf(other).length > 0;
      if (person.links.some(isLinked)) this.account.count('unmergedLink');
    }
    for (const [replaced, [successor, ...others]] of claims) {
      if (others.length === 0) this.successors.set(replaced, successor);
    }
    this.breakCycles();
    // After two merges the last Patient may list both earlier ones, so several successors are fine if they end as one.
    let open = [...claims].filter(([, successors]) => successors.size > 1);
    for (let before = Infinity; open.length < before; ) {
      before = open.length;
      open = open.filter(([replaced, successors]) => {
        const lasts = new Set([...successors].map((successor) => this.lastOf(successor)));
        lasts.delete(replaced);
        if (lasts.size === 1) this.successors.set(replaced, [...lasts][0]);
        return lasts.size > 1;
      });
    }
    this.account.count('severalSurvivors', open.length);
  }

  private breakCycles(): void {
    const seen = new Set<Node>();
    for (const start of [...this.successors.keys()]) {
      const path: Node[] = [];
      let node: Node | undefined = start;
      for (; node !== undefined && !seen.has(node); node = this.successors.get(node)) {
        seen.add(node);
        path.push(node);
      }
      if (node === undefined || !path.includes(node)) continue;
      const [survivor] = path.slice(path.indexOf(node)).filter(isPerson).sort(byPreference);
      this.successors.delete(survivor);
      this.account.count('cycle');
    }
  }

  private lastOf(node: Node): Node {
    let last = node;
    while (this.successors.has(last)) last = this.successors.get(last) as Node;
    return last;
  }

  private addGroup(last: Node, group: Person[]): void {
    const reason = this.reasonAgainst(last);
    if (reason) {
      this.leaveOut(reason, group.length);
      return;
    }
    // What the survivor leaves unsaid is taken from those that it replaces.
    const members = group.sort((a, b) => +(b === last) - +(a === last) || byPreference(a, b));
    const position = this.index.add(this.servedId(members[0]));
    this.positions.set(last, position);
    this.births[position] = members.find(({ birth }) => birth !== NO_DATE)?.birth ?? NO_DATE;
    this.deaths[position] = members.find(({ death }) => death !== NO_DATE)?.death ?? NO_DATE;
    for (const [at, { levels, codes }] of this.traits.entries()) {
      const level = members.find(({ traits }) => traits[at] !== undefined)?.traits[at];
      if (level !== undefined && !levels.includes(level)) levels.push(level);
      codes[position] = level === undefined ? 0 : levels.indexOf(level) + 1;
    }
    this.leaveOut(FHIR_REASON.merged, members.length - 1);
    if (!isPerson(last)) this.account.count('absentSurvivor');
  }

  /** A FHIR id cannot hold `~`, so a row of `tables.patient` is never joined to the wrong one of several people. */
  private servedId(person: Person): string {
    if (!this.patients.isIdShared(person)) return person.id;
    const count = (this.sharedIdCounts.get(person.id) ?? 0) + 1;
    this.sharedIdCounts.set(person.id, count);
    return `${person.id}~${count}`;
  }
}
