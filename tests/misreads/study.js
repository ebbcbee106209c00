import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { parse, parseDocument } from 'yaml';
import { openCrosstab } from '../../src/index.js';
import { readSettings } from '../../src/settings.js';
import { initDataset } from '../../src/steward/init/init.js';
import { useLoader } from '../ingest/loading.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { attributesOf, boundEdges, leadOf, oneHop } from '../support/trapi.js';

/** `{ a: 2, b: 1 }` as the cells a, a, b. */
export const repeated = (counts) =>
  [...(Array.isArray(counts) ? counts : Object.entries(counts))].flatMap(([cell, times]) => Array(times).fill(cell));

/** A table with a patient for each cell of its first column. Shorter columns are cycled through. */
export function csv(columns, id = 'PatientId') {
  const lists = Object.values(columns);
  const quoted = (cell) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const rows = lists[0].map((_, row) => [
    ...(id ? [row + 1] : []),
    ...lists.map((cells) => quoted(cells[row % cells.length])),
  ]);
  return `${[[...(id ? [id] : []), ...Object.keys(columns)], ...rows].join('\n')}\n`;
}

export function tallyOf(values) {
  const counts = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

/** Gives a test file a store, and the steward's steps on it: `draft`, `edit` and `load`. */
export function useStudy() {
  const loader = useLoader();
  const load = async (...args) => {
    const loaded = await loader.load(...args);
    return { ...loaded, counts: (name) => tallyOf(loaded.values[name]) };
  };

  /** `files` are paths, or contents by name. A file whose name starts with `dictionary` is given as that. */
  async function draft(files, options = {}) {
    const folder = scratchFolder(Array.isArray(files) ? {} : files);
    const paths = Array.isArray(files) ? files : Object.keys(files).map((name) => join(folder, name));
    const dictionary = paths.filter((path) => /dictionary[^/]*$/.test(path));
    const output = join(folder, 'study');
    const notes = [];
    const request = { files: paths.filter((path) => !dictionary.includes(path)), dictionary, output, ...options };
    const summary = await initDataset(request, { settings: readSettings({}), report: (line) => notes.push(line) });
    const path = join(output, 'features.yaml');
    const text = readFileSync(path, 'utf8');
    const edit = (keysByFeature) => {
      const document = parseDocument(readFileSync(path, 'utf8'));
      for (const [name, keys] of Object.entries(keysByFeature)) {
        for (const [key, value] of Object.entries(keys)) document.setIn(['patient', name, key], value);
      }
      writeFileSync(path, String(document));
    };
    const manifest = parse(readFileSync(join(output, 'dataset.yaml'), 'utf8'));
    return {
      output,
      summary,
      notes,
      text,
      manifest,
      features: parse(text),
      edit,
      load: () => load({}, { paths: [output] }),
    };
  }
  return { draft, load, refusal: loader.refusal, loader };
}

/** Gives a test file a provider. The function that it returns loads a folder, and gives the edge between two ids. */
export function useEdges() {
  let crosstab;
  beforeAll(async () => {
    crosstab = await openCrosstab({ environment: await emptyStore() });
  });
  afterAll(() => crosstab.close());
  return async (folder, subject, object) => {
    await crosstab.load(folder, { name: 'study' });
    const [edge] = boundEdges(await crosstab.query(oneHop(subject, object)));
    return { predicate: edge.predicate, ...attributesOf(edge), study: leadOf(edge) };
  };
}
