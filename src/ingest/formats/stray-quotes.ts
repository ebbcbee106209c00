/** Digits and letters as one character a run, so that ids of one kind look alike. */
const shapeOf = (cell: string): string =>
  cell
    .replace(/["\s]/g, '')
    .replace(/[a-z]+/gi, 'a')
    .replace(/\d+/g, '0');

/**
 * Judges a row that runs over several lines. Either a quoted cell holds line ends, or a stray quote (`"wheezy`) has
 * swallowed every row up to the next one (`5' 10"`). Swallowed lines are as wide as the header and start alike.
 */
export function judgeQuotedLines(text: string, delimiter: string, width: number): 'text' | 'rows' | 'some rows' {
  const [first, ...others] = text
    .split(/\r\n?|\n/)
    .filter((line) => line.trim() !== '')
    .map((line) => line.split(delimiter));
  if (width < 2 || first.length !== width || others.length === 0) return 'text';
  const wide = others.filter((cells) => cells.length === width);
  const alike = wide.filter(([cell]) => shapeOf(cell) === shapeOf(first[0]));
  // One comma in each line of a note is common, so two columns need an id with digits to bear it out.
  const isTelling = width > 2 || delimiter === '\t' || /\d/.test(first[0]);
  if (alike.length === others.length && isTelling) return 'rows';
  return wide.length >= 3 && wide.length * 4 >= others.length * 3 && (width > 2 || alike.length * 2 > wide.length)
    ? 'some rows'
    : 'text';
}
