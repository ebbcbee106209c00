// `npm run bench [-- --full] [-- --only PART]`: prints the figures of docs/performance.md beside their targets.
// All data is synthetic, and all traffic stays on loopback.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { version as duckDbVersion } from '@duckdb/node-api';
import { benchEvents } from './events/run.js';
import { benchLargeIndexes } from './large.js';
import { ms, Report } from './report.js';
import { openSite } from './site.js';
import { benchTables } from './tables/run.js';

const { values } = parseArgs({ options: { full: { type: 'boolean' }, only: { type: 'string' } } });
const PARTS = { events: benchEvents, tables: benchTables, large: benchLargeIndexes };
const isPart = (name: string): name is keyof typeof PARTS => name in PARTS;
if (values.only && !isPart(values.only))
  throw new Error(`--only is "${values.only}"; give ${Object.keys(PARTS).join(', ')}`);

// An index of over 4 GiB has no quick size.
const names = values.only ? [values.only] : Object.keys(PARTS).filter((name) => values.full || name !== 'large');
const site = await openSite();
const report = new Report();
for (const name of names.filter(isPart)) await PARTS[name](report, site, values.full === true);

const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 1e9)} GB`;
const size = values.full ? '' : ' The targets are for --full; at this size fixed costs weigh more.';
const versions = `Node ${process.version}, DuckDB ${duckDbVersion()}`;
process.stdout.write(`${machine}, ${versions}. The run took ${ms(performance.now())}.${size}\n\n${report}`);
process.exit(0);
