// Writes a synthetic OMOP 5.4 folder, with the required columns of each table that Crosstab reads, and truth.csv.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { stringify } from 'yaml';
import { occurrencesOf } from './causes.js';
import { type DemoConcept, LARGE_PARENT, REAL, tailConcepts } from './concepts.js';
import { CsvWriter } from './csv-writer.js';
import { AGE_LINKED, CARE_LINKED, LABORATORY } from './effects.js';
import { Histories } from './histories.js';
import { CALENDAR_DAYS, FIRST_YEAR, YEAR_DAYS } from './patients.js';
import { Risks } from './risks.js';
import { relatedPairs } from './truth.js';

export interface OmopDemo {
  patients: number;
  /** How many there are in all, the long tail included. Default: 30,000. */
  concepts?: number;
  seed?: number;
  /** How many true partners each of the benchmark's concepts has. Default: 150. */
  companions?: number;
  progress?(patients: number): void;
}

export const DEFAULT_CONCEPTS = 30_000;
export const FEWEST_CONCEPTS = 100;

/** All but the long tail. */
export const NAMED_CONCEPTS = [...new Set([...Object.values(REAL), ...AGE_LINKED, ...CARE_LINKED, LARGE_PARENT])];

const PATIENTS_A_STEP = 10_000;
const EHR_RECORD = 32817;
const [MALE, FEMALE] = [8507, 8532];
const RACES = [8527, 8516, 8515, 0];
const RACE_SHARES = [0.65, 0.18, 0.09, 0.08];
const ETHNICITIES = [38003564, 38003563];
const ETHNICITY_SHARES = [0.85, 0.15];

const HEADERS = {
  person: 'person_id gender_concept_id year_of_birth race_concept_id ethnicity_concept_id',
  observation_period:
    'observation_period_id person_id observation_period_start_date observation_period_end_date period_type_concept_id',
  condition_occurrence:
    'condition_occurrence_id person_id condition_concept_id condition_start_date condition_type_concept_id',
  drug_exposure:
    'drug_exposure_id person_id drug_concept_id drug_exposure_start_date drug_exposure_end_date drug_type_concept_id',
  procedure_occurrence:
    'procedure_occurrence_id person_id procedure_concept_id procedure_date procedure_type_concept_id',
  measurement:
    'measurement_id person_id measurement_concept_id measurement_date measurement_type_concept_id value_as_number range_low range_high',
  concept:
    'concept_id concept_name domain_id vocabulary_id concept_class_id standard_concept concept_code valid_start_date valid_end_date',
  concept_ancestor: 'ancestor_concept_id descendant_concept_id min_levels_of_separation max_levels_of_separation',
  cdm_source: 'cdm_source_name cdm_version',
  truth: 'a b kind',
};

type Writers = Record<keyof typeof HEADERS, CsvWriter>;

const MANIFEST = {
  name: 'omop-demo',
  description: 'Synthetic patients in the OMOP Common Data Model. No real person is in it.',
  synthetic: true,
  terms: 'These data are synthetic. Their associations were planted, and are no evidence about any disease or drug.',
  events: { omop: '.' },
};

function writeVocabulary(writers: Writers, concepts: DemoConcept[]): void {
  for (const concept of concepts) {
    const { conceptId, name, domain, vocabulary, conceptClass, code } = concept;
    writers.concept.integer(conceptId);
    for (const cell of [name, domain, vocabulary, conceptClass, 'S', code, '1970-01-01', '2099-12-31']) {
      writers.concept.text(cell);
    }
    writers.concept.endRow();
    let levels = 0;
    for (let ancestor: DemoConcept | undefined = concept; ancestor; ancestor = ancestor.parent, levels++) {
      writers.concept_ancestor.integer(ancestor.conceptId).integer(conceptId).integer(levels).integer(levels).endRow();
    }
  }
}

function writePatient(writers: Writers, histories: Histories, dates: string[], id: number): void {
  const { age, isFemale, firstDay, lastDay, concepts, days, result } = histories.draw();
  const { random } = histories;
  const startRow = (writer: CsvWriter): CsvWriter => writer.integer(writer.rows + 1).integer(id);

  const birthYear = Math.floor(FIRST_YEAR + lastDay / YEAR_DAYS - age);
  writers.person
    .integer(id)
    .integer(isFemale ? FEMALE : MALE)
    .integer(birthYear);
  writers.person.integer(RACES[random.pick(RACE_SHARES)]).integer(ETHNICITIES[random.pick(ETHNICITY_SHARES)]).endRow();
  startRow(writers.observation_period).text(dates[firstDay]).text(dates[lastDay]).integer(EHR_RECORD).endRow();
  for (let at = 0; at < concepts.length; at++) {
    const { conceptId, domain } = concepts[at];
    const date = dates[days[at]];
    let writer = writers.condition_occurrence;
    if (domain === 'Drug') writer = writers.drug_exposure;
    if (domain === 'Procedure') writer = writers.procedure_occurrence;
    startRow(writer).integer(conceptId).text(date);
    if (domain === 'Drug') writer.text(date);
    writer.integer(EHR_RECORD).endRow();
  }
  if (!result) return;
  const row = startRow(writers.measurement).integer(LABORATORY.test.conceptId).text(dates[result.day]);
  row.integer(EHR_RECORD);
  for (const number of [result.value, ...LABORATORY.range]) row.text(number.toFixed(1));
  row.endRow();
}

/** The same options give the same bytes. Returns how many records it wrote. */
export async function writeOmopDemo(folder: string, options: OmopDemo): Promise<number> {
  const { patients, concepts = DEFAULT_CONCEPTS, seed = 1, companions, progress } = options;
  const tail = tailConcepts(concepts - NAMED_CONCEPTS.length);
  const risks = new Risks();
  const occurrences = occurrencesOf(tail, risks, companions);
  const histories = new Histories(seed, occurrences, risks);
  const dates = Array.from({ length: CALENDAR_DAYS }, (_, day) =>
    new Date(Date.UTC(FIRST_YEAR, 0, 1 + day)).toISOString().slice(0, 10),
  );

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'dataset.yaml'), stringify(MANIFEST));
  const opened = Object.entries(HEADERS).map(([table, header]) => [
    table,
    new CsvWriter(join(folder, `${table}.csv`), header.split(' ')),
  ]);
  const writers: Writers = Object.fromEntries(opened);
  try {
    writers.cdm_source.text('Synthetic patients of crosstab demo omop').text('5.4').endRow();
    writeVocabulary(writers, [...NAMED_CONCEPTS, ...tail]);
    for (const [a, b, kind] of relatedPairs(occurrences)) writers.truth.text(a).text(b).text(kind).endRow();
    for (let id = 1; id <= patients; id++) {
      writePatient(writers, histories, dates, id);
      if (id % PATIENTS_A_STEP !== 0) continue;
      progress?.(id);
      await setImmediate();
    }
  } finally {
    for (const writer of Object.values(writers)) writer.close();
  }
  const { condition_occurrence, drug_exposure, procedure_occurrence, measurement } = writers;
  return condition_occurrence.rows + drug_exposure.rows + procedure_occurrence.rows + measurement.rows;
}
