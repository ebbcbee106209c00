// What a load says of an export beyond its tallies: faults, doubts, and what version 0.1.0 read differently.
import { relative } from 'node:path';
import { listSome, quote } from '../../../fault.js';
import { WARNINGS_OF_A_KIND } from '../../context.js';
import { describeProblem, type Problem, plural } from '../../problems.js';
import type { ReadContext } from '../events/batches/batch.js';
import { ENCOUNTER, FHIR_REASON, RECORD_TYPES } from './resources.js';

/** Each kind of change: what is counted, and what is now done with it. */
const CORRECTIONS = {
  deleted: ['resource', 'that the export deletes: left out'],
  superseded: ['resource', 'with a later version of the same id: only the latest counts'],
  merged: ['Patient', 'that another replaces: the two are one patient'],
  mixedFile: ['resource', 'in a file that is named for another type: read'],
  newForm: ['resource', 'in a Bundle or a .json file: read'],
  newType: ['record', 'of MedicationDispense or MedicationStatement: counted'],
  mixture: ['record', 'of a Medication with ingredients and no standard code: counted as its ingredients'],
  flag: ['result', 'with a flag, and no range to judge by: counted by the flag'],
  proposed: ['request', 'only proposed or planned: left out'],
  differential: ['Condition', 'with a differential diagnosis: left out'],
  modifier: ['resource', 'with a modifier extension, there or on the Patient or Medication: left out'],
  voidMedication: ['record', 'of a Medication that is deleted or entered in error: left out'],
  filler: ['record', 'with a code that stands for no code, such as an NDC of 0: that code is dropped'],
};
export type Correction = keyof typeof CORRECTIONS;

/** The reasons for which version 0.1.0 left nothing out. */
export const CORRECTION_OF_REASON = new Map<string | undefined, Correction>([
  [FHIR_REASON.deleted, 'deleted'],
  [FHIR_REASON.deletedPatient, 'deleted'],
  [FHIR_REASON.superseded, 'superseded'],
  [FHIR_REASON.merged, 'merged'],
  [FHIR_REASON.proposed, 'proposed'],
  [FHIR_REASON.differential, 'differential'],
  [FHIR_REASON.modifier, 'modifier'],
  [FHIR_REASON.modifiedPatient, 'modifier'],
  [FHIR_REASON.modifiedMedication, 'modifier'],
  [FHIR_REASON.deletedMedication, 'voidMedication'],
]);

/** What the export leaves open: what is counted, and what was made of it. */
const DOUBTS = {
  splitPatient: [
    'Patient id',
    'of different people in different Bundles: each person is a patient, with an id such as 1~2',
  ],
  otherBirth: [
    'Patient id',
    'repeated with another date of birth: taken for one person; if they are several, give each an id',
  ],
  bundledPatient: [
    'Patient id',
    'repeated in Bundles, with nothing to tell people apart: taken for one person; if they are several, give each an id',
  ],
  severalSurvivors: ['Patient', 'replaced by several others: not merged; keep one replaced-by link'],
  absentSurvivor: ['Patient', 'replaced by one that is not in the export: kept in its place'],
  cycle: ['cycle', 'of Patients that replace each other: each is one patient'],
  unmergedLink: ['Patient', 'with a seealso or refer link: not merged, so one person may count twice'],
  unfollowedLink: ['link', 'of replaced Patients with no reference: not merged, so one person may count twice'],
  byFileOrder: [
    'resource',
    'repeated with other content, and no meta to say which is later: the one in the later file by name stands',
  ],
  reusedId: ['resource', 'with the id of another, of another patient or Bundle: both count'],
  moved: ['resource', 'whose later version is of another patient: only that one counts'],
  widelyDeleted: ['deletion', 'of an id that several resources have: all of them are left out'],
  otherDrug: [
    'Medication id',
    'repeated with other codes, and no sign that one replaces the other: only one of them stands',
  ],
  lostIngredient: ['record', 'of a mixture with an ingredient that is not in the export: counted as the others'],
};
export type Doubt = keyof typeof DOUBTS;

