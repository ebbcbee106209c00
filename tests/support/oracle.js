import { readFileSync } from 'node:fs';

/** Figures from SciPy, statsmodels, pandas or R. The folder's README gives each file's source. */
export const oracle = (name) => JSON.parse(readFileSync(new URL(`../fixtures/oracle/${name}.json`, import.meta.url)));
