// Guesses, from a table's header and first rows, whether it is a long table of events and which column is which.

import { groupBy } from '../../group-by.js';
import { kindOf } from '../../ingest/codes/system-names.js';
import type { LongTable } from '../../ingest/config/long-tables.js';
import type { DateOrder } from '../../ingest/sources/events/dates.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { MEDS } from '../../ingest/sources/long/meds.js';
import { spellId } from '../../ingest/table/id-spelling.js';
import { type CodeColumn, findCodeColumns, LABEL } from './code-columns.js';
import { isDate, mostly, numberIn, orderOf, type SampledColumn, type SampledTable } from './sample.js';

export interface LongTableGuess extends LongTable {
  /** What the steward must settle. */
  doubts: string[];
  dateOrder?: DateOrder;
  /** Whether it can hardly be anything else: patients repeat, not by year, and it has few other columns. */
  isPlainlyEvents: boolean;
  /** The patients of its first rows. */
  sampledIds: ReadonlySet<string>;
  /** Whether its codes are only the names of drugs. */
  isByName: boolean;
}

/** More would be lost if a table of visits were taken for events. */
const MAX_OTHER_COLUMNS = 7;
export const PERSON =
  /^(patient|person|subject|member|pat|pt|bene|desynpuf|participant|enrollee|study)( ?(id|num|nbr|no|number|key|sk))$|^(patient|person|subject|member|pat|pt|bene|mrn|pid|eid|seqn|usubjid|subjid|enrolid|uniquepid|dupersid|record id)$/;
/** eICU's tables name only the stay. */
export const STAY = /^patient ?unit ?stay ?id$/;
const NOT_LABEL = /\b(reason\w*|patient|first|last|family|given|provider|doctor|physician)\b/;
const DRUG_NAME = /^(drug|medication|med|generic) ?(name)?$/;
const VOID_STATUS = /^(cancell?ed|entered.in.error|refuted|ruled.out|not.done|not.given|deleted)$/i;
const START = /\b(start\w*|onset|from|admit\w*|admission|srvc|service)\b/;
const NOT_START = /\b(birth\w*|dob|death\w*|dod|stop\w*|end|endtime|enddate|thru|discharge\w*|resolved|id|num|npi)\b/;

/** The column of the patient's id: the one that the steward named, or one with a usual name. */
export function findPatientColumn({ columns }: SampledTable, name?: string): SampledColumn | undefined {
  if (name !== undefined) return columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  return [PERSON, STAY, /^id$/].flatMap((pattern) => columns.filter(({ words }) => pattern.test(words))).at(0);
}

/** Whether each code has one text in another column, and few codes share a text. */
function namesEachCode(codes: SampledColumn, texts: SampledColumn): boolean {
  const rows = [...codes.cells.keys()].filter((row) => codes.cells[row] !== '' && texts.cells[row] !== '');
  const byCode = groupBy(rows, (row) => codes.cells[row]);
  const names = [...byCode.values()].map((own) => new Set(own.map((row) => texts.cells[row])));
  const distinct = new Set(names.map(([name]) => name));
  const hasOneName = names.filter(({ size }) => size === 1).length >= 0.6 * names.length;
  return hasOneName && distinct.size >= names.length / 4 && mostly([...distinct], (name) => /\p{L}{3}/u.test(name));
}

/** NHANES names the label of RXDRSC1 RXDRSD1, and that of RXDDRGID RXDDRUG. */
function findLabel({ column }: CodeColumn, table: SampledTable, all: readonly CodeColumn[]): SampledColumn | undefined {
  const candidates = table.columns.filter(
    (other) => !NOT_LABEL.test(other.words) && !all.some((one) => one.column === other),
  );
  const named = candidates.filter(({ words }) => LABEL.test(words) || DRUG_NAME.test(words));
  if (all.length === 1 && named.length > 0) {
    return named.find((other) => namesEachCode(column, other)) ?? named.find(({ words }) => LABEL.test(words));
  }
  const alike = candidates.filter(({ words }) => words.slice(0, 5) === column.words.slice(0, 5));
  return [...alike, ...named].find(
    (other) => numberIn(other) === numberIn(column) && (column.values.length === 0 || namesEachCode(column, other)),
  );
}