/** Version 0.1.0 did not read these. */
export const NEW_TYPES = ['MedicationDispense', 'MedicationStatement', 'Substance', 'Bundle'];
const MAX_NAMED_FILES = 50;
const MAX_HELD_FAULTS = 1000;

export class ExportAccount {
  /** Whether version 0.1.0 found a Patient, without which it refused the export. */
  loadedBefore = false;
  readonly unreadTypes = new Set<string>();
  readonly unreadFiles: string[] = [];
  private readonly counts = new Map<Correction | Doubt, number>();
  private readonly heldFaults: Problem[] = [];
  private heldCount = 0;

  constructor(
    private readonly folder: string,
    private readonly context: ReadContext,
  ) {}

  count(kind: Correction | Doubt | undefined, times = 1): void {
    if (kind && times > 0) this.counts.set(kind, (this.counts.get(kind) ?? 0) + times);
  }

  /** A fault in what version 0.1.0 passed over is held back, since an export that loaded then must still load. */
  addFault(problem: Problem, wasRead: boolean): void {
    if (wasRead) this.context.problems.add(problem);
    else if (this.heldCount++ < MAX_HELD_FAULTS) this.heldFaults.push(problem);
  }

  /** Refuses the export, or warns of the faults that were held back. */
  settleFaults(): void {
    const { problems, warn } = this.context;
    if (!this.loadedBefore) for (const problem of this.heldFaults) problems.add(problem);
    problems.refuse();
    const shown = this.heldFaults.slice(0, WARNINGS_OF_A_KIND);
    for (const problem of shown) warn(`${describeProblem(problem)}. The load goes on without it`);
    if (this.heldCount > shown.length) {
      const files = listSome(
        [...new Set(this.heldFaults.slice(shown.length).map(({ file }) => file))],
        MAX_NAMED_FILES,
      );
      warn(`the load goes on past ${plural(this.heldCount - shown.length, 'more fault')}, in ${files}`);
    }
  }

  warnOfUnread(otherFiles: string[], errorFiles: string[]): void {
    const { folder, unreadTypes } = this;
    const unreadFiles = [...otherFiles, ...this.unreadFiles];
    const { warn } = this.context;
    const named = (paths: string[]): string =>
      listSome(paths.map((path) => relative(folder, path)).sort(), MAX_NAMED_FILES);
    if (unreadTypes.size > 0) {
      warn(
        `${folder}: resources of type ${listSome([...unreadTypes].sort().map(quote), MAX_NAMED_FILES)} are not read`,
      );
    }
    if (unreadFiles.length > 0) {
      warn(`${folder}: these files are not read as FHIR, since they are not its JSON or NDJSON: ${named(unreadFiles)}`);
    }
    if (errorFiles.length > 0) {
      warn(
        `${folder}: the server's reports of errors are not read, and the export may be incomplete: ${named(errorFiles)}`,
      );
    }
  }

  warnOfAbsentTypes(has: (type: string) => boolean): void {
    const { folder, context } = this;
    const absent = [...RECORD_TYPES.values()].filter(({ name, holds }) => holds && !has(name));
    if (absent.length > 0) {
      const names = absent.map(({ name }) => name).join(' or ');
      context.warn(`${folder} has no ${names}, so the dataset has no ${absent.map(({ holds }) => holds).join(' or ')}`);
    }
    if (!has(ENCOUNTER)) {
      context.warn(
        `${folder} has no Encounter, so patients who were seen but have no record are missing from every count`,
      );
    }
  }

  reportCounts(): void {
    const lines = (kinds: Record<string, string[]>): string[] =>
      Object.entries(kinds).flatMap(([kind, [noun, outcome]]) => {
        const count = this.counts.get(kind as Correction | Doubt);
        return count ? `${plural(count, noun)} ${outcome}` : [];
      });
    for (const line of lines(DOUBTS)) this.context.warn(`${this.folder}: ${line}`);
    if (this.loadedBefore) for (const line of lines(CORRECTIONS)) this.context.noteCorrection(line);
  }
}
