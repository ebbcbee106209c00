import { Catalogue } from '../src/analysis/catalogue.js';
import { Crosstabs } from '../src/analysis/crosstabs.js';
import { Population } from '../src/analysis/population.js';
import { levelSide } from '../src/analysis/side.js';
import { Work } from '../src/analysis/work.js';
import { readSettings } from '../src/settings.js';
import { openStore } from '../src/store/store.js';
import { timedAnchors } from './one-hop.js';
import type { Report } from './report.js';
import { type Column, indexBytes, type Table } from './table.js';
import { medianTime } from './timing.js';

/** The counting alone, in this process, beside `memchr` over as many bytes as the index has. */
export async function compareCounting(report: Report, table: Table, databaseUrl: string): Promise<void> {
  const settings = readSettings({ DATABASE_URL: databaseUrl });
  const store = await openStore(settings);
  const catalogue = new Catalogue(store.database);
  await catalogue.refresh();
  const data = (await catalogue.dataset()).table();
  const population = await Population.select(data, {}, new Work(settings.limits));
  const sides = data.shape.features.map(levelSide);
  const count = ({ name }: Column): Promise<Crosstabs> => {
    const { feature, bins } = levelSide(data.feature(name));
    const masks = bins.map(
      (levels) => (room?: Int32Array) => population.source.index.withLevels(population.rows, feature, levels, room),
    );
    return Crosstabs.count(population, masks, sides);
  };
  const anchors = timedAnchors(table);
  await medianTime(anchors, count);
  const bytes = Buffer.alloc(indexBytes(table), 1);
  const pass = await medianTime(anchors, () => bytes.indexOf(0));
  report.within('The counting step', await medianTime(anchors, count), 'a pass over the index', pass, 2);
  await catalogue.close();
  await store.close();
}
