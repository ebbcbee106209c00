// Finds the column that says whose each row is, and whether a patient has several rows.
import type { TableName } from '../../dataset/feature.js';
import { readNumber } from '../../ingest/coding/numbers.js';
import { looksLikeDate } from '../../ingest/coding/values.js';
import { type KeyNames, USUAL_KEYS } from '../../ingest/table/header.js';
import { isIdName } from './exclusion.js';
import { nameWords } from './name-words.js';
import type { Survey, SurveyedColumn } from './surveyed.js';
import { MOST_VALUES } from './tally.js';

/** What studies call a person's id when it is none of the names that a load tries, likeliest first. */
const PERSON_IDS = [
  /^(dbgap[ _.-]?)?(subject|subj|participant|person|patient|pat|pt|respondent|individual|member|bene|enrollee|client)[ _.-]?(id|no|nr|nbr|num|number|key)$/i,
  /^(seqn|usubjid|eid|pid|mrn|empi|randid|hhidpn|patient|subject|participant)$/i,
];
const ROW_IDS = /^(id|(record|study)[ _.-]?id)$/i;
/** A column that tells one of a patient's rows from the next. */
const OCCASION =
  /\b(period|wave|round|session|cycle|event( name)?|instance|time ?point|(visit|exam|encounter|admission)( ?(n|no|num|number|id|name|date))?|avisitn?|visitnum)$|^(time|date|day|week|month|yr|(\w+ )?year)$/;
const FEWEST_PEOPLE = 11;
const MOST_ROWS_EACH = 50;

/** `declared` is the column that a dictionary gives for the patient's id. */
export function guessKeys(header: readonly string[], table: TableName, given: KeyNames, declared?: string): KeyNames {
  const has = (names: string[]): boolean =>
    names.some((name) => header.some((cell) => cell.toLowerCase() === name.toLowerCase()));
  const like = (patterns: RegExp[]): string | undefined =>
    patterns.flatMap((pattern) => header.filter((name) => pattern.test(name) && name !== given.id))[0];
  if (given.patientId !== undefined || has(USUAL_KEYS.patient)) return given;
  const person = like(PERSON_IDS) ?? header.find((name) => name === declared && name !== given.id);
  if (table === 'visit') return { ...given, patientId: person };
  if (given.id !== undefined) return given;
  return { ...given, id: person ?? (has(['index']) ? undefined : (like([ROW_IDS]) ?? false)) };
}

export function isRowId(name: string | undefined): boolean {
  return name === undefined || name.toLowerCase() === 'index' || ROW_IDS.test(name);
}

export function hasOccasions({ header, keyHeaders }: Survey): boolean {
  return header.some((name) => name !== keyHeaders.year && OCCASION.test(nameWords(name).toLowerCase()));
}

/** Whether a column's values could be ids that each stand on a few rows. */
function recursLikeIds({ tally, notes }: SurveyedColumn, survey: Survey): boolean {
  const counts = tally.counts();
  const texts = [...counts.keys()];
  const cells = [...counts.values()];
  if (tally.empty > 0 || texts.length < FEWEST_PEOPLE || notes.isQuantity || notes.valueLabels?.size) return false;
  if (cells.every((count) => count === 1) || (!tally.isFull && survey.rows > MOST_ROWS_EACH * texts.length))
    return false;
  if (texts.some((text) => /\s/.test(text) || looksLikeDate(text) || !Number.isInteger(readNumber(text)?.value ?? 0)))
    return false;
  if (isIdName(tally.name))
    return !/\b(site|cent(er|re)|clinic|hospital|provider|doctor|physician|type|family|household|concept)\b/.test(
      nameWords(tally.name).toLowerCase(),
    );
  // With no such name, each id's rows must stand together, or be as many as every other's.
  const isRegular =
    tally.runs === Math.min(texts.length, MOST_VALUES) ||
    (cells.every((count) => count === cells[0]) && hasOccasions(survey));
  const isAgeLike = texts.every((text) => Number(text) <= 120) && /age/i.test(tally.name);
  return isRegular && !isAgeLike && survey.header.find(Boolean) === tally.name;
}

/** The columns that may be a patient's id although they are not named so, and that have a value on several rows. */
export function repeatingIds(survey: Survey): string[] {
  return survey.columns.filter((column) => recursLikeIds(column, survey)).map(({ tally }) => tally.name);
}

/** Whether a patient's rows are visits. A few repeats with nothing to tell them apart are more likely a fault. */
export function holdsVisits(survey: Survey): boolean {
  if (survey.repeats === 0) return false;
  return hasOccasions(survey) || (survey.repeats * 10 >= survey.rows && survey.people >= FEWEST_PEOPLE);
}
