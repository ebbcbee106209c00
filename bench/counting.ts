import { levelAxis } from '../src/analysis/axis.js';
import { Catalogue } from '../src/analysis/catalogue.js';
import { Crosstabs } from '../src/analysis/counting/crosstabs.js';
import { Population } from '../src/analysis/population.js';
import { RequestBudget } from '../src/analysis/request-budget.js';
import { readSettings } from '../src/settings.js';
import { openStore } from '../src/store/store.js';
import { timedAnchors } from './one-hop.js';
import type { Report } from './report.js';
import { type Column, indexBytes, type Table } from './table.js';
import { medianTime } from './timing.js';

function sumWords({ buffer }: Buffer): number {
  const words = new Int32Array(buffer);
  let sum = 0;
  for (let at = 0; at < words.length; at++) sum = (sum + words[at]) | 0;
  return sum;
}

/** The counting alone, in this process, beside one pass over as many bytes as the index has: plain, and native. */
export async function compareCounting(report: Report, table: Table, databaseUrl: string): Promise<void> {
  const settings = readSettings({ DATABASE_URL: databaseUrl });
  const store = await openStore(settings);
  const catalogue = new Catalogue(store.database, settings.limits);
  await catalogue.refresh();
  const data = (await catalogue.dataset()).table();
  const population = await Population.select(data, {}, new RequestBudget(settings.limits));
  const count = ({ name }: Column): Promise<Crosstabs> => {
    const { feature, bins } = levelAxis(data.feature(name));
    const rows = bins.map((levels) => ({ feature, levels }));
    return Crosstabs.count(population, rows, data.shape.features);
  };
  const anchors = timedAnchors(table);
  await medianTime(anchors, count);
  const ours = await medianTime(anchors, count);
  const bytes = Buffer.alloc(indexBytes(table), 1);
  const passes = { 'a plain loop over the index': sumWords, '`memchr` over it': (all: Buffer) => all.indexOf(0) };
  for (const [name, pass] of Object.entries(passes)) {
    report.within('The counting step', ours, name, await medianTime(anchors.slice(0, 32), () => pass(bytes)), 2);
  }
  await catalogue.close();
  await store.close();
}
