// Finds the column that says which system each row's code is of.
import { kindOf, spacedWords, systemForKind, systemOfValue } from '../../ingest/codes/system-names.js';
import { systemName } from '../../ingest/codes/system-urls.js';
import { vocabularyPrefix } from '../../ingest/mappings/spelling.js';
import { systemValueKey } from '../../ingest/sources/long/cell-codes.js';
import { numberIn, type SampledColumn, type SampledTable } from './sample.js';

export interface SystemColumn {
  column: SampledColumn;
  /** The vocabulary that each of its values is taken for. */
  namedSystems: Map<string, string>;
}

const SYSTEM_NAME =
  /\b(version|ver|dxver|vrsn|system|vocabulary|coding|(code|dx|px|icd|diagnosis|condition|procedure) (type|flag))\b/;
const VERSION_NAME = /\b(version|ver|dxver|vrsn)\b/;
const MAX_SYSTEMS = 12;

const distinctValues = ({ values }: SampledColumn): string[] => {
  const spellings = new Map<string, string>();
  for (const value of values) if (!spellings.has(systemValueKey(value))) spellings.set(systemValueKey(value), value);
  return [...spellings.values()];
};

/** CMS writes the version of ICD-10 as 0. */
function systemIn({ words }: SampledColumn, value: string, kind?: string): string | undefined {
  return systemOfValue(value === '0' && VERSION_NAME.test(words) ? '10' : value, kind);
}

/** Where both the column of codes and that of systems are numbered, their numbers agree. */
export function findSystemColumn(
  codes: SampledColumn,
  { columns }: SampledTable,
  kind?: string,
): SystemColumn | undefined {
  const namesSystems = (column: SampledColumn): boolean =>
    SYSTEM_NAME.test(column.words) &&
    (kindOf(column.words) ?? kind) === kind &&
    distinctValues(column).length <= MAX_SYSTEMS &&
    distinctValues(column).some((value) => systemIn(column, value, kind));
  const found = columns.filter(namesSystems);
  const column = found.length === 1 ? found[0] : found.find((other) => numberIn(other) === numberIn(codes));
  if (!column) return undefined;
  const keys = distinctValues(column).map(systemValueKey);
  // The first rows may all be from one side of the change to ICD-10.
  const versions = keys.some((key) => /^(0|9|10)$/.test(key)) ? ['9', '10'] : [];
  const values = [...versions, ...distinctValues(column).filter((value) => !versions.includes(systemValueKey(value)))];
  return {
    column,
    namedSystems: new Map(
      values.map((value) => [value, systemIn(column, value, kind) ?? vocabularyPrefix(systemName(value))]),
    ),
  };
}

/** A column such as one of DX and PX, which tells a system's diagnoses from its procedures. */
export function findKindColumn(system: string, { columns }: SampledTable): SystemColumn | undefined {
  for (const column of columns) {
    const values = distinctValues(column);
    const kinds = values.length <= MAX_SYSTEMS ? values.map((value) => kindOf(spacedWords(value))) : [];
    const systems = kinds.map((kind) => systemForKind(system, kind));
    if (kinds.includes(undefined) || new Set(systems).size < 2) continue;
    return { column, namedSystems: new Map(values.map((value, at) => [value, systems[at]])) };
  }
  return undefined;
}
