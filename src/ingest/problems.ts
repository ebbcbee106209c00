import { Fault, listSome } from '../fault.js';

const MOST_SHOWN = 20;
/** Past this many the file is simply the wrong one, and counting on would only keep its owner waiting. */
const MOST_COUNTED = 200_000;

export interface Problem {
  file: string;
  line: number;
  /** Left out when the whole row is at fault. */
  column?: string;
  reason: string;
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export const describeProblem = ({ file, line, column, reason }: Problem): string =>
  `${file}:${line}${column === undefined ? '' : `, ${column}`}: ${reason}`;

/** The faults in a dataset's rows: the first few in full, and how many each column has. */
export class Problems {
  private count = 0;
  private files: string[] = [];
  private shown: Problem[] = [];
  private byColumn = new Map<string, number>();

  add(problem: Problem): void {
    const column = problem.column ?? 'whole rows';
    this.byColumn.set(column, (this.byColumn.get(column) ?? 0) + 1);
    if (!this.files.includes(problem.file)) this.files.push(problem.file);
    // Columns are read one after another, so problems do not arrive in the order of their lines.
    const isAfter = (other: Problem): boolean =>
      (this.files.indexOf(other.file) - this.files.indexOf(problem.file) || other.line - problem.line) > 0;
    if (this.shown.length < MOST_SHOWN || isAfter(this.shown[MOST_SHOWN - 1])) {
      const at = this.shown.findIndex(isAfter);
      this.shown = this.shown.toSpliced(at < 0 ? this.shown.length : at, 0, problem).slice(0, MOST_SHOWN);
    }
    if (++this.count >= MOST_COUNTED) this.refuse();
  }

  /** Runs a reading whose problems are not kept with the others. It throws the first of them, if it has any. */
  async apart<Result>(read: () => Promise<Result>): Promise<Result> {
    const { count, files, shown, byColumn } = this;
    Object.assign(this, new Problems());
    try {
      const result = await read();
      this.refuse();
      return result;
    } catch (error) {
      throw error instanceof Fault && this.count > 0 ? new Fault('bad_data', describeProblem(this.shown[0])) : error;
    } finally {
      Object.assign(this, { count, files, shown, byColumn });
    }
  }

  /** Throws if there is any. */
  refuse(): void {
    if (this.count === 0) return;
    const lines = this.shown.map(describeProblem);
    if (this.count > MOST_SHOWN) {
      const counts = [...this.byColumn].sort((a, b) => b[1] - a[1]).map(([column, count]) => `${column} ${count}`);
      lines.push(`and ${this.count - MOST_SHOWN} more. By column: ${listSome(counts, 50)}`);
    }
    const total = `${this.count >= MOST_COUNTED ? 'at least ' : ''}${plural(this.count, 'problem')}`;
    throw new Fault('bad_data', `${total} in the data, so nothing was loaded:\n  ${lines.join('\n  ')}`);
  }
}
