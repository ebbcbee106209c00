// Finds among some tables the one of patients, and its columns of sex and age.
import type { PatientTable } from '../../ingest/config/long-tables.js';
import type { DateOrder } from '../../ingest/sources/events/dates.js';
import { readAge, sexOfWord } from '../../ingest/sources/long/patient-table.js';
import { findPatientColumn, type LongTableGuess, PERSON, STAY } from './long-table.js';
import { isDate, mostly, orderOf, type SampledColumn, type SampledTable, wordsOf } from './sample.js';

export interface PatientTableGuess extends PatientTable {
  doubts: string[];
  dateOrder?: DateOrder;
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

function guessOne(table: SampledTable, events: readonly LongTableGuess[]): PatientTableGuess | undefined {
  const { columns } = table;
  const find = (name: RegExp, holds: (values: string[]) => boolean): SampledColumn | undefined =>
    columns.find(({ words, values }) => name.test(words) && holds(values));
  const id =
    events.flatMap(({ patientId }) => findPatientColumn(table, patientId) ?? []).at(0) ?? findPatientColumn(table);
  const hasWords = (values: string[]): boolean => values.some((value) => sexOfWord(value) > 0);
  const sex = find(SEX, (values) => hasWords(values) || mostly(values, (value) => /^[12](\.0)?$/.test(value)));
  const age = find(AGE, (values) => values.length > 0 && values.every((value) => readAge(value) >= 0));
  const birth = find(BIRTH, (values) => mostly(values, isDate));
  const death = birth && find(DEATH, (values) => values.every(isDate));
  if (!id || !(sex || age || birth)) return undefined;
  const person = STAY.test(id.words) ? find(PERSON, (values) => values.length === id.values.length) : undefined;
  const isNumbered = sex !== undefined && !hasWords(sex.values);
  return {
    files: [table.file],
    id: id.name,
    personId: person?.name,
    sex: sex?.name,
    sexCodes: isNumbered ? NUMBERED_SEXES : new Map(),
    age: age?.name,
    birthDate: birth?.name,
    deathDate: death?.name,
    doubts: isNumbered ? [`1 is taken for male and 2 for female in ${sex.name}`] : [],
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
  const named = guesses.filter(({ table }) => PATIENTS_FILE.test(table.words));
  // Sex and age in some other table may be there for only some of the patients, and the rest would be left out.
  const isEverywhere = events.every(({ file }) => guesses.some(({ table }) => table.file === file));
  const candidates = named.length > 0 ? named : guesses.filter(({ isEvents }) => !isEvents || isEverywhere);
  const first = candidates.at(0)?.guess;
  if (!first) return undefined;
  const columnsOf = ({ id, personId, sex, age, birthDate, deathDate }: PatientTable): string =>
    JSON.stringify([id, personId, sex, age, birthDate, deathDate]);
  const parts = candidates.filter(({ guess }) => columnsOf(guess) === columnsOf(first));
  const unsure =
    named.length > 0 ? [] : ['this is taken for the table of all patients; records of any other are left out'];
  return { ...first, files: parts.map(({ table }) => table.file), doubts: [...unsure, ...first.doubts] };
}

/** A stay is no patient: two stays of one person would be counted as two people. */
export function doubtOfStays({ patientId }: LongTableGuess, patients?: PatientTable): string[] {
  if (!STAY.test(wordsOf(patientId)) || patients?.personId) return [];
  return [`${patientId} names a stay, so each stay counts as a patient; give events.patients with person_id`];
}
