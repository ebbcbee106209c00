import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { afterAll, beforeAll } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { readChunks, readIdentities } from '../../src/store/chunks.js';
import { openStore } from '../../src/store/store.js';
import { listVersions, pickVersion, readVersion } from '../../src/store/versions.js';
import { emptyStore, scratchFolder } from '../support/stores.js';

/** A stored version, with each table's `values` (feature to level by row) unpacked bit by bit. */
export async function readBack(database, name) {
  const { id } = pickVersion(await listVersions(database), name);
  const version = await readVersion(database, id);
  for (const table of version.tables) {
    const values = table.features.map(() => []);
    await readChunks(database, id, table, ({ feature, firstRow, rows, planes }) => {
      const words = Math.ceil(rows / 32);
      for (let row = 0; row < rows; row++) {
        let code = 0;
        for (let plane = 0; plane * words < planes.length; plane++) {
          code |= ((planes[plane * words + (row >> 5)] >>> (row & 31)) & 1) << plane;
        }
        values[feature][firstRow + row] = code === 0 ? null : table.features[feature].levels[code - 1];
      }
    });
    table.values = Object.fromEntries(table.features.map((feature, at) => [feature.name, values[at]]));
    table.feature = Object.fromEntries(table.features.map((feature) => [feature.name, feature]));
    table.patients = [...(await readIdentities(database, id, table)).patients];
  }
  return version;
}

/**
 * Gives a test file a store. `load` writes files to a new folder and loads its dataset.yaml, or else its data files
 * with its features.yaml; it returns the first table as stored, with the version and the warnings.
 */
export function useLoader() {
  const loader = {
    async load(files, request = {}, environment = {}) {
      const folder = scratchFolder(files);
      const names = Object.keys(files);
      const paths = names.filter((name) => /\.(csv|tsv|txt|xlsx)/.test(name)).map((name) => join(folder, name));
      const features = names.includes('features.yaml') ? join(folder, 'features.yaml') : undefined;
      const given = names.includes('dataset.yaml') ? { paths: [folder] } : { paths, features };
      const local = (text) => text.replaceAll(`${folder}/`, '');
      const warnings = [];
      const context = {
        database: loader.database,
        settings: readSettings(environment),
        report: (line) => line.startsWith('warning') && warnings.push(local(line)),
      };
      const summary = await loadDataset({ ...given, ...request }, context).catch((error) => {
        error.message = local(error.message);
        throw error;
      });
      const version = await readBack(loader.database, summary.name);
      return { ...version.tables[0], version, summary, warnings };
    },
    /** The message with which a load is refused. */
    async refusal(...args) {
      const outcome = await loader.load(...args).catch((error) => error);
      if (outcome.name === 'Fault') return outcome.message;
      throw outcome instanceof Error ? outcome : new Error(`it loaded: ${JSON.stringify(outcome.values)}`);
    },
  };
  let store;
  beforeAll(async () => {
    store = await openStore(readSettings(await emptyStore()));
    loader.database = store.database;
  });
  afterAll(() => store.close());
  return loader;
}

/** The files of a table with one feature, X, declared by `spec`, and a patient for each cell. */
export function oneColumn(spec, cells, delimiter = ',') {
  const rows = [['PatientId', 'X'], ...cells.map((cell, row) => [`p${row}`, cell])];
  return {
    'p.csv': rows.map((row) => `${row.join(delimiter)}\n`).join(''),
    'features.yaml': `patient:\n  X: ${spec}\n`,
  };
}

/** An .xlsx file. A cell is text, a number, a boolean, null, `{ day }` (a serial date), `{ error }` or `{ formula }`. */
export function workbook(sheets, merges = {}) {
  const cell = (value, place) => {
    if (value === null) return '';
    if (typeof value === 'string') {
      return `<c r="${place}" t="inlineStr"><is><t>${value.replaceAll('<', '&lt;')}</t></is></c>`;
    }
    if (value.formula) return `<c r="${place}"><f>${value.formula}</f><v/></c>`;
    if (value.error) return `<c r="${place}" t="e"><v>${value.error}</v></c>`;
    const kind = typeof value === 'boolean' ? ' t="b"' : value.day ? ' s="1"' : '';
    return `<c r="${place}"${kind}><v>${value.day ?? Number(value)}</v></c>`;
  };
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, column) => cell(value, String.fromCharCode(65 + column) + (at + 1))).join('')}</row>`;
  const merged = (name) =>
    `<mergeCells>${(merges[name] ?? []).map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells>`;
  const names = Object.keys(sheets);
  const each = (write) => names.map(write).join('');
  const relation = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${relation}"><sheets>${each((name, at) => `<sheet name="${name}" r:id="s${at}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="y" Type="${relation}/styles" Target="styles.xml"/>${each((_, at) => `<Relationship Id="s${at}" Type="${relation}/worksheet" Target="worksheets/sheet${at}.xml"/>`)}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="16"/></cellXfs></styleSheet>',
  };
  for (const [at, name] of names.entries()) {
    parts[`xl/worksheets/sheet${at}.xml`] =
      `<worksheet><sheetData>${sheets[name].map(row).join('')}</sheetData>${merged(name)}</worksheet>`;
  }
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}
