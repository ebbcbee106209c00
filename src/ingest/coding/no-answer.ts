// What surveys and statistics packages write where there is no answer.

const NO_ANSWER = new RegExp(
  `^(${[
    'missing( data| value)?|unknown|unk|refused?( to answer)?|declined?( to (answer|state))?|dk|nk|n/?a|unsure|skip(ped)?',
    "(don['’]?t|do not|doesn['’]?t|does not) (know|remember|apply)|prefer not to (say|answer)|no (answer|response|data|information)",
    'not (sure|known|done|measured|asked|answered|assessed|applicable|available|ascertained|recorded|reported|stated|collected)',
    'inapplicable|(valid|legitimate) skip|blank but applicable|asked but unknown',
  ].join('|')})$`,
  'i',
);

/** Whether a word says that there is no answer: `Refused`, `9: Don't know`, `Unknown / Not Reported`. */
export function isNoAnswer(text: string): boolean {
  const words = text.replace(/^[([]?-?\d+[)\]]?\s*[-.:=,]?\s*(?=\p{L})/u, '');
  return NO_ANSWER.test(words) || words.split(/\s*\/\s*|,\s*| or /).every((part) => NO_ANSWER.test(part));
}

const SENTINEL =
  /^(-[1-9]|[789]|66|77|88|9[5-9]|-(\d)\2+|-?([5-9])\3{2,}|([1-4])\4{3,}|-?9+[0-8]0?|-?([789])\5+\.\5+|-?214748364[78])$/;
/** SPSS and Stata hold a missing value as one of the largest doubles, and some converters pass it on. */
const SYSTEM_MISSING = 1e37;

/** Whether a number has the shape of such a code: 7, 99, 5555, 9998, 999.9, -1, -4444. */
export function isSentinel(number: number): boolean {
  const isNinety = number >= 90 && number < 95;
  return (
    (SENTINEL.test(String(number)) && !isNinety && !/^9\d0$/.test(String(number))) || Math.abs(number) > SYSTEM_MISSING
  );
}

export interface Sentinels {
  /** The numbers that all but surely mean no answer. */
  sure: number[];
  /** Those that may, and may also be values. */
  doubtful: number[];
}

type Verdict = keyof Sentinels | 'value';

/** A column's numbers that are known to be values. */
interface Body {
  least: number;
  most: number;
  size: number;
}

/** For 7, 8 or 9 above a short list of answers. */
function judgeDigit(code: number, { least, most, size }: Body, hasCompany: boolean): Verdict {
  if (code <= most + 1) return 'value';
  // Some surveys write 1 for yes and 5 for no.
  const isList =
    size >= 2 && Number.isInteger(most) && (most - least === size - 1 || size === 2) && [0, 1].includes(least);
  // Answers are numbered from 1. What starts at 0 and goes past 1 may be a count with a thin tail.
  if (isList && (least === 1 ? most <= 5 : most === 1)) return 'sure';
  if (hasCompany && (least >= 1 || most <= 3)) return 'sure';
  return 'doubtful';
}

function judgeHigh(code: number, { least, most, size }: Body, hasCompany: boolean, cells: number): Verdict {
  const gap = code - most;
  const range = most - least;
  if (gap <= Math.max(1, range / 50)) return 'value';
  if (size < 2) return hasCompany || code >= 99 ? 'sure' : 'doubtful';
  if (code > 3 * Math.max(most, 1) || (gap > range && cells > 1)) return 'sure';
  // A long tail has gaps too, but its values seldom recur.
  const isApart = gap > (3 * range) / size;
  if (hasCompany && (isApart || cells > 2)) return 'sure';
  return isApart && (cells > 1 || gap > range / 2) ? 'doubtful' : 'value';
}

function judgeNegative(code: number, { least, most, size }: Body, hasCompany: boolean, negatives: number[]): Verdict {
  if (least < 0) return code < 10 * least && code <= -77 ? 'sure' : 'value';
  if (code <= -77 || (code <= -7 && !negatives.includes(-6))) return size >= 2 || hasCompany ? 'sure' : 'doubtful';
  // A scale or a change runs through zero.
  const small = negatives.filter((number) => number > -77);
  if (small.length > 4 || (negatives.includes(-1) && small.includes(-most))) return hasCompany ? 'doubtful' : 'value';
  return least >= 1 || hasCompany ? 'sure' : 'doubtful';
}

/** Whether a number among the values is far more frequent than its neighbours, as 99 can be among ages. */
function isSpike(code: number, sorted: readonly number[], counts: ReadonlyMap<number, number>): boolean {
  const at = sorted.indexOf(code);
  const neighbours = sorted.slice(Math.max(0, at - 3), at + 4).filter((number) => !isSentinel(number) || number < code);
  const usual = Math.max(2, ...neighbours.map((number) => counts.get(number) as number));
  return Math.abs(code) >= 66 && sorted.length > 12 && (counts.get(code) as number) > 5 * usual;
}

/**
 * Finds the codes for no answer among a column's numbers, given how many cells hold each. A code is known by its shape
 * and by its distance from the values, and so however frequent it is. `elsewhere` has the codes of the file's other
 * columns, which settle a doubt.
 */
export function findSentinels(
  counts: ReadonlyMap<number, number>,
  elsewhere: ReadonlySet<number> = new Set(),
): Sentinels {
  const found: Sentinels = { sure: [], doubtful: [] };
  const sorted = [...counts.keys()].sort((a, b) => a - b);
  const values = sorted.filter((number) => !isSentinel(number));
  if (values.length === 0) return found;
  const body: Body = { least: values[0], most: values[values.length - 1], size: values.length };
  const candidates = sorted.filter(isSentinel);
  const negatives = candidates.filter((code) => code < 0);
  const high = candidates.filter((code) => code > body.most);
  for (const code of candidates) {
    // Codes come in sets, such as 7 with 9 and 777 with 999.
    const isInSet = code > 0 && high.some((other) => other !== code && `${other}`.length === `${code}`.length);
    const isBeyondCodes = code > body.most && found.sure.some((other) => other > 0);
    const hasCompany = elsewhere.has(code) || (isInSet && code - body.most > (body.most - body.least) / 2);
    let verdict: Verdict = 'value';
    if (isBeyondCodes) verdict = 'sure';
    else if (code < Math.min(0, body.least)) verdict = judgeNegative(code, body, hasCompany, negatives);
    else if (code > body.most && code < 10) verdict = judgeDigit(code, body, hasCompany);
    else if (code > body.most) verdict = judgeHigh(code, body, hasCompany, counts.get(code) as number);
    if (verdict !== 'sure' && isSpike(code, sorted, counts)) {
      verdict = elsewhere.has(code) && code > body.most ? 'sure' : 'doubtful';
    }
    if (verdict !== 'value') found[verdict].push(code);
    else if (code > body.most) Object.assign(body, { most: code, size: body.size + 1 });
  }
  return found;
}
