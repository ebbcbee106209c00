// A synthetic OMOP export with what real ones have: retired codes, history, flags, datetimes and deaths.
import { randomNumbers } from '../support/service.js';
import { range } from './support.js';

export const [HISTORY, FAMILY_HISTORY, NO, HIGH, LOW, NORMAL] = [1340204, 4167217, 4188540, 4328749, 45881666, 4069590];

/** By concept id: [vocabulary, code, domain, whether it is standard, class]. */
const CONCEPTS = {
  1: ['SNOMED', '100001', 'Condition', 'S'],
  2: ['SNOMED', '100002', 'Condition', 'S'],
  3: ['SNOMED', '100003', 'Condition', 'S'],
  4: ['SNOMED', '100004', 'Condition', 'S'],
  5: ['SNOMED', '100005', 'Condition', ''],
  6: ['ICD10CM', 'B20.1', 'Condition', ''],
  7: ['ICD10CM', 'O98.7', 'Condition', ''],
  8: ['ICD10CM', 'Z86.1', 'Observation', ''],
  9: ['SNOMED', '100009', 'Observation', 'S'],
  10: ['ICD10CM', 'J45.9', 'Condition', ''],
  11: ['RxNorm', '11', 'Drug', 'S', 'Ingredient'],
  12: ['RxNorm', '12', 'Drug', 'S', 'Ingredient'],
  13: ['RxNorm Extension', 'OMOP13', 'Drug', 'S'],
  14: ['NDC', '00012345601', 'Drug', ''],
  15: ['ATC', 'J05AF05', 'Drug', 'C'],
  16: ['ATC', 'J05AF', 'Drug', 'C'],
  31: ['LOINC', '2345-7', 'Measurement', 'S'],
  32: ['LOINC', '1234-5', 'Measurement', ''],
  [HISTORY]: ['OMOP Extension', 'OMOP5165859', 'Observation', 'S'],
  [FAMILY_HISTORY]: ['SNOMED', '416471007', 'Observation', 'S'],
};

/** 2 lies under 1, and the product 13 has the ingredient 11, of the class J05AF. */
const ANCESTORS = { 2: [1], 11: [15, 16], 13: [11, 15, 16], 15: [16] };

/** 5 is a retired 2. O98.7 is two conditions at once, and Z86.1 is a history of 2. The link from 10 to 2 is withdrawn. */
const LINKS = [
  ...[1, 2, 3, 4].map((id) => [id, id]),
  ...[
    [5, 2],
    [6, 2],
    [7, 2],
    [7, 3],
    [8, HISTORY],
    [8, 2, 'Maps to value'],
    [10, 4],
    [10, 2, 'Maps to', 'D'],
  ],
  ...[
    [14, 13],
    [32, 31],
    [3, 1, 'Has finding site'],
  ],
];

export function vocabularyRows() {
  const concepts = Object.entries(CONCEPTS);
  return {
    concept: concepts.map(([id, [vocabulary, code, domain, standard, kind = domain]]) => ({
      ...{ concept_id: id, concept_name: `Name ${id}`, domain_id: domain, vocabulary_id: vocabulary },
      ...{ concept_class_id: kind, standard_concept: standard, concept_code: code },
    })),
    concept_ancestor: concepts.flatMap(([id, [, , , standard]]) =>
      (standard ? [id, ...(ANCESTORS[id] ?? [])] : []).map((above) => ({
        ancestor_concept_id: above,
        descendant_concept_id: id,
      })),
    ),
    concept_relationship: LINKS.map(([from, to, relationship = 'Maps to', invalid = '']) => {
      return { concept_id_1: from, concept_id_2: to, relationship_id: relationship, invalid_reason: invalid };
    }),
  };
}

/** `shiftOf` gives the years by which a person's dates are moved. It does not change what is drawn. */
export function drawHospital(seed, shiftOf = () => 0) {
  const random = randomNumbers(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const people = range(1, 150);
  // No two dates are a whole year apart, where a leap day would decide whether the washout is over.
  const days = range(2010, 2019).flatMap((year) =>
    ['02', '06', '10'].map((month) => [year, `${month}-${year - 1999}`]),
  );
  const text = (id, [year, rest]) => `${String(year + shiftOf(id)).padStart(4, '0')}-${rest}`;
  const records = (count, name, date, more) =>
    range(1, count).map(() => {
      const id = pick(people);
      const day = text(id, pick(days));
      return {
        person_id: id,
        ...more(name),
        [`${date}_date`]: random() < 0.1 ? '' : day,
        [`${date}_datetime`]: random() < 0.8 ? `${day} 23:30:00` : '',
      };
    });
  const of = (ids) => (name) => ({ [name]: pick(ids) });
  const periods = [...people, ...people.slice(0, 50)].map((id) => {
    const [first, last] = [pick(days.slice(0, 15)), pick(days.slice(12))];
    const end = random() < 0.15 ? pick(['', '9999-12-31']) : text(id, last);
    return { person_id: id, observation_period_start_date: text(id, first), observation_period_end_date: end };
  });
  return {
    ...vocabularyRows(),
    person: people.map((id) => {
      return {
        person_id: id,
        gender_concept_id: pick([8507, 8532]),
        year_of_birth: pick(range(1930, 2005)) + shiftOf(id),
      };
    }),
    observation_period: periods,
    death: people.slice(100).map((id) => ({ person_id: id, death_date: text(id, pick(days.slice(10))) })),
    condition_occurrence: records(
      900,
      'condition_concept_id',
      'condition_start',
      of([0, 1, 2, 3, 3, 3, 4, 4, 4, 5, 6, 7, 10]),
    ),
    drug_exposure: records(2500, 'drug_concept_id', 'drug_exposure_start', of([11, 12, 12, 12, 13, 14])),
    observation: records(600, 'observation_concept_id', 'observation', (name) => ({
      [name]: pick([3, 5, 8, 9, 9, HISTORY, FAMILY_HISTORY]),
      value_as_concept_id: pick(['', '', 0, 0, 2, 4, 9, NO, 4188539]),
      value_as_string: pick(['', '', '', 'Yes', 'no', 'J45']),
      value_as_number: pick(['', '', '', 0, 1, 7]),
    })),
    measurement: records(1500, 'measurement_concept_id', 'measurement', (name) => ({
      [name]: pick([31, 32]),
      ...{ value_as_number: pick(['', 1, 3, 5.6, 9]), range_low: pick(['', 0, 3]), range_high: pick(['', 0, 5.6]) },
      ...{
        operator_concept_id: pick(['', '', 4171756, 4172704]),
        value_as_concept_id: pick(['', 0, HIGH, LOW, NORMAL]),
      },
    })),
  };
}
