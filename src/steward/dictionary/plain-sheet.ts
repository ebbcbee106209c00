// A sheet of variable, label and values. dbGaP's is one: VARNAME, VARDESC, and a cell for each value from VALUES on.
import { Fault, quote } from '../../fault.js';
import { count } from '../../ingest/coding/coding.js';
import { type ColumnNotes, columnOf, plainText, type Sheet } from './column-notes.js';

const NAME = [/^(var(iable)?|field|column|item) ?name$/, /^(variable|var|field|column)s?$/, /^name$/];
const LABEL = [
  /^(var(iable)?|field|column|sas) ?(label|desc(ription)?)$/,
  /^(description|question( text)?|definition)$/,
  /^label$/,
];
const VALUES = [
  /^(values|codes|coding|levels|choices|categories|options|responses|value labels|(allowed|permissible|coded) values)$/,
  /^(value|code|level)$/,
  /^value label$/,
];
/** Where each value has a row of its own, this column holds its label. */
const MEANING = [/^((value|code|level) (label|description|meaning)|meaning)$/];
const MISSING = [/^missing( (values?|codes?))?$/];

const LONGEST_RANGE = 100;
const CODE = String.raw`(?:-?[\p{L}\p{N}_.+]+(?:/\p{L})?)`;
/** Where a value starts: `1=Yes` or `M: Male` after a separator or a space, and `1, Yes` or `1 - Yes` for numbers. */
const ENTRY_STARTS = [
  new RegExp(String.raw`(?:^|[|;,]\s*|\s(?=-?\d+\s*=))['"]?(${CODE})['"]?\s*=\s*`, 'gu'),
  new RegExp(String.raw`(?:^|[|;,]\s*|\s(?=-?\d+:\s))(${CODE})\s*:\s*`, 'gu'),
  /(?:^|[|;]\s*)(-?\d+)\s*,\s*(?=\D)/g,
  /(?:^|[|;,]\s*)(-?\d+)(?:\s*[-–.)]\s+|[-–](?=\p{L})|\s+(?=\p{L}))/gu,
];

export function namesVariables(sheet: Pick<Sheet, 'header'>): boolean {
  return columnOf(sheet, ...NAME) >= 0 && columnOf(sheet, ...LABEL, ...VALUES, /^units?$/) >= 0;
}

/** The codes and labels in one cell, however they are parted. Words with no code, or a range, give none. */
function readValues(text: string): [code: string, label: string][] {
  for (const pattern of ENTRY_STARTS) {
    const starts = [...text.matchAll(pattern)];
    // `18 to 90` and `0 or more` are ranges.
    if (starts[0]?.index !== 0 || (starts.length === 1 && pattern !== ENTRY_STARTS[0])) continue;
    return starts.map((start, at) => {
      const label = text.slice(start.index + start[0].length, starts[at + 1]?.index).replace(/[\s|;,]+$/, '');
      return [start[1], plainText(label.replace(/^(["'])(.*)\1$/, '$2')) || start[1]];
    });
  }
  return [];
}

/** `7, 9`, `97-99` or `7=Refused; 9=Unknown`. */
function readMissing(text: string): string[] {
  const labelled = readValues(text).map(([code]) => code);
  if (labelled.length > 0) return labelled;
  return text
    .normalize('NFKC')
    .split(/\s*[|;,]\s*/)
    .flatMap((part) => {
      const [, from, to] = /^(-?\d+)\s*(?:[-–]|to|thru|through)\s*(-?\d+)$/i.exec(part) ?? [];
      const length = Number(to) - Number(from) + 1;
      return length > 0 && length <= LONGEST_RANGE
        ? count(Number(from), length).map(String)
        : part.split(/\s+(?=-?\d)/);
    });
}

export function readPlainSheet(sheet: Sheet, path: string): ColumnNotes[] {
  const [nameAt, valuesAt, missingAt, unitAt, typeAt] = [NAME, VALUES, MISSING, [/^units?$/], [/^(data )?type$/]].map(
    (names) => columnOf(sheet, ...names),
  );
  let labelAt = columnOf(sheet, ...LABEL);
  let meaningAt = columnOf(sheet, ...MEANING);
  if (meaningAt === valuesAt) meaningAt = -1;
  // In `variable, value, label`, the label is the value's.
  const isValueLabel = (at: number): boolean =>
    at > valuesAt && columnOf(sheet, VALUES[1]) === valuesAt && valuesAt >= 0;
  if (meaningAt < 0 && isValueLabel(columnOf(sheet, /^label$/))) meaningAt = columnOf(sheet, /^label$/);
  if (labelAt === meaningAt) labelAt = -1;
  const nextHeading = sheet.header.findIndex((heading, at) => at > valuesAt && heading !== '');

  const columns = new Map<string, ColumnNotes & { valueLabels: Map<string, string> }>();
  let name = '';
  for (const { line, cells } of sheet.rows) {
    // A row with no name goes on with the variable above.
    name = cells[nameAt] || name;
    const notes = columns.get(name) ?? { name, valueLabels: new Map<string, string>() };
    columns.set(name, notes);
    notes.label ||= plainText(cells[labelAt] ?? '');
    notes.unit ||= cells[unitAt];
    notes.isQuantity ||= /decimal|continuous|float/i.test(cells[typeAt] ?? '') || Boolean(notes.unit);
    if (cells[missingAt]) notes.missing = [...(notes.missing ?? []), ...readMissing(cells[missingAt])];
    if (valuesAt < 0 || !cells[valuesAt]) continue;
    const valueCells = cells.slice(valuesAt, nextHeading < 0 ? undefined : nextHeading);
    const values = cells[meaningAt] ? [[cells[valuesAt], plainText(cells[meaningAt])]] : valueCells.flatMap(readValues);
    for (const [code, label] of values) {
      const earlier = notes.valueLabels.get(code) ?? label;
      if (earlier !== label) {
        throw new Fault(
          'bad_data',
          `${path}:${line}: ${quote(code)} of ${name} is both ${quote(earlier)} and ${quote(label)}; keep one`,
        );
      }
      notes.valueLabels.set(code, label);
    }
  }
  return [...columns.values()];
}
