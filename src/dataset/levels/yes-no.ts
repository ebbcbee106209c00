// The usual ways of writing that something is absent or present.
import type { Level } from '../feature.js';

export type YesNoPair = readonly [no: string, yes: string];

const pairs = (list: string): YesNoPair[] =>
  list.split(', ').map((pair) => {
    const [no, yes] = pair.split('/');
    return [no, yes];
  });

/** Pairs that are mere spellings of each other, so that any of them names a level of another. */
export const SPELLINGS = pairs('0/1, false/true, no/yes, n/y, unchecked/checked');

const PAIRS = [
  ...SPELLINGS,
  ...pairs('f/t, never/ever, absent/present, negative/positive, neg/pos, -/+, off/on, unticked/ticked'),
  ...pairs('not checked/checked, not selected/selected, unselected/selected, not mentioned/mentioned'),
  ...pairs('not marked/marked, unmarked/marked, not present/present, not detected/detected, undetected/detected'),
  ...pairs('nonreactive/reactive, non-reactive/reactive, control/case, unaffected/affected, unexposed/exposed'),
  ...pairs('nein/ja, nee/ja, nej/ja, nei/ja, non/oui, no/si, no/sí, no/sì, não/sim, nao/sim'),
  ...pairs('falsch/wahr, faux/vrai, falso/verdadero'),
];

/** A word without the code that survey exports put beside it, as in `1: Yes`, `(2) No` and `Yes (1)`. */
function answerWord(level: Level): string {
  const text = String(level).trim().normalize().toLowerCase();
  if (/^[\d.]+$/.test(text)) return String(Number(text));
  return text.replace(/^[([]?\d+[)\]]?\s*[-.:=,]?\s*(?=\p{L})/u, '').replace(/(?<=\p{L})\s*[([]\d+[)\]]$/u, '');
}

/** The pair that some levels hold both words of, and the positions of its no and its yes. */
export function findYesNo(levels: readonly Level[]): { pair: YesNoPair; no: number; yes: number } | undefined {
  const words = levels.map(answerWord);
  const pair = PAIRS.find(([no, yes]) => words.includes(no) && words.includes(yes));
  return pair && { pair, no: words.indexOf(pair[0]), yes: words.indexOf(pair[1]) };
}

const ABSENCE =
  /^(no|none|nil|absent|negative|never( \p{L}+)?|non-?(smoker|drinker|user)|not (present|taken|taking|used|given|prescribed))$/u;

/** Whether a level plainly says that a patient does not have something. */
export const isAbsenceWord = (level: Level): boolean => ABSENCE.test(answerWord(level));

/** Whether a level denies something, as `No change` and `Non-user` do. Such a level is never proposed as present. */
export const isDenial = (level: Level): boolean =>
  isAbsenceWord(level) || /^(no|not|non|none|never|without|un)\b/.test(answerWord(level));

/** Whether a level may well not mean "has it". Beside `Normal`, `None` says that there was no test. */
export const isDoubtful = (level: Level): boolean =>
  isDenial(level) ||
  /^(0|neg|norm|normal|healthy|maybe|possible|suspected|borderline|equivocal|indeterminate|inconclusive|pending)$/.test(
    answerWord(level),
  );
