// Finds a table's columns of codes, and guesses the system and the category of each.
import { isCurie } from '../../biolink/curie.js';
import { kindOf, kindsOf, systemForKind, systemNamedBy } from '../../ingest/codes/system-names.js';
import type { LongTable } from '../../ingest/config/long-tables.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { MEDS, readMedsCode } from '../../ingest/sources/long/meds.js';
import { mostly, numberIn, type SampledColumn, type SampledTable } from './sample.js';
import { findKindColumn, findSystemColumn, type SystemColumn } from './system-column.js';
import { categoryOfSystem, fitSystems, LOCAL, systemOfShape, VACCINES } from './systems.js';

export interface CodeColumn extends Pick<LongTable, 'systems' | 'separator' | 'category'> {
  column: SampledColumn;
  systemColumn?: SystemColumn;
  /** Whether nothing but the form of its values says that they are codes. */
  isByForm?: boolean;
  /** What the steward must settle. */
  doubts: string[];
}

/** A column, with what is known of it before its system is guessed. */
interface Clues {
  column: SampledColumn;
  table: SampledTable;
  /** Its values, with a cell of several split. */
  codes: string[];
  kind?: string;
  /** The system that its name speaks of. */
  named?: string;
}

type Guess = Omit<CodeColumn, 'column' | 'separator'>;

const CODE = /\b(codes?|cd|icd|dx|diag|diagnosis|dgns|px|prcdr|curie|(diagnosis|procedure|drug)code)\b|^condition$/;
/** Columns that are about a code, repeat one, or hold the code of something else. */
const NOT_CODE_WORDS = `reason\\w* type version ver vrsn system date dt time seq status source poa count flag ind priority
  rank position raw suffix number zip postal county state fips country region city area tract drg\\w* aprdrg mdc revenue
  rev modifier mod mdfr sex gender race ethnicity language marital religion payer plan provider prvdr physician npi
  specialty taxonomy facility ward unit room bed site bodysite modality sop disposition route form frequency dose`;
const NOT_CODE = new RegExp(`\\b(${NOT_CODE_WORDS.replace(/\s+/g, '|')})\\b`);
export const LABEL = /\b(desc|description|name|label|display|title|term)\b/;
const SEPARATORS = [',', ';', '|'];
/** So few may have a system's form by chance. */
const MIN_CODES_FOR_FORM = 3;

const guessed = ({ column }: Clues, basis: string): string => `the system of ${column.name} is guessed from ${basis}`;

function withSystems(clues: Clues, systems: string[], basis: string): Guess {
  return { systems, category: categoryOfSystem(systems[0]) ?? clues.kind, doubts: [guessed(clues, basis)] };
}

/** With a name that says nothing, such as NHANES's RXDRSC1, only a form that little else has will do. */
function byFormAlone(clues: Clues): Guess | undefined {
  const { codes, column } = clues;
  const system = ['MULTUM', 'ATC', 'ICD10CM'].find((one) => fitSystems(codes, [one]));
  if (!system || /\b(id|key|no)\b/.test(column.words)) return undefined;
  // Visits V01 to V09 and staff P10234 have ICD-10's form too, but all start with one letter.
  const hasChapters = new Set(codes.map((code) => code[0]).filter((first) => /[A-Z]/.test(first))).size > 1;
  const isTelling = new Set(codes).size >= MIN_CODES_FOR_FORM && (system === 'ATC' || hasChapters);
  if (system !== 'MULTUM' && !isTelling) return undefined;
  return { ...withSystems(clues, [system], 'the form of the codes'), isByForm: true };
}

/** A column named AsthmaDx holds a yes or a no, or a count. */
function holdsCodes({ column, table, codes, named }: Clues): boolean {
  // The later columns of a claim are empty in most rows.
  if (codes.length === 0) return named !== undefined || numberIn(column) !== undefined;
  const mayBeShort = named !== undefined || VACCINES.test(table.words);
  if (codes.every((code) => (mayBeShort ? /^[01](\.0)?$/ : /^\d\d?(\.0)?$/).test(code))) return false;
  return named !== undefined || (!/\bid\b/.test(column.words) && mostly(codes, (code) => /^\S*\d\S*$/.test(code)));
}

