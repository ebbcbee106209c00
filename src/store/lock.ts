import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Fault } from '../fault.js';

const LONGEST_SOCKET_PATH = 100;

function socketPath(folder: string): string {
  const real = realpathSync(folder);
  const name = `crosstab-${createHash('sha256').update(real).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') return `\\\\.\\pipe\\${name}`;
  const inside = join(real, 'lock');
  return Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH ? inside : join(tmpdir(), name);
}

async function isAnswering(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}

/**
 * Takes a folder for this process, and returns the function that gives it back. The lock is a listening socket:
 * the system closes it when its holder dies, which neither a process id (reused in containers) nor an age can tell.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  const path = socketPath(folder);
  for (let isRetry = false; ; isRetry = true) {
    const server = createServer((socket) => socket.destroy()).unref();
    try {
      await once(server.listen(path), 'listening');
      return () => server.close();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
    if (isRetry || (await isAnswering(path))) {
      throw new Fault(
        'store_locked',
        `the embedded store in ${folder} is in use by another process; stop that one first, ` +
          'or set DATABASE_URL to a Postgres server, which any number of processes can share',
      );
    }
    rmSync(path, { force: true });
  }
}
