// REDCap's data dictionary, as its web page or its API exports it.
import { DATE, FREE_TEXT, IDENTIFIER } from '../init/exclusion.js';
import { type ColumnNotes, columnOf, plainText, type Sheet } from './column-notes.js';

const FIXED_CHOICES: Record<string, string> = { yesno: '0, No | 1, Yes', truefalse: '0, False | 1, True' };
const UNIT = /\(([^()]{1,20})\)[:?]?$/;
/** Columns that an export adds about the record, and not about the patient. */
const BOOKKEEPING = "is REDCap's own bookkeeping";

export function isRedcap(sheet: Pick<Sheet, 'header'>): boolean {
  return columnOf(sheet, /^field type$/) >= 0 && columnOf(sheet, /choices/) >= 0;
}

/** `1, Yes | 2, No`. A label may hold commas. */
function readChoices(text: string): Map<string, string> {
  const choices = text.split(/\||\\n/).filter((choice) => choice.trim() !== '');
  return new Map(
    choices.map((choice) => {
      const [code, ...rest] = choice.split(',');
      return [code.trim(), plainText(rest.join(',')) || code.trim()];
    }),
  );
}

function exclusionOf(type: string, validation: string, isIdentifier: boolean): string | undefined {
  if (isIdentifier) return 'is marked as an identifier in the dictionary';
  if (type === 'file' || /^(email|phone|zipcode|ssn|mrn|postalcode)/.test(validation)) return IDENTIFIER;
  if (/^(date|time)/.test(validation)) return DATE;
  return type === 'notes' ? FREE_TEXT : undefined;
}

export function readRedcap(sheet: Sheet): ColumnNotes[] {
  const forms = new Set<string>();
  const fields = sheet.rows.flatMap(({ cells }, at): ColumnNotes[] => {
    const cell = (heading: RegExp): string => cells[columnOf(sheet, heading)] ?? '';
    const name = cell(/field name$/);
    const type = cell(/^field type$/).toLowerCase();
    const label = plainText(cell(/^field label$/));
    const validation = cell(/^text validation type/);
    const exclusion = exclusionOf(type, validation, /^y/i.test(cell(/^identifier$/)));
    forms.add(cell(/^form name$/));
    if (type === 'descriptive') return [];
    if (type === 'checkbox') {
      // Each box is a column of 0 and 1, named by its code.
      return [...readChoices(cell(/choices/))].map(([code, choice]) => ({
        name: `${name}___${code.toLowerCase().replace(/\W/g, '_')}`,
        label: `${label}: ${choice}`,
        exclusion,
      }));
    }
    const choices = ['radio', 'dropdown'].includes(type) ? cell(/choices/) : FIXED_CHOICES[type];
    const isQuantity = ['calc', 'slider'].includes(type) || (type === 'text' && /^(number|integer)/.test(validation));
    const note = cell(/^field note$/);
    const unit = isQuantity ? (UNIT.exec(label)?.[1] ?? (/^[^\s]{1,15}$/.test(note) ? note : undefined)) : undefined;
    return [
      {
        name,
        label,
        valueLabels: choices ? readChoices(choices) : undefined,
        isQuantity,
        unit,
        exclusion,
        isId: at === 0,
      },
    ];
  });
  const added = [...forms].flatMap((form) => [`${form}_complete`, `${form}_timestamp`]);
  const bookkeeping = [...added, 'redcap_survey_identifier', 'redcap_repeat_instance'];
  return [...bookkeeping.map((name) => ({ name, exclusion: BOOKKEEPING })), ...fields];
}
