import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, existsSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import pg from 'pg';

const DEBIAN = '/usr/lib/postgresql';
const folders = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...(process.env.PATH ?? '').split(delimiter),
];

/** The folder of Postgres's server programs, if they are installed. */
export const postgresPrograms = folders.find((folder) => existsSync(join(folder, 'initdb')));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Makes a database on a server, as a copy of another, and gives its URL. */
export async function createDatabase(serverUrl, name, template = 'template1') {
  const client = new pg.Client(serverUrl);
  await client.connect();
  await client.query(`create database ${name} template ${template}`).finally(() => client.end());
  return serverUrl.replace(/[^/]*$/, name);
}

/** Starts a throwaway Postgres server on loopback. `restart` takes files for its data folder, by name. */
export async function startPostgres({ durable = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'crosstab-postgres-'));
  chmodSync(folder, 0o777);
  const data = join(folder, 'data');
  const port = await freePort();
  // Postgres refuses to run as root.
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  const user = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
  const run = (program, ...args) =>
    execFileSync(join(postgresPrograms, program), ['-D', data, ...args], { ...user, cwd: folder, stdio: 'ignore' });
  const options = `-p ${port} -k ${folder} -c listen_addresses=127.0.0.1 -c max_connections=200 -c fsync=${durable}`;
  const start = () => run('pg_ctl', '-w', '-l', join(folder, 'log'), '-o', options, 'start');
  const stop = () => run('pg_ctl', '-w', '-m', 'fast', 'stop');
  run('initdb', '-U', 'crosstab', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync');
  start();
  return {
    url: `postgres://crosstab@127.0.0.1:${port}/postgres`,
    start,
    stop,
    restart(files) {
      stop();
      for (const [name, content] of Object.entries(files)) {
        writeFileSync(join(data, name), content, { mode: 0o600 });
        if (user.uid) chownSync(join(data, name), user.uid, user.gid);
      }
      start();
    },
    folder,
    async remove() {
      // The data is thrown away, so it needs no last checkpoint.
      if (existsSync(join(data, 'postmaster.pid'))) run('pg_ctl', '-w', '-m', 'immediate', 'stop');
      await rm(folder, { recursive: true, force: true });
    },
  };
}
