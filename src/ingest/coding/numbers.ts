import { parseNumber } from '../../dataset/levels/levels.js';

export interface WrittenNumber {
  value: number;
  /** The decimal mark that the text has, or implies by its grouping. */
  mark?: '.' | ',';
  /** `1,234` and `1.234` are read as decimals, but could as well be thousands. */
  isDoubtful: boolean;
}

const DOUBTFUL = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;

/** A number as people write them: `1.5`, `1,5`, `1,234.5`, `1 234,5`, `−2`. */
export function readNumber(cell: string): WrittenNumber | undefined {
  const plain = parseNumber(cell);
  if (plain !== undefined) {
    return { value: plain, mark: cell.includes('.') ? '.' : undefined, isDoubtful: DOUBTFUL.test(cell) };
  }
  if (cell.startsWith('−')) return readNumber(cell.replace(/^−+/, (signs) => '-'.repeat(signs.length)));
  const decimal = parseNumber(cell.replace(',', '.'));
  if (decimal !== undefined) return { value: decimal, mark: ',', isDoubtful: DOUBTFUL.test(cell) };
  const [, separator, mark] = GROUPED.exec(cell) ?? [];
  const value = separator ? parseNumber(cell.replaceAll(separator, '').replace(',', '.')) : undefined;
  if (value === undefined) return undefined;
  const implied = separator === ',' ? '.' : separator === '.' ? ',' : undefined;
  return { value, mark: (mark as WrittenNumber['mark']) ?? implied, isDoubtful: false };
}

/** Reads the numbers of one file, and notes their decimal marks, so that a doubtful one is settled by the others. */
export class Notation<Place> {
  private readonly certain = new Set<string>();
  private readonly doubtful = new Map<string, { text: string; place: Place }>();

  constructor(private readonly delimiter: string) {}

  read(text: string, place: () => Place): number | undefined {
    const number = readNumber(text);
    if (number?.mark && !number.isDoubtful) this.certain.add(number.mark);
    else if (number?.mark && !this.doubtful.has(number.mark)) this.doubtful.set(number.mark, { text, place: place() });
    return number?.value;
  }

  /** The first numbers that were read as decimals although the file does not bear that out. */
  unsettled(): { text: string; place: Place }[] {
    const marks = this.certain.size > 0 ? [...this.certain] : [this.delimiter === ';' ? ',' : '.'];
    return [...this.doubtful].filter(([mark]) => marks.some((other) => other !== mark)).map(([, first]) => first);
  }
}
