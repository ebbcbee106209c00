// An answer as text for a terminal, and as CSV.
import { policyOf } from '../../analysis/disclosure/rules.js';
import { type CsvCell, csvLine } from '../../csv.js';
import type { LeftOutCounts, LeftOutReason } from '../../icees/answers.js';
import { alignColumns } from '../session.js';
import type { Answer } from './answer.js';
import { LEAST_P, type Row } from './rows.js';

const LONGEST_NAME = 40;
const DIRECTIONS = { positive: '+', negative: '-', mixed: 'mixed' };
const REASONS: Record<LeftOutReason, string> = {
  untested: 'no: untested',
  unsupported: 'no: too few',
  insignificant: 'no: not significant',
  weak: 'no: too weak',
  negative: 'no: negative',
};
/** These say what the heading does, or speak of the API's options. */
const UNSHOWN_NOTES = ['Adjusted', 'HowToSee'];
/** These say what `leftOutLine` does. */
const COUNTING_NOTES = ['TooWeak', 'Negative', 'Untested', 'NoResults'];

/** Without the characters that a terminal would obey, or that would reorder a line. */
export function plainText(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]+/gu, ' ');
}

const count = (value: number): string => value.toLocaleString('en-US');
const rounded = (value: number | null): number | null => (value === null ? null : Number(value.toPrecision(3)));

function formatRatio(ratio: number): string {
  if (ratio < 0.1) return ratio.toPrecision(2);
  return ratio.toFixed(ratio >= 100 ? 0 : ratio >= 10 ? 1 : 2);
}

function formatP(p: number): string {
  if (p <= LEAST_P) return `<${LEAST_P}`;
  return p >= 0.001 ? p.toPrecision(2) : p.toExponential(1);
}

function shortened(name: string): string {
  const characters = [...name];
  return characters.length > LONGEST_NAME ? `${characters.slice(0, LONGEST_NAME - 3).join('')}...` : name;
}

function cellsOf(row: Row, { correction }: Answer, isNameShared: boolean, marksEdges: boolean): string[] {
  const p = correction ? row.corrected_p_value : (row.calibrated_p_value ?? row.p_value);
  const [ratio, low, high] = [row.odds_ratio, row.odds_ratio_low, row.odds_ratio_high].map((one) =>
    formatRatio(one ?? 0),
  );
  return [
    shortened(isNameShared ? row.feature : row.name) + (row.comparison ? ` [${row.comparison}]` : ''),
    row.direction ? DIRECTIONS[row.direction] : '',
    row.odds_ratio === null ? '' : `${ratio} (${low}-${high})`,
    row.cases === null ? '' : `${row.cases_at_least ? '>=' : ''}${count(row.cases)}`,
    count(row.total),
    row.test === null || p === null ? '' : formatP(p),
    row.test === null ? '' : row.score.toFixed(3),
    ...(marksEdges ? [row.left_out ? REASONS[row.left_out] : 'yes'] : []),
    row.id ?? '',
  ].map(plainText);
}

/** What was matched, and what else the words might have meant. */
export function matchLines({ matched, other_matches: others }: Answer): string[] {
  const lines = [`What goes with ${matched.title}`];
  if (others.length > 0) lines.push(`Also matches: ${others.map(({ title }) => title).join('; ')}`);
  return lines.map(plainText);
}

function methodOf({ adjusted_for, correction, correction_family, systematic_error, maximum_p_value }: Answer): string {
  const family = correction_family === 'dataset' ? ' over the dataset' : '';
  return [
    adjusted_for.length > 0 ? `Adjusted for ${adjusted_for.join(', ')}` : 'Not adjusted',
    ...(systematic_error > 0 ? [`systematic error ${systematic_error}`] : []),
    correction ? `p corrected by ${correction}${family}` : 'p not corrected for multiple testing',
    ...(maximum_p_value < 1 ? [`cut-off ${maximum_p_value}`] : []),
  ].join('; ');
}

function leftOutLine({ weak, negative, untested }: LeftOutCounts): string | undefined {
  if (weak + negative + untested === 0) return undefined;
  const counts = `${count(weak)} significant but too weak, ${count(negative)} negative, ${count(untested)} untested`;
  return `Pairs that are no edges: ${counts}; --all lists them, marked as such.`;
}

