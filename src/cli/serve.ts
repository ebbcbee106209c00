import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { Fault } from '../fault.js';
import { type Server, startServer } from '../http/server.js';
import { readSettings, type Settings } from '../settings.js';
import { type Database, exclusively } from '../store/store.js';
import { listVersions } from '../store/versions.js';
import { note, wholeNumber } from './session.js';

/** Under a lock, so that replicas that start together on an empty store seed it once. */
function seedIfEmpty(database: Database, settings: Settings): Promise<void> {
  return exclusively(database, 'demo', async (transaction) => {
    if ((await listVersions(transaction)).length > 0) return;
    note('The store is empty, so the synthetic demo is being loaded.');
    const { seedDemo } = await import('../../seeds/demo.js');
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
    .option('--port <port>', 'default: ICEES_API_HOST_PORT, else 8080; 0 takes a free one', wholeNumber)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--demo', 'first load the synthetic demo, if the store is empty')
    .action(async (flags: { port?: number; host: string; demo?: boolean }) => {
      const settings = readSettings();
      const port = flags.port ?? settings.port;
      if (port > 65_535) throw new Fault('usage', `--port is ${port}; give a number from 0 to 65535`);
      // Left alone on a large machine, V8 lets the garbage of answers grow to several times what is in use.
      setFlagsFromString('--heap-growing-percent=50');
      endWithNpmStart();
      const prepare = flags.demo ? (database: Database) => seedIfEmpty(database, settings) : undefined;
      const server = await startServer(settings, { host: flags.host, port, prepare });
      // Kept listening: npm passes on a Ctrl-C that the terminal has already sent, and the second must not kill.
      const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
      await announce(server, settings);
      server.logger.info({ signal: await signalled }, 'stopping');
      await server.stop();
      // A connection to a database that has gone silent could otherwise keep the process alive.
      process.exit(0);
    });
}
