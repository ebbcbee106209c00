// One spelling for a patient's id, whichever program wrote the table that it is in.

/** R writes a round number in whichever form is shorter: 100000 as `1e+05`, and 12000000 as `1.2e+07`. */
const SCIENTIFIC = /^\d(\.\d+)?e\+(0\d|1[0-4])$/;

/** pandas writes whole numbers as `17.0` in a column that ever had a gap. */
export function spellId(text: string): string {
  if (text.endsWith('.0')) return text.replace(/^(\d+)\.0$/, '$1');
  return text.includes('e+') && SCIENTIFIC.test(text) && Number.isInteger(Number(text)) ? String(Number(text)) : text;
}
