export const round = (value: number): string => Number(value.toPrecision(3)).toLocaleString('en-US');

export const ms = (time: number): string => (time < 1000 ? `${round(time)} ms` : `${round(time / 1000)} s`);
export const counted = (count: number): string => count.toLocaleString('en-US');
export const megabytes = (bytes: number): string => `${round(bytes / 1e6)} MB`;

export function progress(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** The figures, as a Markdown table. */
export class Report {
  private readonly rows: string[][] = [];

  add(work: string, ours: string, beside = '', ratio = '', target = '', isMet = true): void {
    this.rows.push([work, ours, beside, ratio, isMet ? target : `${target} (**missed**)`]);
    progress(`  ${this.rows.at(-1)?.filter(Boolean).join(' | ')}`);
  }

  faster(work: string, ours: number, rival: string, theirs: number, least?: number): void {
    const target = least === undefined ? '' : `≥ ${least}`;
    const ratio = theirs / ours;
    this.add(work, ms(ours), `${rival} ${ms(theirs)}`, `${round(ratio)} times faster`, target, ratio >= (least ?? 0));
  }

  within(work: string, ours: number, base: string, theirs: number, most?: number, unit = ms): void {
    const target = most === undefined ? '' : `≤ ${most}`;
    const ratio = ours / theirs;
    const isMet = most === undefined || ratio <= most;
    this.add(work, unit(ours), `${base} ${unit(theirs)}`, `${round(ratio)} times`, target, isMet);
  }

  toString(): string {
    const head = ['Work', 'Crosstab', 'Beside', 'Ratio', 'Target'];
    return [head, head.map(() => '---'), ...this.rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
  }
}
