// Guesses, from a table's header and first rows, whether it is a long table of events and which column is which.

import { basename } from 'node:path';
import { isCurie } from '../../biolink/curie.js';
import { append } from '../../group-by.js';
import type { LongTable } from '../../ingest/config/events.js';
import { openTable } from '../../ingest/formats/table.js';
import { isNull } from '../../ingest/sources/events/batches/batch.js';
import { DATE_ORDERS, type DateOrder, NO_DATE, needsOrder, readDate } from '../../ingest/sources/events/dates.js';
import { usualCategory } from '../../ingest/sources/events/long-tables.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import type { Limits } from '../../settings.js';

export interface LongTableGuess extends LongTable {
  /** What the steward must settle. */
  doubts: string[];
  dateOrder?: DateOrder;
  /** Whether it can hardly be anything else: patients repeat, not by year, and it has few other columns. */
  isPlainlyEvents: boolean;
}

interface SampledColumn {
  name: string;
  /** The name's words, in small letters between spaces. */
  words: string;
  values: string[];
}

const SAMPLE_ROWS = 5000;
/** More would be lost if a table of visits were taken for events. */
const MOST_OTHER_COLUMNS = 7;
const PATIENT = /^(patient|person|subject|member|pat|pt|bene|desynpuf)( ?(id|num|number|key|sk))?$|^(mrn|pid|eid)$/;
const CODE = /\b(code|codes|cd|icd|dx|diag|diagnosis|dgns|snomed|sct|rxnorm|rxcui|ndc|cpt|hcpcs|curie)\b/;
/** Columns that are about a code, or hold the code of something else. */
const NOT_CODE = /\b(reason|zip|postal|type|version|system|date|seq|status|source|poa|sex|gender|race|count)\b/;
const LABEL = /\b(desc|description|name|label|display|title|term)\b/;
const NOT_LABEL = /\b(reason|patient|first|last|family|given|provider|doctor|physician)\b/;
const START = /\b(start|onset|from|admit|admission)\b/;
const NOT_START = /\b(birth|dob|death|stop|end|thru|discharge|resolved)\b/;

/** A column is of the first system that its name speaks of, or else that nearly all its codes look like. */
const SYSTEMS: [system: string, name: RegExp, shape?: RegExp][] = [
  ['ICD10PCS', /\bpcs\b/],
  ['ICD9Proc', /\bicd 9 (proc|prcdr)/],
  ['ICD10CM', /\bicd 10\b/, /^[A-Z]\d[\dA-Z](\.?[\dA-Z]{1,4})?$/i],
  ['ICD9CM', /\bicd 9\b/, /^(\d{3}|V\d\d|E\d{3})(\.\d{1,2})?$/],
  // The two digits before a SNOMED code's check digit say that it is a concept.
  ['SNOMEDCT', /\b(snomed|sct)\b/, /^[1-9]\d{2,14}[01]0\d$/],
  ['RXCUI', /\b(rxnorm|rxcui)\b/],
  ['NDC', /\bndc\b/],
  ['CPT', /\bcpt\b/],
  ['HCPCS', /\bhcpcs\b/],
  ['LOINC', /\bloinc\b/, /^\d{1,6}-\d$/],
];
const KINDS: [category: string, name: RegExp][] = [
  [CATEGORY.drug, /\b(med|meds|medications?|drugs?|rx|prescriptions?|immunizations?)\b/],
  [CATEGORY.procedure, /\b(px|proc|procedures?)\b/],
  [CATEGORY.condition, /\b(dx|diag|diagnos[ie]s|conditions?|problems?)\b/],
];

function wordsOf(name: string): string {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})|(\p{L})(\d)|(\d)(\p{L})/gu, '$1$3$5 $2$4$6');
  return spaced
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

function mostly(values: readonly string[], holds: (value: string) => boolean): boolean {
  return values.length > 0 && values.filter(holds).length >= 0.9 * values.length;
}

