// Finds a table's columns of codes, and guesses the system and the category of each.
import { isCurie } from '../../biolink/curie.js';
import type { LongTable } from '../../ingest/config/long-tables.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { systemValueKey } from '../../ingest/sources/long/cell-codes.js';
import { MEDS, readMedsCode } from '../../ingest/sources/long/meds.js';
import { mostly, type SampledColumn, type SampledTable } from './sample.js';
import { categoryOfSystem, fitSystems, kindOf, systemNamedBy, systemOfShape, systemOfValue } from './systems.js';

export interface CodeColumn extends Pick<LongTable, 'systems' | 'namedSystems' | 'separator' | 'category'> {
  column: SampledColumn;
  systemColumn?: SampledColumn;
  /** What the steward must settle. */
  doubts: string[];
}

export const LOCAL = 'LOCAL';

const CODE = /\b(codes?|cd|icd|dx|diag|diagnosis|dgns|px|prcdr|curie|(diagnosis|procedure|drug)code)\b/;
/** Columns that are about a code, or hold the code of something else. */
const NOT_CODE_WORDS = `reason\\w* type version vrsn system date dt time seq status source poa count flag ind priority rank
  position zip postal county state fips country region city area tract drg\\w* aprdrg mdc revenue rev modifier mod mdfr
  sex gender race ethnicity language marital religion payer plan provider prvdr physician npi specialty taxonomy facility
  ward unit room bed site bodysite modality sop disposition route form frequency dose`;
const NOT_CODE = new RegExp(`\\b(${NOT_CODE_WORDS.replace(/\s+/g, '|')})\\b`);
export const LABEL = /\b(desc|description|name|label|display|title|term)\b/;
const SYSTEM_COLUMN = /\b(version|vrsn|system|vocabulary|coding|(code|dx|px|icd|diagnosis|procedure) type)\b/;
const SEPARATORS = [',', ';', '|'];
/** So few may have a system's form by chance. */
const MIN_CODES_FOR_SHAPE = 3;
const MAX_SYSTEMS = 12;

const numberIn = ({ words }: SampledColumn): string | undefined => /\d+$/.exec(words)?.[0];
const isCodeText = (text: string): boolean => /^\S+$/.test(text) && /\d/.test(text);

/** CMS writes the version of ICD-10 as 0. */
const versionOf = (value: string, words: string): string =>
  value === '0' && /\b(version|vrsn)\b/.test(words) ? '10' : value;

/** The column that says which system a column's codes are of. Where both are numbered, their numbers agree. */
function findSystemColumn(column: SampledColumn, { columns }: SampledTable, kind?: string): SampledColumn | undefined {
  const namesSystems = ({ words, values }: SampledColumn): boolean =>
    SYSTEM_COLUMN.test(words) &&
    new Set(values).size <= MAX_SYSTEMS &&
    values.some((value) => systemOfValue(versionOf(value, words), kind) !== undefined);
  const found = columns.filter(namesSystems).filter(({ words }) => (kindOf(words) ?? kind) === kind);
  return found.length === 1 ? found[0] : found.find((other) => numberIn(other) === numberIn(column));
}

function bySystemColumn(column: SampledColumn, systemColumn: SampledColumn, kind?: string): CodeColumn {
  const hasVersions = systemColumn.values.some((value) => /^(0|9|10)$/.test(systemValueKey(value)));
  // The first rows may all be from before the change to ICD-10.
  const values = [...(hasVersions ? ['9', '10'] : []), ...systemColumn.values];
  const distinct = new Map(values.toReversed().map((value) => [systemValueKey(value), value]));
  const namedSystems = new Map<string, string>();
  for (const value of [...distinct.values()].reverse()) {
    const system = systemOfValue(versionOf(value, systemColumn.words), kind);
    if (system) namedSystems.set(value, system);
  }
  const isOfOneKind = [...namedSystems.values()].every((system) => (categoryOfSystem(system) ?? kind) === kind);
  const doubts = [`the systems of ${column.name} are guessed from the values of ${systemColumn.name}`];
  return { column, systemColumn, systems: [], namedSystems, category: isOfOneKind ? kind : undefined, doubts };
}

/** The systems of a column with none beside it, and what the guess rests on. */
function guessSystems(
  codes: string[],
  { words }: SampledColumn,
  table: SampledTable,
  kind?: string,
): [string[], string] {
  const named = systemNamedBy(words, kind);
  const mixed = kind === CATEGORY.procedure ? ['ICD9Proc', 'ICD10PCS'] : ['ICD9CM', 'ICD10CM'];
  const shaped = systemOfShape(codes, named ? categoryOfSystem(named) : kind, table.words);
  const isIcd = named ? mixed.includes(named) : kind !== CATEGORY.drug && (kind !== undefined || /\bicd\b/.test(words));
  const hasOwn = (system: string, other: string): boolean =>
    codes.some((code) => fitSystems([code], [system]) && !fitSystems([code], [other]));
  const isMixed = hasOwn(mixed[0], mixed[1]) && hasOwn(mixed[1], mixed[0]) && fitSystems(codes, mixed);
  if (isIcd && isMixed && (named || !shaped || mixed.includes(shaped))) {
    return [mixed, 'the form of each code, though with no dot an E or a V code may be of either'];
  }
  if (named) return [[named], "the column's name"];
  const ofFile = systemNamedBy(table.words, kind);
  if (ofFile && fitSystems(codes, [ofFile])) return [[ofFile], "the file's name"];
  return shaped ? [[shaped], 'the form of the codes'] : [[], ''];
}

