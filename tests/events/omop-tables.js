// Small OMOP folders for tests.
import { range, table } from './support.js';

const DATE_COLUMNS = {
  condition: ['condition_occurrence', 'condition_start_date'],
  drug: ['drug_exposure', 'drug_exposure_start_date'],
  procedure: ['procedure_occurrence', 'procedure_date'],
  measurement: ['measurement', 'measurement_date'],
};

/** Each is [concept id, vocabulary, code, domain, class]. */
export const CONCEPTS = [
  [1, 'SNOMED', '100001', 'Condition'],
  [2, 'SNOMED', '100002', 'Condition'],
  [3, 'SNOMED', '100003', 'Condition'],
  [4, 'SNOMED', '100004', 'Condition'],
  [5, 'SNOMED', '100005', 'Condition'],
  [11, 'RxNorm', '11', 'Drug', 'Ingredient'],
  [12, 'RxNorm', '12', 'Drug', 'Ingredient'],
  [13, 'RxNorm', '13', 'Drug', 'Clinical Drug'],
  [14, 'RxNorm Extension', 'OMOP14', 'Drug', 'Clinical Drug'],
  [15, 'CVX', '03', 'Drug', 'CVX'],
  [21, 'CPT4', '99213', 'Procedure'],
  [31, 'LOINC', '2345-7', 'Measurement'],
];

/** Transitive, as in OMOP: 4 is under 3, 3 and 2 are under 1, 13 combines 11 and 12, and 14 is a form of 11. */
export const ANCESTORS = { 2: [1], 3: [1], 4: [3, 1], 13: [11, 12], 14: [11] };

export const person = (id, more) => ({ person_id: id, gender_concept_id: 8532, year_of_birth: 1980, ...more });

export const observed = (id, first = '2010-01-01', last = '2020-12-31') => {
  return { person_id: id, observation_period_start_date: first, observation_period_end_date: last };
};

/** A record is [kind, concept id, people, date, more columns]. Returns each table's rows. */
export function omopRows({ people = range(1, 40).map((id) => person(id)), periods, records }) {
  const tables = {
    person: people,
    observation_period: periods ?? people.map(({ person_id: id }) => observed(id)),
    concept: CONCEPTS.map(([id, vocabulary, code, domain, kind = domain]) => ({
      ...{ concept_id: id, concept_name: `Name ${id}`, domain_id: domain },
      ...{ vocabulary_id: vocabulary, concept_class_id: kind, concept_code: code },
    })),
    concept_ancestor: CONCEPTS.flatMap(([id]) =>
      [id, ...(ANCESTORS[id] ?? [])].map((above) => ({ ancestor_concept_id: above, descendant_concept_id: id })),
    ),
  };
  for (const [kind, concept, ids, date = '2015-06-01', more] of records) {
    const [name, dateColumn] = DATE_COLUMNS[kind];
    tables[name] ??= [];
    tables[name].push(
      ...ids.map((id) => ({ person_id: id, [`${kind}_concept_id`]: concept, [dateColumn]: date, ...more })),
    );
  }
  return tables;
}

export const csvFiles = (tables) =>
  Object.fromEntries(Object.entries(tables).map(([name, rows]) => [`${name}.csv`, table(rows)]));

export const omopFiles = (given) => csvFiles(omopRows(given));