async function sample(path: string, limits: Limits): Promise<SampledColumn[]> {
  const table = await openTable(path, limits);
  const columns = table.header.map((name): SampledColumn => ({ name, words: wordsOf(name), values: [] }));
  let rows = 0;
  try {
    // A bad row is for the load to report.
    for await (const { cells } of table.rows(() => {})) {
      for (const [at, text] of cells.entries()) if (!isNull(text)) columns[at].values.push(text);
      if (++rows === SAMPLE_ROWS) break;
    }
  } finally {
    await table.close();
  }
  return columns;
}

function systemOf({ words, values }: SampledColumn, fileWords: string): string | undefined {
  const named = SYSTEMS.find(([, name]) => name.test(words));
  const shaped = SYSTEMS.find(([, , shape]) => shape && mostly(values, (value) => shape.test(value)));
  return (named ?? shaped ?? SYSTEMS.find(([, name]) => name.test(fileWords)))?.[0];
}

/** The one order in which all of some dates such as 03/14/2019 can be read, if there is one. */
function orderOf(values: readonly string[]): DateOrder | undefined {
  const doubtful = values.filter(needsOrder);
  const possible = DATE_ORDERS.filter((order) => doubtful.every((value) => readDate(value, order) !== NO_DATE));
  return possible.length === 1 ? possible[0] : undefined;
}

/** One guess for each system that the table's columns of codes are in. None if it has no patient or no codes. */
export async function guessLongTable(file: string, limits: Limits, patientName?: string): Promise<LongTableGuess[]> {
  const columns = await sample(file, limits);
  const isPatient = ({ name, words }: SampledColumn): boolean =>
    patientName === undefined ? PATIENT.test(words) : name.toLowerCase() === patientName.toLowerCase();
  const patient = columns.find(isPatient) ?? columns.find(({ words }) => patientName === undefined && words === 'id');
  const isCode = ({ words, values }: SampledColumn): boolean =>
    CODE.test(words) &&
    !NOT_CODE.test(words) &&
    !LABEL.test(words) &&
    mostly(values, (value) => /^\S{2,}$/.test(value) && /\d/.test(value));
  const codes = columns.filter((column) => column !== patient && isCode(column));
  if (!patient) return [];
  const isDate = (value: string): boolean => readDate(value) !== NO_DATE || needsOrder(value);
  const dates = columns.filter(
    (column) =>
      column !== patient && !codes.includes(column) && !NOT_START.test(column.words) && mostly(column.values, isDate),
  );
  const date = dates.find(({ words }) => START.test(words)) ?? dates.at(0);
  const label = columns.find(({ words }) => LABEL.test(words) && !NOT_LABEL.test(words));
  const fileWords = wordsOf(basename(file));

  const dateOrder = orderOf(date?.values ?? []);
  const repeats = new Set(patient.values).size < patient.values.length;
  const hasYears = columns.some(({ words }) => words === 'year');
  const isPlainlyEvents = repeats && !hasYears && columns.length - codes.length <= MOST_OTHER_COLUMNS;

  const bySystem = new Map<string | undefined, SampledColumn[]>();
  for (const column of codes) {
    const system = mostly(column.values, isCurie) ? undefined : (systemOf(column, fileWords) ?? 'LOCAL');
    append(bySystem, system, column);
  }
  return [...bySystem].map(([system, own]) => {
    const spoken = KINDS.find(([, name]) => name.test(`${own[0].words} ${fileWords}`))?.[0];
    const category = usualCategory(system ?? '') ?? spoken;
    const doubts = [
      ...(system === 'LOCAL'
        ? ['name the system of the codes, such as ICD10CM or RXCUI; give each system its own file']
        : []),
      ...(category || system === undefined ? [] : ['add the category of the codes, such as biolink:Disease']),
      ...(date ? [] : ['no column of dates such as 2019-12-31 was found; without one there is no CareIntensity']),
    ];
    return {
      file,
      patientId: patient.name,
      codes: own.map(({ name }) => name),
      system,
      date: date?.name,
      category,
      labels: label && codes.length === 1 ? [label.name] : [],
      doubts,
      dateOrder,
      isPlainlyEvents,
    };
  });
}
