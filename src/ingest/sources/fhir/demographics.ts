// What a Patient says of a person, with the race and ethnicity of the US Core profile.
import type { JsonRecord } from '../../../json.js';
import { ETHNICITIES, RACES, SEXES } from '../events/source.js';
import { type Complain, dayAt, listAt, textAt } from './fields.js';

export const TRAIT_NAMES = ['Sex', 'Race', 'Ethnicity'];

export interface Demographics {
  /** Days since 1970, or `NO_DATE`. */
  birth: number;
  death: number;
  /** A level for each of `TRAIT_NAMES`. */
  traits: (string | undefined)[];
  isSynthetic: boolean;
}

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

function categoryOf(patient: JsonRecord, extension: string, names: Map<string, string>): string | undefined {
  const found = listAt(patient, 'extension').find((entry) => textAt(entry, 'url')?.endsWith(extension));
  const codes = listAt(found, 'extension').map((part) => textAt(part, 'valueCoding.code') ?? '');
  const levels = [...new Set(codes.flatMap((code) => names.get(code) ?? []))];
  return levels.length > 1 ? SEVERAL : levels[0];
}

export function demographicsOf(patient: JsonRecord, complain: Complain): Demographics {
  return {
    birth: dayAt(patient, ['birthDate'], complain),
    death: dayAt(patient, ['deceasedDateTime'], complain),
    traits: [
      SEX_CODES.get(textAt(patient, 'gender') ?? ''),
      categoryOf(patient, 'us-core-race', RACE_CODES),
      categoryOf(patient, 'us-core-ethnicity', ETHNICITY_CODES),
    ],
    isSynthetic: listAt(patient, 'identifier').some((entry) => textAt(entry, 'system')?.endsWith('/synthea')),
  };
}
