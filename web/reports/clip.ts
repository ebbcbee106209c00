// A table as it is put on the clipboard: with its layout for a word processor, and with tabs for anything else.
import { joined } from '../text/words.js';
import type { Cell, Sheet } from './sheet.js';

const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹';

function cellText({ text, power, aside }: Cell): string {
  const raised =
    power === undefined ? '' : `⁻${[...String(-power)].map((digit) => SUPERSCRIPTS[Number(digit)]).join('')}`;
  return joined([text + raised, aside]);
}

/** A spreadsheet that is pasted into would run such text as a formula, and a tab would move the cells after it. */
const inert = (text: string): string => text.replace(/\s+/g, ' ').replace(/^ ?[=+@-](?=.)/, "'$&");

export function clipOf({ title, columns, rows, notes, source }: Sheet): { text: string; html: string } {
  const head = columns.map((column) => joined([column.title, column.aside && `(${column.aside})`]));
  const body = rows.map(({ name, detail, cells }) => [joined([name, detail && `(${detail})`]), ...cells.map(cellText)]);
  const lines = [head, ...body].map((line) => line.map(inert));
  const foot = `${notes} Source: ${source}.`;

  const table = document.createElement('table');
  table.createCaption().textContent = title;
  for (const [at, line] of lines.entries()) {
    const row = table.insertRow();
    for (const text of line) row.appendChild(document.createElement(at === 0 ? 'th' : 'td')).textContent = text;
    if (rows[at - 1]?.isIndented) row.cells[0].prepend('\u2003');
  }
  const paragraph = document.createElement('p');
  paragraph.textContent = foot;
  return {
    text: [...lines.map((line) => line.join('\t')), foot].join('\n'),
    html: table.outerHTML + paragraph.outerHTML,
  };
}
