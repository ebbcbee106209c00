// Who the patients of long tables are, with their sex and their age: from `events.patients`, or from MEDS's own rows.
import { quote } from '../../../fault.js';
import type { PatientTable } from '../../config/long-tables.js';
import { plural } from '../../problems.js';
import { type Batch, EMPTY, isNull, NO_COLUMN, newIds, type ReadContext } from '../events/batches/batch.js';
import { fileBatches } from '../events/batches/files.js';
import { dayOf, NO_DATE, untilDeath, yearsBetween } from '../events/dates.js';
import { KeyIndex } from '../events/key-index.js';
import { SEXES, type Trait } from '../events/source.js';

const [ID, PERSON, SEX, AGE, BIRTH, DEATH, AGE_YEAR, BIRTH_YEAR] = [0, 1, 2, 3, 4, 5, 6, 7];
/** A greater number, such as 999, stands for an age that is not known. */
const MAX_AGE = 150;
const [UNKNOWN_SEX, FEMALE, MALE] = [0, 1, 2];

export function sexOfWord(text: string): number {
  if (/^(f|female|woman)$/i.test(text)) return FEMALE;
  return /^(m|male|man)$/i.test(text) ? MALE : UNKNOWN_SEX;
}

/** De-identified tables write the oldest as `> 89` or `90+`. NaN if it is no age. */
export function readAge(text: string): number {
  const [, sign, years] = /^(>=?|≥)?\s*(\d{1,3}(?:\.\d+)?)\+?$/.exec(text) ?? [];
  return Number(years) + (sign === '>' ? 1 : 0);
}

/** Each by the patient's position. A patient may have several rows, and keeps whatever any of them gives. */
export class PatientFacts {
  readonly sexes: number[] = [];
  readonly ages: number[] = [];
  /** The start of the year in which each had that age. */
  readonly ageDays: number[] = [];
  readonly births: number[] = [];
  readonly deaths: number[] = [];

  add(
    patient: number,
    { sex = UNKNOWN_SEX, age = Number.NaN, ageDay = NO_DATE, birth = NO_DATE, death = NO_DATE },
  ): void {
    if (sex !== UNKNOWN_SEX) this.sexes[patient] = sex;
    if (age <= MAX_AGE && age > (this.ages[patient] ?? -1)) {
      this.ages[patient] = age;
      this.ageDays[patient] = ageDay;
    }
    if (birth !== NO_DATE) this.births[patient] = birth;
    if (death !== NO_DATE) this.deaths[patient] = untilDeath(this.deaths[patient] ?? NO_DATE, death);
  }

  traits(patients: number): Trait[] {
    const codes = new Uint8Array(patients).map((_, patient) => this.sexes[patient] ?? UNKNOWN_SEX);
    return [{ name: 'Sex', levels: [SEXES.female, SEXES.male], codes }];
  }

  ageOf(patient: number, lastDay: number): number {
    const end = untilDeath(lastDay, this.deaths[patient] ?? NO_DATE);
    const byDates = yearsBetween(this.births[patient] ?? NO_DATE, end);
    const hasAge = !Number.isNaN(this.ages[patient] ?? Number.NaN);
    if (byDates >= 0 || !hasAge) return byDates;
    const yearsSince = yearsBetween(this.ageDays[patient] ?? NO_DATE, end);
    return this.ages[patient] + Math.max(yearsSince || 0, 0);
  }
}

/** A year of 0 stands for none. */
const startOfYear = (year: number): number => (year === 0 ? NO_DATE : dayOf(year, 1, 1));

/** The ids by which the long tables name patients. Several may be one patient's, as the stays of a person are. */
export interface PatientIds {
  ids: KeyIndex;
  /** By the id's position. */
  patientOf: number[];
}

function readRow(batch: Batch, row: number, { sexCodes }: PatientTable): { sex: number; age: number } {
  const ageText = batch.text(row, AGE);
  const age = readAge(ageText);
  if (Number.isNaN(age) && !isNull(ageText)) {
    batch.problem(row, AGE, `${quote(ageText)} is not an age in years; fix it, or give it in tables.patient instead`);
  }
  const sexText = batch.text(row, SEX).replace(/^(\d+)\.0$/, '$1');
  return { sex: sexOfWord(sexCodes.get(sexText) ?? sexText), age };
}

export async function readPatientTable(
  table: PatientTable,
  patients: KeyIndex,
  facts: PatientFacts,
  context: ReadContext,
): Promise<PatientIds> {
  const names = [
    table.id,
    table.personId,
    table.sex,
    table.age,
    table.birthDate,
    table.deathDate,
    table.ageYear,
    table.birthYear,
  ];
  const wanted = names.map((name) => (name === undefined ? NO_COLUMN : { name }));
  const ids = table.personId === undefined ? patients : new KeyIndex();
  const patientOf: number[] = [];
  const [idKeys, patientKeys] = [newIds(ids), newIds(patients)];
  for await (const batch of fileBatches(table.files, wanted, context)) {
    const own = batch.keys(ID, idKeys);
    const persons = table.personId === undefined ? own : batch.keys(PERSON, patientKeys);
    const births = batch.days(BIRTH);
    const deaths = batch.days(DEATH);
    const [ageYears, birthYears] = [AGE_YEAR, BIRTH_YEAR].map((column) => batch.numbers(column, true));
    for (let row = 0; row < batch.rows; row++) {
      if (own[row] === EMPTY || persons[row] === EMPTY) {
        batch.problem(row, own[row] === EMPTY ? ID : PERSON, 'the row has no id; give it one, or remove the row');
      } else if (/^(grand )?total$/i.test(batch.text(row, ID))) {
        batch.problem(row, ID, 'this is a row of totals; remove it');
      } else if ((patientOf[own[row]] ?? persons[row]) !== persons[row]) {
        batch.problem(row, PERSON, `${quote(batch.text(row, ID))} is another person's in an earlier row; keep one`);
      } else {
        patientOf[own[row]] = persons[row];
        const { sex, age } = readRow(batch, row, table);
        const birth = births[row] === NO_DATE ? startOfYear(birthYears[row]) : births[row];
        facts.add(persons[row], { sex, age, ageDay: startOfYear(ageYears[row]), birth, death: deaths[row] });
      }
    }
  }
  if (table.sex !== undefined && facts.sexes.length === 0) {
    const remedy = 'say what its values mean, as in sex_codes: {1: male, 2: female}';
    context.warn(
      `events.patients: ${table.sex} is not F or M for any of ${plural(patients.size, 'patient')}; ${remedy}`,
    );
  }
  return { ids, patientOf };
}
