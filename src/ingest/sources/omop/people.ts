// OMOP's `person`: who the patients are.

import { quote } from '../../../fault.js';
import { FLOOR } from '../../mappings/coverage.js';
import { plural } from '../../problems.js';
import { EMPTY, newIds, type ReadContext } from '../events/batches/batch.js';
import { dayOf, NO_DATE } from '../events/dates.js';
import { KeyIndex } from '../events/key-index.js';
import { ETHNICITIES, RACES, SEXES, type Trait } from '../events/source.js';
import { lenient, type OmopTables, optional, required } from './tables.js';
import type { Vocabulary } from './vocabulary.js';

/** The standard concepts of each trait. */
const TRAITS: { name: string; column: string; levels: Record<number, string>; isOpen?: boolean }[] = [
  { name: 'Sex', column: 'gender_concept_id', levels: { 8507: SEXES.male, 8532: SEXES.female } },
  {
    name: 'Race',
    column: 'race_concept_id',
    levels: {
      8515: RACES.asian,
      8516: RACES.black,
      8527: RACES.white,
      8557: RACES.pacificIslander,
      8657: RACES.nativeAmerican,
    },
    isOpen: true,
  },
  {
    name: 'Ethnicity',
    column: 'ethnicity_concept_id',
    levels: { 38003563: ETHNICITIES.hispanic, 38003564: ETHNICITIES.notHispanic },
    isOpen: true,
  },
];
const RACES_BY_CODE = [8657, 8515, 8516, 8557, 8527];
const NOT_KNOWN = /^(unknown|no matching concept|no information|refuse|patient (declined|refused))/i;

const NUMBER_COLUMNS = ['year_of_birth', 'month_of_birth', 'day_of_birth', ...TRAITS.map(({ column }) => column)];
export const PERSON_COLUMNS = [...required('person_id'), ...optional(...NUMBER_COLUMNS), lenient('birth_datetime')];

/** The standard concept that a detailed one lies under: by the hierarchy, or as the race 2.16 lies under the race 2. */
function standardOver(id: number, levels: Record<number, string>, vocabulary: Vocabulary): string | undefined {
  const [, stem] = /^Race:([1-5])\.\d+$/.exec(vocabulary.curie(id)) ?? [];
  const candidates = [...vocabulary.ancestorsOf(id), RACES_BY_CODE[Number(stem) - 1]];
  const over = new Set(candidates.flatMap((candidate) => levels[candidate] ?? []));
  return over.size === 1 ? [...over][0] : undefined;
}

export class People {
  /** How many were born on a datetime, and in no year. */
  private timedBirths = 0;
  readonly index = new KeyIndex();
  readonly births: number[] = [];
  /** For each trait, its concept ids and each person's position among them, plus one. */
  private readonly traitValues = TRAITS.map(() => ({ concepts: new KeyIndex(), codes: [] as number[] }));

  async read(tables: OmopTables): Promise<void> {
    const keys = newIds(this.index);
    for await (const batch of tables.batches('person', PERSON_COLUMNS)) {
      const people = batch.keys(0, keys);
      const [years, months, days, ...traits] = NUMBER_COLUMNS.map((_, at) => batch.numbers(at + 1, true));
      const birthDays = batch.days(PERSON_COLUMNS.length - 1);
      for (let row = 0; row < batch.rows; row++) {
        if (people[row] === EMPTY) batch.problem(row, 0, 'the row has no id; give it one, or remove the row');
        else if (people[row] < this.births.length) {
          batch.problem(row, 0, `person ${quote(batch.text(row, 0))} already has a row; keep one for each person`);
        } else {
          // With only a year, age is the difference of the years, as in OHDSI's tools.
          const birth = dayOf(years[row], months[row] || 1, days[row] || 1);
          this.births.push(years[row] > 0 ? Math.max(birth, dayOf(years[row], 1, 1)) : birthDays[row]);
          if (!(years[row] > 0) && birthDays[row] !== NO_DATE) this.timedBirths++;
          for (let at = 0; at < traits.length; at++) {
            const { concepts, codes } = this.traitValues[at];
            codes.push(traits[at][row] > 0 ? concepts.addNumber(traits[at][row]) + 1 : 0);
          }
        }
      }
    }
  }

  /** The concept ids of the traits, whose names the vocabulary has. */
  traitConcepts(): number[] {
    return this.traitValues.flatMap(({ concepts }) => concepts.allNumbers());
  }

  /** A level's name is served, so a rare one that is not standard is "Other". */
  traits(vocabulary: Vocabulary, { noteCorrection }: ReadContext): Trait[] {
    if (this.timedBirths > 0) noteCorrection(`birth_datetime gives an Age to ${plural(this.timedBirths, 'patient')}`);
    return TRAITS.map(({ name, levels: standard, isOpen }, at) => {
      const { concepts, codes } = this.traitValues[at];
      const people = new Uint32Array(concepts.size + 1);
      for (const code of codes) people[code]++;
      let detailed = 0;
      const levels = concepts.allNumbers().map((id, position) => {
        const level = vocabulary.nameOf(id) ?? `OMOP:${id}`;
        if (standard[id] || !isOpen || NOT_KNOWN.test(level)) return standard[id];
        const over = standardOver(id, standard, vocabulary);
        if (over) detailed += people[position + 1];
        return over ?? (people[position + 1] <= FLOOR ? 'Other' : level);
      });
      if (detailed > 0) noteCorrection(`a detailed ${name} counts as its category, for ${plural(detailed, 'patient')}`);
      return { name, levels, codes };
    });
  }
}
