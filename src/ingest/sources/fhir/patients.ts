// The Patients of a FHIR export, with the race and ethnicity of the US Core profile.
import { quote } from '../../../fault.js';
import type { JsonRecord } from '../../../json.js';
import { NO_DATE, readDate } from '../events/dates.js';
import { KeyIndex } from '../events/key-index.js';
import { ETHNICITIES, RACES, SEXES, type Trait } from '../events/source.js';
import type { Complain } from './export-files.js';
import { listAt, textAt } from './resources.js';

const SEX_CODES = new Map([
  ['female', SEXES.female],
  ['male', SEXES.male],
]);
const RACE_CODES = new Map([
  ['1002-5', RACES.nativeAmerican],
  ['2028-9', RACES.asian],
  ['2054-5', RACES.black],
  ['2076-8', RACES.pacificIslander],
  ['2106-3', RACES.white],
  ['2131-1', 'Other'],
]);
const ETHNICITY_CODES = new Map([
  ['2135-2', ETHNICITIES.hispanic],
  ['2186-5', ETHNICITIES.notHispanic],
]);
const SEVERAL = 'Multiple';

/** The first of some fields that a resource has, as a day. A year or a month alone stands for its first day. */
export function dayAt(resource: JsonRecord, fields: readonly string[], complain: Complain): number {
  for (const field of fields) {
    const text = textAt(resource, field);
    if (text === undefined) continue;
    const day = readDate(/^\d{4}(-\d\d)?$/.test(text) ? `${text}-01-01`.slice(0, 10) : text);
    if (day === NO_DATE) complain(field, `${quote(text)} is not a date; write it as in 2019-12-31`);
    return day;
  }
  return NO_DATE;
}

function categoryOf(patient: JsonRecord, extension: string, names: Map<string, string>): string | undefined {
  const found = listAt(patient, 'extension').find((entry) => textAt(entry, 'url')?.endsWith(extension));
  const codes = listAt(found, 'extension').map((part) => textAt(part, 'valueCoding.code') ?? '');
  const levels = [...new Set(codes.flatMap((code) => names.get(code) ?? []))];
  return levels.length > 1 ? SEVERAL : levels[0];
}

export class FhirPatients {
  readonly index = new KeyIndex();
  readonly births: number[] = [];
  readonly deaths: number[] = [];
  readonly traits = ['Sex', 'Race', 'Ethnicity'].map((name) => ({
    name,
    levels: [] as string[],
    codes: [] as number[],
  })) satisfies Trait[];
  /** Whether Synthea made every one of them. */
  areSynthetic = true;

  /** Of two resources with one id, the later stands. */
  add(patient: JsonRecord, complain: Complain): void {
    const id = textAt(patient, 'id');
    if (id === undefined) {
      complain('id', 'the Patient has no id; give it one, or remove the line');
      return;
    }
    const position = this.index.add(id);
    this.births[position] = dayAt(patient, ['birthDate'], complain);
    this.deaths[position] = dayAt(patient, ['deceasedDateTime'], complain);
    const values = [
      SEX_CODES.get(textAt(patient, 'gender') ?? ''),
      categoryOf(patient, 'us-core-race', RACE_CODES),
      categoryOf(patient, 'us-core-ethnicity', ETHNICITY_CODES),
    ];
    for (const [at, { levels, codes }] of this.traits.entries()) {
      const level = values[at];
      if (level !== undefined && !levels.includes(level)) levels.push(level);
      codes[position] = level === undefined ? 0 : levels.indexOf(level) + 1;
    }
    this.areSynthetic &&= listAt(patient, 'identifier').some((entry) => textAt(entry, 'system')?.endsWith('/synthea'));
  }
}