/** A table of drugs with no codes is read by the drugs' names, which `crosstab map` can match. */
function drugNames(table: SampledTable): CodeColumn[] {
  const column = table.columns.find(({ words, values }) => DRUG_NAME.test(words) && values.length > 0);
  if (!column || (kindOf(table.words) ?? CATEGORY.drug) !== CATEGORY.drug) return [];
  const doubts = [
    `${column.name} has names and no codes, so each spelling is a drug until \`crosstab map\` unites them`,
  ];
  return [{ column, systems: ['DRUG'], category: CATEGORY.drug, doubts }];
}

function findDate({ columns }: SampledTable, others: readonly SampledColumn[]): SampledColumn | undefined {
  const dates = columns.filter(
    (column) => !others.includes(column) && !NOT_START.test(column.words) && mostly(column.values, isDate),
  );
  return dates.find(({ words }) => START.test(words)) ?? dates.at(0);
}

/** The columns that say whether a row is void, each with the values that say so. */
function findVoiding({ columns }: SampledTable): Map<string, string[]> {
  const voiding = new Map<string, string[]>();
  for (const { name, words, values } of columns) {
    const seen = (pattern: RegExp): string[] => [...new Set(values)].filter((value) => pattern.test(value));
    const isFlag = /cancell?ed$/.test(words);
    const own = isFlag ? seen(/^(yes|y|true|t|1)$/i) : seen(/\bstatus\b/.test(words) ? VOID_STATUS : /^$/);
    if (isFlag || own.length > 0) voiding.set(name, own.length > 0 ? own : ['Yes']);
  }
  return voiding;
}

/** One guess for each system that the table's columns of codes are in. None if it has no patient or no codes. */
export function guessLongTable(table: SampledTable, patientName?: string): LongTableGuess[] {
  const patient = findPatientColumn(table, patientName);
  if (!patient) return [];
  const coded = findCodeColumns(table, [patient]);
  const isByName = coded.length === 0;
  const codes = isByName ? drugNames(table) : coded;
  const date = findDate(table, [patient, ...codes.map(({ column }) => column)]);
  const unless = findVoiding(table);
  const repeats = new Set(patient.values).size < patient.values.length;
  const hasYears = table.columns.some(({ words }) => words === 'year');
  const isNarrow = table.columns.length - codes.length <= MAX_OTHER_COLUMNS;

  const groups = groupBy(codes, ({ systems, category, separator }) => JSON.stringify([systems, category, separator]));
  return [...groups.values()].map((group) => {
    const [{ systems, separator, category, doubts }] = group;
    const labels = group.flatMap((one) => (isByName ? one.column : findLabel(one, table, codes))?.name ?? []);
    const systemColumns = group.flatMap(({ systemColumn }) => systemColumn?.column.name ?? []);
    const needsCategory = category === undefined && systems.length > 0 && systems[0] !== MEDS;
    return {
      file: table.file,
      patientId: patient.name,
      codes: group.map(({ column }) => column.name),
      labels: labels.length === group.length ? labels : [],
      systems,
      systemColumns: new Set(systemColumns).size === 1 ? [systemColumns[0]] : systemColumns,
      namedSystems: new Map(group.flatMap(({ systemColumn }) => [...(systemColumn?.namedSystems ?? [])])),
      separator,
      unless,
      date: date?.name,
      category,
      doubts: [
        ...doubts,
        ...(unless.size > 0 ? ['unless lists the values that void a row, of those in the first rows'] : []),
        ...(needsCategory ? ['add the category of the codes, such as biolink:Disease'] : []),
        ...(date ? [] : ['no column of dates such as 2019-12-31 was found, so no study says which came first']),
      ],
      dateOrder: orderOf(date?.values ?? []),
      // A name, or a form with no name to back it, is too little to take a table for events unasked.
      isPlainlyEvents: repeats && !hasYears && isNarrow && !isByName && !codes.every(({ isByForm }) => isByForm),
      isByName,
      sampledIds: new Set(patient.values.map(spellId)),
    };
  });
}
