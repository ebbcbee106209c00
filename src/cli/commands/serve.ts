import type { Command } from 'commander';
import { Fault, listSome } from '../../fault.js';
import { type Server, startServer } from '../../http/server.js';
import { limitHeapGrowth } from '../../runtime/heap.js';
import { readSettings, type Settings } from '../../settings.js';
import { type Database, exclusively, isWritable } from '../../store/store.js';
import { listVersions } from '../../store/versions.js';
import { note, warn, wholeNumber } from '../session.js';

const DEMO = 'demo';

async function hasDemo(database: Database): Promise<boolean> {
  return (await listVersions(database)).some(({ name }) => name === DEMO);
}

/** Adds the demo to whatever the store holds. A dataset of the user's keeps the default, and the name if it has it. */
async function addDemo(database: Database, settings: Settings): Promise<void> {
  if (await hasDemo(database)) return;
  if (!(await isWritable(database))) return warn('the demo cannot be loaded, since the store is read-only');
  // Under a lock, so that replicas that start together load it once.
  await exclusively(database, 'demo', async (transaction) => {
    if (await hasDemo(transaction)) return;
    note('The synthetic demo is being loaded.');
    const { seedDemo } = await import('../../../seeds/demo.js');
    await seedDemo({ database: transaction, settings, report: () => {} });
  });
}

/** A command to paste, which asks about a concept that the default dataset has. */
async function firstQuery({ url, catalogue }: Server, { apiKey, apiKeyName }: Settings): Promise<string> {
  const key = apiKey ? ` -H "${apiKeyName}: $API_KEY"` : '';
  const { concepts } = (await catalogue.dataset()).table();
  const concept = concepts.find('MONDO:0004979') ?? concepts.all.find(({ id }) => /^[\w.:-]+$/.test(id));
  if (!concept) return `curl -s${key} ${url}/datasets`;
  const query_graph = { nodes: { a: { ids: [concept.id] }, b: {} }, edges: { e: { subject: 'a', object: 'b' } } };
  const body = JSON.stringify({ message: { query_graph }, query_options: { max_results: 3 } });
  return `curl -s${key} ${url}/query -H 'Content-Type: application/json' -d '${body}'`;
}

async function announce(server: Server, settings: Settings): Promise<void> {
  const { url, catalogue, logger } = server;
  if (catalogue.entries.length === 0) {
    logger.info({ url }, 'waiting for a dataset');
    const how = settings.databaseUrl
      ? 'run `crosstab load`'
      : 'stop it and run `crosstab load`, or start it with --demo';
    note(`Crosstab is at ${url}, but its store holds no dataset: ${how}.`);
    return;
  }
  const { name, version, profile } = (await catalogue.dataset()).version;
  logger.info({ url, dataset: name, dataset_version: version }, 'ready');
  note(`Crosstab is serving ${name}${profile.synthetic ? ' (synthetic)' : ''} version ${version} at ${url}`);
  const others = catalogue.entries.filter((entry) => entry.isServed && !entry.isDefault).map((entry) => entry.name);
  if (others.length > 0) note(`It also serves ${listSome(others)}: add ?dataset=${others[0]} to a request.`);
  note(`Explore it at ${url}/, read the API at ${url}/apidocs, or try:\n${await firstQuery(server, settings)}`);
}

/** `npm start` runs us through a shell, which dies of a SIGTERM without passing it on. We would keep the store's lock. */
function endWithNpmStart(): void {
  const { npm_lifecycle_event: script, npm_package_name: owner } = process.env;
  if (script !== 'start' || owner !== 'crosstab-kp') return;
  const shell = process.ppid;
  setInterval(() => process.ppid !== shell && process.kill(process.pid, 'SIGTERM'), 250).unref();
}

export function define(command: Command): void {
  command
    .option('-p, --port <port>', 'default: ICEES_API_HOST_PORT, else 8080; 0 takes a free one', wholeNumber)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--demo', 'serve the synthetic demo too, loading it if the store lacks it')
    .addHelpText('after', '\nExample:\n  crosstab serve --demo -p 8080')
    .action(async (flags: { port?: number; host: string; demo?: boolean }) => {
      const settings = readSettings();
      const port = flags.port ?? settings.port;
      if (port > 65_535) throw new Fault('usage', `--port is ${port}; give a number from 0 to 65535`);
      limitHeapGrowth();
      endWithNpmStart();
      const prepare = flags.demo ? (database: Database) => addDemo(database, settings) : undefined;
      const server = await startServer(settings, { host: flags.host, port, prepare, warn });
      // Kept listening: npm passes on a Ctrl-C that the terminal has already sent, and the second must not kill.
      const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
      await announce(server, settings);
      server.logger.info({ signal: await signalled }, 'stopping');
      await server.stop();
      // A connection to a database that has gone silent could otherwise keep the process alive.
      process.exit(0);
    });
}
