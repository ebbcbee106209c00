// Keeps an embedded store to one process. The lock is a listening socket in the store's folder: the system closes it
// when its holder dies, which neither a process id (reused in containers) nor an age can tell.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Fault } from '../fault.js';
import { errorCode } from './failures.js';

/** A socket's whole path may have about 100 bytes, and the names below take up to 24. */
const LONGEST_FOLDER = 76;
const CLAIM_PREFIX = 'claim-';
const MOST_TRIES = 100;
const LONGEST_PAUSE_MS = 50;

const randomName = (): string => randomBytes(8).toString('hex');

/** A short path to a folder, by which the sockets in it can be named however deep it lies. */
function shortPathTo(folder: string): { path: string; release(): void } {
  if (Buffer.byteLength(folder) <= LONGEST_FOLDER) return { path: folder, release() {} };
  if (existsSync('/proc/self/fd')) {
    const descriptor = openSync(folder, 'r');
    return { path: `/proc/self/fd/${descriptor}`, release: () => closeSync(descriptor) };
  }
  const link = `/tmp/crosstab-${randomName()}`;
  symlinkSync(folder, link);
  return { path: link, release: () => rmSync(link, { force: true }) };
}

async function isAnswering(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes(errorCode(error));
  } finally {
    socket.destroy();
  }
}

/** Listens at a path, unless it is taken. Closing the server removes the socket. */
async function listenAt(path: string): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen({ path, exclusive: true }), 'listening');
    return server;
  } catch (error) {
    if (errorCode(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

/**
 * Whether a claim, which is already listening, is the only live one. Each process listens before it looks, so of two
 * that overlap at least one sees the other. Only one that is alone clears dead claims away.
 */
async function isOnlyClaim(folder: string, own: string): Promise<boolean> {
  const claims = readdirSync(folder).filter((name) => name.startsWith(CLAIM_PREFIX));
  const others = claims.map((name) => join(folder, name)).filter((path) => path !== own);
  if ((await Promise.all(others.map(isAnswering))).includes(true)) return false;
  // In the instant before it listened it looked dead, and may have been cleared away, where no other would see it.
  if (!existsSync(own)) return false;
  for (const path of others) rmSync(path, { force: true });
  return true;
}

/**
 * Listens at the folder's `lock`, unless another process does. A dead holder leaves its socket behind, and finding
 * it dead and removing it are two steps. So they are taken only under a claim, lest a new holder's be removed.
 */
async function takeSocket(folder: string): Promise<Server | undefined> {
  const lock = join(folder, 'lock');
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const path = join(folder, CLAIM_PREFIX + randomName());
    const claim = await listenAt(path);
    try {
      const isAlone = claim !== undefined && (await isOnlyClaim(folder, path));
      if (await isAnswering(lock)) return undefined;
      if (isAlone) {
        rmSync(lock, { force: true });
        return await listenAt(lock);
      }
    } finally {
      claim?.close();
    }
    await sleep(Math.random() * LONGEST_PAUSE_MS);
  }
  return undefined;
}

async function tryLock(folder: string): Promise<(() => void) | undefined> {
  const name = `crosstab-${createHash('sha256').update(folder).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') {
    // A named pipe goes with its process, so there is never a dead one to clear.
    const pipe = await listenAt(`\\\\.\\pipe\\${name}`);
    return pipe && (() => pipe.close());
  }
  // Where release 0.1.0 keeps the lock of a folder with a long path.
  const outside = join(tmpdir(), name);
  if (existsSync(outside) && (await isAnswering(outside))) return undefined;

  const short = shortPathTo(folder);
  let socket: Server | undefined;
  try {
    socket = await takeSocket(short.path);
  } finally {
    if (!socket) short.release();
  }
  if (!socket) return undefined;
  return () => {
    if (!socket.listening) return;
    socket.close();
    short.release();
  };
}

/** Takes a folder for this process, and returns the function that gives it back. */
export async function lockFolder(folder: string): Promise<() => void> {
  const unlock = await tryLock(realpathSync(folder));
  if (unlock) return unlock;
  throw new Fault(
    'store_locked',
    `the embedded store in ${folder} is in use by another process; stop that one first, ` +
      'or set DATABASE_URL to a Postgres server, which any number of processes can share',
  );
}