function withSystemColumn({ column, kind }: Clues, systemColumn: SystemColumn): Guess {
  const isOfOneKind = [...systemColumn.namedSystems.values()].every((one) => (categoryOfSystem(one) ?? kind) === kind);
  const doubts = [`the systems of ${column.name} are guessed from the values of ${systemColumn.column.name}`];
  return { systems: [], systemColumn, category: isOfOneKind ? kind : undefined, doubts };
}

/** ICD-9 and ICD-10, if each has codes in the column that the other cannot have. */
function mixedVersions(clues: Clues): Guess | undefined {
  const { codes, kind, named, column, table } = clues;
  const versions = ['ICD9CM', 'ICD10CM'].map((system) => systemForKind(system, kind));
  const spoken = named ?? systemOfShape(codes, kind, table.words);
  const mayBeIcd = spoken
    ? versions.includes(spoken)
    : kind !== CATEGORY.drug && (kind || /\bicd\b/.test(column.words));
  const hasOwnCodes = (system: string, at: number): boolean =>
    codes.some((code) => fitSystems([code], [system]) && !fitSystems([code], [versions[1 - at]]));
  if (!mayBeIcd || !versions.every(hasOwnCodes) || !fitSystems(codes, versions)) return undefined;
  return withSystems(clues, versions, 'the form of each code, though with no dot an E or a V code may be of either');
}

function oneSystem(clues: Clues): Guess {
  const { column, table, codes, kind, named } = clues;
  if (named) return withSystems(clues, [named], "the column's name");
  const ofFile = systemNamedBy(table.words, kind);
  if (ofFile && fitSystems(codes, [ofFile])) return withSystems(clues, [ofFile], "the file's name");
  const shaped = systemOfShape(codes, kind, table.words);
  if (shaped) return withSystems(clues, [shaped], 'the form of the codes');
  return { systems: [LOCAL], category: kind, doubts: [`name the system of ${column.name}, such as ICD10CM or RXCUI`] };
}

function guessSystem(clues: Clues): Guess | undefined {
  const { column, table, codes, kind, named } = clues;
  const isMeds = (value: string): boolean => /^MEDS_|\//.test(value) && readMedsCode(value).kind !== 'other';
  if (column.words === 'code' && column.values.some(isMeds)) {
    return { systems: [MEDS], doubts: [guessed(clues, 'the form of the codes')] };
  }
  if (!named && !CODE.test(column.words)) return byFormAlone(clues);
  if (!holdsCodes(clues)) return undefined;
  if (mostly(codes, isCurie)) return { systems: [], category: kind, doubts: [] };
  const systemColumn =
    findSystemColumn(column, table, kind) ?? (named && !kind ? findKindColumn(named, table) : undefined);
  if (systemColumn) return withSystemColumn(clues, systemColumn);
  return mixedVersions(clues) ?? oneSystem(clues);
}

function guessColumn(column: SampledColumn, table: SampledTable): CodeColumn | undefined {
  const { words, values } = column;
  if (NOT_CODE.test(words) || LABEL.test(words)) return undefined;
  const separator = SEPARATORS.find((sign) =>
    values.some((value) => new RegExp(`\\w[${sign}] ?\\w[\\w.]{2}`).test(value)),
  );
  const codes = separator ? values.flatMap((value) => value.split(separator).map((code) => code.trim())) : values;
  const kind = kindOf(words) ?? kindOf(table.words);
  const guess = guessSystem({ column, table, codes, kind, named: systemNamedBy(words, kind) });
  if (guess && !kind && !guess.systemColumn && kindsOf(table.words).length > 1) {
    guess.doubts.push("the file's name speaks of several kinds of code; if its rows mix them, give a system_column");
  }
  return guess && { ...guess, column, separator: guess.systems[0] === MEDS ? undefined : separator };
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
