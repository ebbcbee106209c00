// The `files` and the `patients` of a manifest's `events`: long tables, and which of their columns is which.
import { categoryNames, isCategory } from '../../biolink/model.js';
import { currentTerm } from '../../biolink/retired.js';
import { didYouMean, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import { isKnownVocabulary, vocabularyPrefix } from '../mappings/spelling.js';
import type { Entry } from './entry.js';
import { knownEntries, pathIn } from './manifest-entries.js';

export interface LongTable {
  file: string;
  patientId: string;
  codes: string[];
  /** None, or one for each column of codes. */
  labels: string[];
  /** A code is of the first whose form it has. With none here or in a column, the codes are CURIEs. */
  systems: string[];
  /** The columns that name each row's system: none, one, or one for each column of codes. */
  systemColumns: string[];
  /** The vocabulary that each value of those columns stands for. */
  namedSystems: ReadonlyMap<string, string>;
  /** Between the codes of one cell. */
  separator?: string;
  /** By column, the values that void a row, in small letters. */
  unless: ReadonlyMap<string, string[]>;
  date?: string;
  category?: string;
}

export interface PatientTable {
  files: string[];
  /** The column that the long tables' `patient_id` is found in. */
  id: string;
  /** Whose each id is, where a person has several. */
  personId?: string;
  sex?: string;
  /** `male` or `female`, for values that are not those words. */
  sexCodes: ReadonlyMap<string, string>;
  age?: string;
  /** The year in which the patient had that age. */
  ageYear?: string;
  birthDate?: string;
  birthYear?: string;
  deathDate?: string;
}

export interface LongTables {
  tables: LongTable[];
  patients?: PatientTable;
}

const TABLE_KEYS = 'file patient_id code system system_column systems separator unless label date category'.split(' ');
const PATIENT_KEYS = 'file id person_id sex sex_codes age age_year birth_date birth_year death_date'.split(' ');

const column = (entry: Entry): string => entry.text("a column's name") || entry.refuse("a column's name");
const optionalColumn = (entry: Entry): string | undefined => (entry.isAbsent ? undefined : column(entry));

function readCategory(entry: Entry): string | undefined {
  const text = entry.text('a Biolink category');
  if (text === undefined) return undefined;
  const category = currentTerm(text.includes(':') ? text : `biolink:${text}`);
  if (isCategory(category)) return category;
  const remedy = didYouMean(category, categoryNames()) || '; give one such as biolink:Disease';
  throw entry.fault(`${quote(text)} is not a Biolink category${remedy}`);
}

/** Each name that a source has for a system, with the prefix of the vocabulary that it stands for. */
export function readSystems(entry: Entry, { allowsOwn = false } = {}): Map<string, string> {
  const systems = new Map<string, string>();
  for (const [name, target] of entry.entries("a map from the source's name for each system to a vocabulary")) {
    const wanted = 'a standard vocabulary, such as ICD10CM, ICD9Proc, SNOMEDCT, RXCUI or NDC';
    const vocabulary = target.text(wanted) ?? '';
    if (!isKnownVocabulary(vocabulary) && !(allowsOwn && vocabulary)) target.refuse(wanted);
    systems.set(name, vocabularyPrefix(vocabulary));
  }
  return systems;
}

function readSeparator(entry: Entry): string | undefined {
  if (entry.isAbsent) return undefined;
  // A space is a separator too, so the text is not trimmed.
  return typeof entry.value === 'string' && entry.value !== '' ? entry.value : entry.refuse('a sign in quotes, as ","');
}

function readUnless(entry: Entry): Map<string, string[]> {
  const rules = entry.entries('a map from a column to the values that void a row, as in {cancelled: Yes}');
  const valuesOf = (values: Entry): string[] =>
    values.items().map((item) => (item.text('a value') ?? '').toLowerCase());
  return new Map(rules.map(([name, values]) => [name, values.isAbsent ? values.refuse('a value') : valuesOf(values)]));
}

function readLongTable(entry: Entry, manifestPath: string): LongTable {
  if (!isRecord(entry.value)) entry.refuse('a map with file, patient_id and code');
  knownEntries(entry, TABLE_KEYS);
  const [codes, labels, systemColumns] = ['code', 'label', 'system_column'].map((key) =>
    entry.get(key).items().map(column),
  );
  if (codes.length === 0) entry.get('code').refuse('the column of the codes, or a list of them');
  if (labels.length > 0 && labels.length !== codes.length) entry.get('label').refuse('a column for each of code');
  if (systemColumns.length > 1 && systemColumns.length !== codes.length) {
    entry.get('system_column').refuse('one column, or one for each of code');
  }
  if (systemColumns.length === 0 && !entry.get('systems').isAbsent) {
    throw entry.get('systems').fault('systems names the values of a system_column; give that, or give system');
  }
  const systems = entry.get('system').items();
  return {
    file: pathIn(entry.get('file'), manifestPath) || entry.get('file').refuse('a path'),
    patientId: column(entry.get('patient_id')),
    codes,
    labels,
    systems: systems.flatMap((item) => item.text('a vocabulary, such as ICD10CM') || []),
    systemColumns,
    namedSystems: readSystems(entry.get('systems'), { allowsOwn: true }),
    separator: readSeparator(entry.get('separator')),
    unless: readUnless(entry.get('unless')),
    date: optionalColumn(entry.get('date')),
    category: readCategory(entry.get('category')),
  };
}

function readPatients(entry: Entry, manifestPath: string): PatientTable | undefined {
  if (entry.isAbsent) return undefined;
  if (!isRecord(entry.value)) entry.refuse('a map with file, id, sex, and age or birth_date');
  knownEntries(entry, PATIENT_KEYS);
  const files = entry.get('file').items();
  if (files.length === 0) entry.get('file').refuse('a path, or a list of them');
  const codes = entry.get('sex_codes').entries('a map such as {1: male, 2: female}');
  return {
    files: files.map((file) => pathIn(file, manifestPath) || file.refuse('a path')),
    id: column(entry.get('id')),
    personId: optionalColumn(entry.get('person_id')),
    sex: optionalColumn(entry.get('sex')),
    sexCodes: new Map(
      codes.map(([code, sex]) => [code, sex.oneOf(['male', 'female']) ?? sex.refuse('male or female')]),
    ),
    age: optionalColumn(entry.get('age')),
    ageYear: optionalColumn(entry.get('age_year')),
    birthYear: optionalColumn(entry.get('birth_year')),
    birthDate: optionalColumn(entry.get('birth_date')),
    deathDate: optionalColumn(entry.get('death_date')),
  };
}

export function readLongTablesConfig(events: Entry, manifestPath: string): LongTables {
  const tables = events.get('files').items();
  if (tables.length === 0) events.get('files').refuse('at least one table');
  return {
    tables: tables.map((table) => readLongTable(table, manifestPath)),
    patients: readPatients(events.get('patients'), manifestPath),
  };
}

export const longTableFiles = ({ tables, patients }: LongTables): string[] => [
  ...tables.map(({ file }) => file),
  ...(patients?.files ?? []),
];
