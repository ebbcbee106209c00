import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { readChunks } from '../../src/store/chunks.js';
import { openStore } from '../../src/store/store.js';
import { listVersions, pickVersion, readVersion } from '../../src/store/versions.js';
import { emptyStore } from '../support/stores.js';

/** An empty store. `load` gives what was stored: the version, each feature's level row by row, and the warnings. */
export async function openTestStore() {
  const env = await emptyStore();
  const settings = readSettings(env);
  const { database, close } = await openStore(settings);
  async function load(request) {
    const warnings = [];
    const { name } = await loadDataset(request, { database, settings, report: (line) => warnings.push(line) });
    const { id } = pickVersion(await listVersions(database), name);
    const version = await readVersion(database, id);
    const [table] = version.tables;
    const columns = new Map(table.features.map((feature) => [feature.name, new Array(table.rowCount)]));
    await readChunks(database, id, table, ({ feature, firstRow, rows, planes }) => {
      const { name, levels } = table.features[feature];
      const [words, column] = [Math.ceil(rows / 32), columns.get(name)];
      for (let row = 0; row < rows; row++) {
        let code = 0;
        for (let plane = 0; plane * words < planes.length; plane++) {
          code |= ((planes[plane * words + (row >> 5)] >>> (row & 31)) & 1) << plane;
        }
        column[firstRow + row] = levels[code - 1] ?? null;
      }
    });
    return { version, table, columns, warnings };
  }
  return { load, close };
}
