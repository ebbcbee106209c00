// The colours and the type of a plot, and how its text is measured.

export interface Theme {
  font: string;
  ink: string;
  quiet: string;
  line: string;
  paper: string;
  main: string;
  crude: string;
  other: string;
  /** Whether names lead to their pairs. */
  hasLinks: boolean;
}

/** On the page, colours follow the light, dark or print style. */
export const PAGE: Theme = {
  font: 'Inter, system-ui, sans-serif',
  ink: 'var(--ink)',
  quiet: 'var(--quiet)',
  line: 'var(--line)',
  paper: 'var(--card)',
  main: 'var(--main)',
  crude: 'var(--crude)',
  other: 'var(--other)',
  hasLinks: true,
};

/** A saved figure has fixed colours, and the typeface that journals ask for. */
export const PAPER: Theme = {
  font: 'Arial, Helvetica, sans-serif',
  ink: '#1b2733',
  quiet: '#586675',
  line: '#dde3e9',
  paper: '#ffffff',
  main: '#1d5c8f',
  crude: '#7b8794',
  other: '#b45f12',
  hasLinks: false,
};

export const TEXT_SIZE = 13;
export const SMALL_SIZE = 12;
export const LINE_HEIGHT = 16;

const ruler = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;

/** Measured in a heavier weight than most text has, which leaves room for a viewer whose font is a little wider. */
export function widthOf(text: string, { font }: Theme, size = TEXT_SIZE): number {
  ruler.font = `600 ${size}px ${font}`;
  return ruler.measureText(text).width;
}

export function widest(texts: string[], theme: Theme, size = TEXT_SIZE): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text, theme, size)), 0);
}

/** Breaks text into lines that fit a width: between words where it can, and inside one that is too long. */
export function wrapped(text: string, width: number, theme: Theme, size = TEXT_SIZE): string[] {
  const fits = (line: string): boolean => widthOf(line.trimEnd(), theme, size) <= width;
  const pieces = text.split(/(?<=\s)/).flatMap((word) => (fits(word) ? [word] : [...word]));
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.length - 1;
    if (last >= 0 && fits(lines[last] + piece)) lines[last] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trimEnd());
}
