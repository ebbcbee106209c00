// Writes each record that counts to the log, and tallies the others by why they do not.

import { tidy } from '../../formats/scanner.js';
import { isRespelled } from '../../mappings/spelling.js';
import { NO_DATE, type Period } from '../events/dates.js';
import { EventLog } from '../events/event-log.js';
import {
  addConcept,
  CATEGORY,
  periodReason,
  REASON,
  RecordTally,
  type SourceCode,
  type SourceConcept,
} from '../events/source.js';
import { CORRECTION_OF_REASON, type Correction, type Doubt, type ExportAccount, NEW_TYPES } from './account.js';
import type { Coding } from './codings.js';
import type { Content, Part } from './contents.js';
import type { Medications } from './medications.js';
import { FHIR_REASON, type RecordType } from './resources.js';

/** What becomes of a part, in every record that has it and is not left out as a whole. */
interface Outcome {
  /** Its code in the log, or why it is left out. */
  code: number | string;
  notes: (Correction | Doubt)[];
}

export class CountedRecords {
  readonly log = new EventLog();
  readonly codes: SourceCode[] = [];
  readonly concepts = new Map<string, SourceConcept>();
  readonly tallies = new Map<string, RecordTally>();
  /** By patient: the day of their last counted encounter, or `NO_DATE` if it has none. */
  readonly lastEncounters = new Map<number, number>();
  private readonly codeNumbers = new Map<string, number>();
  private readonly outcomes = new Map<Content, Outcome[]>();
  private readonly flaggedTests = new Set<string>();
  private readonly unjudgedTests = new Set<string>();

  constructor(
    private readonly medications: Medications,
    private readonly account: ExportAccount,
    private readonly period?: Period,
  ) {}

  leaveOut({ type, parts }: Content, reason: string): void {
    const tally = this.tallyOf(type);
    const records = Math.max(parts.length, 1);
    tally.records += records;
    tally.leaveOut(reason, records);
    if (!NEW_TYPES.includes(type.name)) this.account.count(CORRECTION_OF_REASON.get(reason));
  }

  /** `patient` is a position, or why there is none. */
  add(content: Content, patient: number | string, day: number): void {
    const reason = this.reasonToLeaveOut(content, patient, day);
    if (reason) this.leaveOut(content, reason);
    else this.count(content, patient as number, day);
  }

  /** Many laboratories flag only what is abnormal. Those who count as tested are then only those with a flag. */
  testsWithOnlyAbnormalFlags(): string[] {
    const withNormal = new Set(this.codes.flatMap(({ result, concepts }) => (result === 'normal' ? concepts : [])));
    return [...this.flaggedTests].filter((id) => this.unjudgedTests.has(id) && !withNormal.has(id)).sort();
  }

  /** The newer reasons come last, so that a correction counts only what used to be counted. */
  private reasonToLeaveOut({ reason }: Content, patient: number | string, day: number): string | undefined {
    if (reason === REASON.voided || reason === FHIR_REASON.badDate) return reason;
    return typeof patient === 'string' ? patient : (periodReason(day, this.period) ?? reason);
  }

  private count(content: Content, patient: number, day: number): void {
    const { type } = content;
    const tally = this.tallyOf(type);
    tally.records += Math.max(content.parts.length, 1);
    if (!type.coded) this.lastEncounters.set(patient, Math.max(day, this.lastEncounters.get(patient) ?? NO_DATE));
    for (const { code, notes } of this.outcomesOf(content)) {
      for (const note of notes) this.account.count(note);
      if (typeof code === 'string') tally.leaveOut(code);
      else {
        this.codes[code].records++;
        this.log.add(patient, code, day);
      }
    }
  }

  private tallyOf({ name }: RecordType): RecordTally {
    let tally = this.tallies.get(name);
    if (!tally) {
      tally = new RecordTally(name);
      this.tallies.set(name, tally);
    }
    return tally;
  }

  private outcomesOf(content: Content): Outcome[] {
    let outcomes = this.outcomes.get(content);
    if (!outcomes) {
      outcomes = content.parts.map((part) => this.outcomeOf(part, content.type));
      this.outcomes.set(content, outcomes);
    }
    return outcomes;
  }

  private outcomeOf(part: Part, type: RecordType): Outcome {
    const {
      codings,
      setAside = [],
      reason,
      hadFiller,
      isMixture,
      lacksIngredient,
    } = this.medications.resolve(part.code);
    const isNewType = NEW_TYPES.includes(type.name);
    const notes: Outcome['notes'] = hadFiller && !isNewType ? ['filler'] : [];
    const partReason = part.hasModifier ? FHIR_REASON.modifier : reason;
    if (partReason) {
      const correction = CORRECTION_OF_REASON.get(partReason);
      return { code: partReason, notes: correction && !isNewType ? [correction] : [] };
    }
    if (codings.length === 0) return { code: REASON.noCode, notes };
    if (type.coded?.category === CATEGORY.laboratory && !part.result) {
      for (const { id } of codings) this.unjudgedTests.add(id);
      return { code: REASON.noResult, notes: [] };
    }
    if (part.isByFlag) {
      for (const { id } of codings) this.flaggedTests.add(id);
      notes.push('flag');
    }
    if (isNewType) notes.push('newType');
    else if (isMixture) notes.push('mixture');
    if (lacksIngredient) notes.push('lostIngredient');
    return { code: this.codeOf(codings, setAside, type, part), notes };
  }

  private codeOf(codings: Coding[], setAside: string[], type: RecordType, { result }: Part): number {
    const concepts = codings.map(({ id }) => id);
    const key = `${type.name} ${result} ${concepts.join(' ')} ~ ${setAside.join(' ')}`;
    let code = this.codeNumbers.get(key);
    const isNew = code === undefined;
    if (code === undefined) {
      code = this.codes.push({ concepts, setAside, result, records: 0, tally: this.tallyOf(type) }) - 1;
      this.codeNumbers.set(key, code);
    }
    const category = type.coded?.category as string;
    for (const { id, label, code: written } of codings) {
      const concept = addConcept(this.concepts, id, category);
      concept.label ??= label && tidy(label);
      if (isNew && isRespelled(written, id)) concept.writtenAs = written;
    }
    return code;
  }
}
