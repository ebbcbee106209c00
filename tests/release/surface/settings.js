// Finds the settings by trying values, so that nothing depends on the names that they have inside the code.
import { isDeepStrictEqual } from 'node:util';
import { importBuilt } from './built.js';

const TEXT = 'example';
/** Settings whose text must come from a list of someone else's. */
const LISTED_TEXT = { TRANSLATOR_TEAM: 'Exposures Provider' };
const SAMPLES = [
  ...['0', '7', 'https://example.org', 'postgres://user@example.org/db', 'infores:example', 'http', 'https'],
  ...['development', 'staging', 'testing', 'production', 'debug', 'info', 'warn', 'error', 'silent'],
];

/** Its default is a share of the machine's memory. */
const MACHINE_DEPENDENT = 'MAX_INDEX_BYTES';

const leavesOf = (value) => (value && typeof value === 'object' ? Object.values(value).flatMap(leavesOf) : [value]);

/** Each variable that has an effect, with values that it takes and its default. */
export async function settingFacts(checkout) {
  const { readSettings } = await importBuilt(checkout, 'settings.js');
  const names = new Set();
  const defaults = readSettings(new Proxy({}, { get: (_, name) => void names.add(name) }));
  const defaultValues = new Set(leavesOf(defaults).filter((value) => value !== undefined));

  return [...names].sort().flatMap((name) => {
    const read = (value) => {
      try {
        return readSettings({ [name]: String(value) });
      } catch (error) {
        if (error.name === 'Fault') return undefined;
        throw error;
      }
    };
    const isDefault = (value) => isDeepStrictEqual(read(value), defaults);
    const text = LISTED_TEXT[name] ?? TEXT;
    const taken = read(text) ? [text] : SAMPLES.filter(read);
    if (taken.every(isDefault)) return [];
    const facts = taken.map((value) => `setting ${name} takes ${value}`);
    if (name === MACHINE_DEPENDENT) return facts;
    return [...facts, `setting ${name} defaults to ${[...defaultValues].find(isDefault) ?? 'nothing'}`];
  });
}