function guessColumn(column: SampledColumn, table: SampledTable): CodeColumn | undefined {
  const { name, words, values } = column;
  if (NOT_CODE.test(words) || LABEL.test(words)) return undefined;
  const plain = { column, namedSystems: new Map(), doubts: [] };
  if (words === 'code' && values.some((value) => /^MEDS_|\//.test(value) && readMedsCode(value).kind !== 'other')) {
    return { ...plain, systems: [MEDS], doubts: [`${name} is taken for the codes of MEDS, from their form`] };
  }
  const separator = SEPARATORS.find((sign) =>
    values.some((value) => new RegExp(`\\w[${sign}] ?\\w[\\w.]{2}`).test(value)),
  );
  const codes = separator ? values.flatMap((value) => value.split(separator).map((code) => code.trim())) : values;
  const kind = kindOf(words) ?? kindOf(table.words);
  const isNamed = systemNamedBy(words, kind) !== undefined;
  if (!isNamed && !CODE.test(words)) {
    // With a name that says nothing, such as NHANES's RXDRSC1, only a form that little else has will do.
    const system = ['MULTUM', 'ATC', 'ICD10CM'].find((one) => fitSystems(codes, [one]));
    const isStrict = (code: string): boolean =>
      system !== 'ICD10CM' || /^[A-Z]\d\d(\.\w+|\d[\dA-Z]*)?$|^\d{5}$/.test(code);
    const isTelling = new Set(codes).size >= MIN_CODES_FOR_SHAPE && !/\b(id|key|no|number)\b|id$/.test(words);
    if (!system || !mostly(codes, isStrict) || !(isTelling || system === 'MULTUM')) return undefined;
    const doubts = [`the system of ${name} is guessed from the form of the codes`];
    return { ...plain, systems: [system], separator, category: categoryOfSystem(system), doubts };
  }
  // The later columns of a claim are empty in most rows.
  const mayBeEmpty = isNamed || numberIn(column) !== undefined;
  if (values.length === 0 ? !mayBeEmpty : !mostly(codes, isCodeText) && !isNamed) return undefined;
  if (/\bid\b/.test(words) && !isNamed) return undefined;
  if (mostly(codes, isCurie)) return { ...plain, systems: [], separator, category: kind };
  const systemColumn = findSystemColumn(column, table, kind);
  if (systemColumn) return { ...bySystemColumn(column, systemColumn, kind), separator };
  const [systems, basis] = guessSystems(codes, column, table, kind);
  if (systems.length === 0) {
    const doubts = [`name the system of ${name}, such as ICD10CM or RXCUI`];
    return { ...plain, systems: [LOCAL], separator, category: kind, doubts };
  }
  const doubts = [`the system of ${name} is guessed from ${basis}`];
  return { ...plain, systems, separator, category: categoryOfSystem(systems[0]) ?? kind, doubts };
}

/** `DX1` to `DX9` hold the same kind of code, though the later ones may be too sparse to show it. */
function agreeWithFirst(found: CodeColumn[], { columns }: SampledTable): CodeColumn[] {
  const stemOf = ({ words }: SampledColumn): string => words.replace(/ ?\d+$/, '');
  return columns.flatMap((column) => {
    const own = found.find((one) => one.column === column);
    if (numberIn(column) === undefined || own?.systemColumn) return own ?? [];
    const series = found.filter((one) => stemOf(one.column) === stemOf(column) && one.column.values.length > 0);
    if (series.length === 0) return own && own.systems[0] !== LOCAL ? own : [];
    const widest = series.find(({ systems }) => systems.length > 1) ?? series[0];
    return widest.systemColumn ? (own ?? []) : { ...widest, column };
  });
}

/** `others` are the columns that are known to be something else. */
export function findCodeColumns(table: SampledTable, others: readonly SampledColumn[]): CodeColumn[] {
  const guesses = table.columns.flatMap((column) =>
    others.includes(column) ? [] : (guessColumn(column, table) ?? []),
  );
  const found = agreeWithFirst(guesses, table);
  // A site's own code beside a standard one would make two concepts of each record.
  const hasStandardTwin = ({ category }: CodeColumn): boolean =>
    found.some((other) => other.systems[0] !== LOCAL && (category === undefined || other.category === category));
  return found.filter((one) => one.systems[0] !== LOCAL || !hasStandardTwin(one));
}
