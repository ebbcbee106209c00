// Finds among some tables the one of patients, and its columns of sex and age.
import { groupBy } from '../../group-by.js';
import { spacedWords } from '../../ingest/codes/system-names.js';
import type { PatientTable } from '../../ingest/config/long-tables.js';
import type { DateOrder } from '../../ingest/sources/events/dates.js';
import { readAge, sexOfWord } from '../../ingest/sources/long/patient-table.js';
import { spellId } from '../../ingest/table/id-spelling.js';
import { findPatientColumn, type LongTableGuess, PERSON, STAY } from './long-table.js';
import { isDate, mostly, orderOf, SAMPLE_ROWS, type SampledColumn, type SampledTable } from './sample.js';

export interface PatientTableGuess extends PatientTable {
  doubts: string[];
  dateOrder?: DateOrder;
  /** How many of the events' first patients it has. */
  overlap: number;
}

const PATIENTS_FILE = /\b(patients?|persons?|people|demo|demographics?|beneficiary|members?|subjects?|participants?)\b/;
const SEX = /\b(sex|gender|riagendr)\b/;
const AGE = /^(anchor |patient )?age( years| yrs| yr)?$|^ridageyr$/;
const BIRTH = /\b(birth|birthdate|dob)\b/;
const DEATH = /\b(death|deathdate|dod)\b/;

/** ISO 5218's codes, which CMS and NHANES follow. */
const NUMBERED_SEXES = new Map([
  ['1', 'male'],
  ['2', 'female'],
]);

/** How many of the events' first patients a column has. */
function overlapOf({ values }: SampledColumn, events: readonly LongTableGuess[]): number {
  return [...new Set(values.map(spellId))].filter((id) => events.some(({ sampledIds }) => sampledIds.has(id))).length;
}

/** One that is named as in the events, or else the one that has most of their ids: a table may have both an id and an MRN. */
function findIdColumn(table: SampledTable, events: readonly LongTableGuess[]): SampledColumn | undefined {
  const [namesake] = events.flatMap(({ patientId }) => findPatientColumn(table, patientId) ?? []);
  const candidates = table.columns.filter(({ words }) => PERSON.test(words) || STAY.test(words) || words === 'id');
  return namesake ?? candidates.sort((a, b) => overlapOf(b, events) - overlapOf(a, events)).at(0);
}

function guessOne(table: SampledTable, events: readonly LongTableGuess[]): PatientTableGuess | undefined {
  const { columns } = table;
  const find = (name: RegExp, holds: (values: string[]) => boolean): SampledColumn | undefined =>
    columns.find(({ words, values }) => name.test(words) && holds(values));
  const id = findIdColumn(table, events);
  const hasWords = (values: string[]): boolean => values.some((value) => sexOfWord(value) > 0);
  const sex = find(SEX, (values) => hasWords(values) || mostly(values, (value) => /^[12](\.0)?$/.test(value)));
  const age = find(AGE, (values) => values.length > 0 && values.every((value) => readAge(value) >= 0));
  const birth = find(BIRTH, (values) => mostly(values, isDate));
  const hasYears = (values: string[]): boolean =>
    values.length > 0 && values.every((value) => /^\d{4}(\.0)?$/.test(value));
  const birthYear = birth ? undefined : find(/\b(birth|birthyear|yob)\b/, hasYears);
  const ageYear = age && find(/^anchor year$/, hasYears);
  const death = (birth ?? birthYear) && find(DEATH, (values) => values.every(isDate));
  if (!id || !(sex || age || birth || birthYear)) return undefined;
  const person = STAY.test(id.words) ? find(PERSON, (values) => values.length === id.values.length) : undefined;
  const isNamesake = events.some(({ patientId }) => patientId.toLowerCase() === id.name.toLowerCase());
  const isNumbered = sex !== undefined && !hasWords(sex.values);
  return {
    files: [table.file],
    id: id.name,
    personId: person?.name,
    sex: sex?.name,
    sexCodes: isNumbered ? NUMBERED_SEXES : new Map(),
    age: age?.name,
    birthDate: birth?.name,
    birthYear: birthYear?.name,
    ageYear: ageYear?.name,
    deathDate: death?.name,
    doubts: [
      ...(isNamesake ? [] : [`${id.name} is taken to hold the ids that the events have`]),
      ...(isNumbered ? [`1 is taken for male and 2 for female in ${sex.name}`] : []),
    ],
    overlap: overlapOf(id, events),
    dateOrder: orderOf(birth?.values ?? []),
  };
}

/** Files with the same columns are its parts, such as the years of a survey. */
export function guessPatientTable(
  tables: readonly SampledTable[],
  events: readonly LongTableGuess[],
): PatientTableGuess | undefined {
  const guesses = tables.flatMap((table) => {
    const guess = guessOne(table, events);
    return guess ? { table, guess, isEvents: events.some(({ file }) => file === table.file) } : [];
  });
  const columnsOf = ({ id, personId, sex, age, birthDate, birthYear, deathDate }: PatientTable): string =>
    JSON.stringify([id, personId, sex, age, birthDate, birthYear, deathDate]);
  // Sex and age in a table of events are there for only some of the patients, unless every such table has them.
  const isEverywhere = events.every(({ file }) => guesses.some(({ table }) => table.file === file));
  const usable = guesses.filter(({ table, isEvents }) => PATIENTS_FILE.test(table.words) || !isEvents || isEverywhere);
  const candidates = [...groupBy(usable, ({ guess }) => columnsOf(guess)).values()].map((parts) => ({
    parts,
    isNamed: PATIENTS_FILE.test(parts[0].table.words),
    isWhole: parts.every(({ table }) => table.columns[0].cells.length < SAMPLE_ROWS),
    overlap: parts.reduce((sum, { guess }) => sum + guess.overlap, 0),
  }));
  // A name counts for more than the overlap of two samples, but not for more than that of a whole table.
  const most = Math.max(...candidates.map(({ overlap }) => overlap));
  const best = candidates.find(({ isNamed, isWhole, overlap }) => isNamed && (!isWhole || overlap === most));
  const chosen = best ?? candidates.find(({ overlap }) => overlap === most);
  if (!chosen) return undefined;
  const [{ guess }] = chosen.parts;
  const unsure = best ? [] : ['this is taken for the table of all patients; records of any other are left out'];
  return { ...guess, files: chosen.parts.map(({ table }) => table.file), doubts: [...unsure, ...guess.doubts] };
}

/** A stay is no patient: two stays of one person would be counted as two people. */
export function doubtOfStays({ patientId }: LongTableGuess, patients?: PatientTable): string[] {
  if (!STAY.test(spacedWords(patientId)) || patients?.personId) return [];
  return [`${patientId} names a stay, so each stay counts as a patient; give events.patients with person_id`];
}
