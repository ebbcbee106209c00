// What OMOP, FHIR and long tables are each read into. From here on, they share one path.
import { prefixAncestors } from '../../codes/prefixes.js';
import type { Care } from './care.js';
import { NO_DATE, type Period } from './dates.js';
import type { EventLog } from './event-log.js';
import type { KeyIndex } from './key-index.js';
import type { LabResult } from './laboratory.js';

export const CATEGORY = {
  condition: 'biolink:Disease',
  drug: 'biolink:Drug',
  procedure: 'biolink:Procedure',
  laboratory: 'biolink:ClinicalFinding',
};

/** The levels that every source gives under the same names. */
export const SEXES = { female: 'Female', male: 'Male' };
export const RACES = {
  asian: 'Asian',
  black: 'Black or African American',
  nativeAmerican: 'American Indian or Alaska Native',
  pacificIslander: 'Native Hawaiian or Other Pacific Islander',
  white: 'White',
};
export const ETHNICITIES = { hispanic: 'Hispanic or Latino', notHispanic: 'Not Hispanic or Latino' };

/** Why a record is left out, in words that follow a count. */
export const REASON = {
  noConcept: 'with no concept',
  noCode: 'with no code',
  unknownPatient: 'of an unknown patient',
  noDate: 'with no date',
  unobserved: "outside the patient's observation periods",
  outsidePeriod: 'outside the period',
  noResult: 'with no value, or no range to judge it by',
  voided: 'refuted, not done or entered in error',
  denied: 'with a value that is not a yes',
  noCondition: 'of no condition',
  excluded: 'of an excluded concept',
  noSpan: 'with no start, or an end before it',
};

/** Why a record's day rules it out, if it does. */
export function periodReason(day: number, period: Period | undefined): string | undefined {
  if (!period) return undefined;
  if (day === NO_DATE) return REASON.noDate;
  return day < period.first || day > period.last ? REASON.outsidePeriod : undefined;
}

/** The account of one table's records. */
export class RecordTally {
  records = 0;
  readonly leftOut = new Map<string, number>();

  constructor(readonly table: string) {}

  leaveOut(reason: string, records = 1): void {
    if (records > 0) this.leftOut.set(reason, (this.leftOut.get(reason) ?? 0) + records);
  }

  get counted(): number {
    return [...this.leftOut.values()].reduce((rest, records) => rest - records, this.records);
  }
}

/** What a code of the log stands for. */
export interface SourceCode {
  /** Keys of `EventSource.concepts`. A record that is coded in several systems has several. */
  concepts: string[];
  /** Other ids that the records have. They count for nothing, but `exclude` may name them. */
  setAside?: string[];
  /** Set on the records of a laboratory test. Each has one result. */
  result?: LabResult;
  /** How many records have it, and where they came from. */
  records: number;
  tally: RecordTally;
}

export interface SourceConcept {
  id: string;
  label?: string;
  category: string;
  /** Other ids of the source's for the same concept. */
  aliases: string[];
  /** Some or all of the concepts above it. */
  ancestors: string[];
  /** A drug that has any is served as these, and not as itself. */
  ingredients?: string[];
  /** The standard concepts that a record of it is also a record of. The codes below it have their own. */
  mapsTo?: string[];
  /** The ATC classes that a record of it counts for. */
  classes?: string[];
  /** Whether it is served as what it maps to, and not as itself. */
  isReplaced?: boolean;
  /** One way in which the source writes it, if that is `isRespelled`. */
  writtenAs?: string;
}

/** Adds a concept unless it is known. An ICD, ATC or NDC code brings the codes that it starts with, as its ancestors. */
export function addConcept(concepts: Map<string, SourceConcept>, id: string, category: string): SourceConcept {
  let concept = concepts.get(id);
  if (!concept) {
    concept = { id, category, aliases: [], ancestors: prefixAncestors(id).slice(0, 1) };
    concepts.set(id, concept);
    for (const parent of concept.ancestors) addConcept(concepts, parent, category);
  }
  return concept;
}

/** A trait of patients, such as their sex: for each, 0 or a level's position plus one. */
export interface Trait {
  name: string;
  /** One that is undefined means "not known". */
  levels: (string | undefined)[];
  codes: ArrayLike<number>;
}

/** All that is by patient is by their position in `patients`. */
export interface EventSource {
  patients: KeyIndex;
  /** Whether a patient is in the dataset even with no counted record. */
  isObserved(patient: number): boolean;
  traits: Trait[];
  /** When observation started, where the source records it. Otherwise the patient's first counted record stands in. */
  observationStart?(patient: number): number;
  /** Takes the day of each patient's last counted record. Gives their years at the end of observation, or NaN. */
  ages?(lastDays: Int32Array): (patient: number) => number;
  log: EventLog;
  codes: SourceCode[];
  /** By id: those that are recorded, and their ancestors. */
  concepts: Map<string, SourceConcept>;
  tallies: RecordTally[];
  /** Whether the source says of itself that no real person is in it. */
  isSynthetic?: boolean;
  /** Given where the log holds only first records, and so cannot tell. */
  countCare?(countedCodes: readonly number[]): Promise<Care>;
  close?(): Promise<void>;
}

/** The concepts that the log's codes name, without their ancestors. */
export const recordedIds = ({ codes }: EventSource): Set<string> => new Set(codes.flatMap((code) => code.concepts));