/** How much is shown, and what the server said beside it. */
export function closingLines({ results, total, left_out, notes, dataset, disclosure_rule }: Answer): string[] {
  const leftOut = left_out && leftOutLine(left_out);
  const lines = notes
    .filter(({ code }) => !UNSHOWN_NOTES.includes(code) && !(leftOut && COUNTING_NOTES.includes(code)))
    .map(({ level, message }) => (level === 'WARNING' ? `Warning: ${message}` : message));
  if (results.length < total)
    lines.unshift(`The strongest ${results.length} of ${count(total)}; --all gives the rest.`);
  if (leftOut) lines.push(leftOut);
  if (!policyOf(dataset).showsTrueCounts) lines.push(`Disclosure rule ${disclosure_rule}.`);
  return lines.map(plainText);
}

export function asText(answer: Answer): string {
  const { results, unit, about, terms } = answer;
  const head = [...matchLines(answer), plainText(`In ${about}`), plainText(methodOf(answer))];
  const odds = answer.adjusted_for.length > 0 ? 'ADJUSTED OR' : 'ODDS RATIO';
  const p = answer.correction ? 'CORRECTED P' : 'P';
  const marksEdges = results.some(({ left_out }) => left_out !== null);
  const last = marksEdges ? ['EDGE', 'ID'] : ['ID'];
  const columns = [
    'NAME',
    '+/-',
    `${odds} (95% CI)`,
    'CASES',
    unit === 'row' ? 'ROWS' : 'PATIENTS',
    p,
    'SCORE',
    ...last,
  ];
  const uses = new Map<string, number>();
  for (const { name } of results) uses.set(name, (uses.get(name) ?? 0) + 1);
  // Two measures of one concept have one label, and only their own names tell them apart.
  const rows = results.map((row) =>
    cellsOf(row, answer, uses.get(row.name) !== 1 && row.feature !== row.id, marksEdges),
  );
  const table = results.length > 0 ? alignColumns([columns, ...rows]) : 'Nothing passes.\n';
  const foot = [...closingLines(answer), plainText(terms)];
  return `${head.join('\n')}\n\n${table}\n${foot.join('\n')}\n`;
}

const csvP = (p: number | null): CsvCell => (p !== null && p <= LEAST_P ? formatP(p) : rounded(p));

const CSV_COLUMNS: Record<string, (row: Row, answer: Answer) => CsvCell> = {
  asked: (_, { matched }) => matched.name,
  name: (row) => row.name,
  id: (row) => row.id,
  feature: (row) => row.feature,
  direction: (row) => row.direction,
  odds_ratio: (row) => rounded(row.odds_ratio),
  odds_ratio_low: (row) => rounded(row.odds_ratio_low),
  odds_ratio_high: (row) => rounded(row.odds_ratio_high),
  comparison: (row) => row.comparison,
  cases: (row) => (row.cases_at_least ? `>=${row.cases}` : row.cases),
  total: (row) => row.total,
  p_value: (row) => (row.test === null ? null : csvP(row.p_value)),
  corrected_p_value: (row) => csvP(row.corrected_p_value),
  test: (row) => row.test,
  score: (row) => rounded(row.score),
  method: (_, answer) => methodOf(answer),
  about: (_, { about }) => about,
  calibrated_p_value: (row) => csvP(row.calibrated_p_value),
  left_out: (row) => row.left_out,
};

export function asCsv(answer: Answer): string {
  const line = (row: Row): string => {
    const cells = Object.values(CSV_COLUMNS).map((read) => read(row, answer));
    return csvLine(cells.map((cell) => (typeof cell === 'string' ? plainText(cell) : cell)));
  };
  return csvLine(Object.keys(CSV_COLUMNS)) + answer.results.map(line).join('');
}

export function asJsonText(answer: Answer): string {
  // JSON escapes only the first 32 control characters, and a terminal obeys some of the others.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(answer, null, 2).replace(/[\u007f-\u009f\p{Bidi_Control}]/gu, escaped)}\n`;
}
