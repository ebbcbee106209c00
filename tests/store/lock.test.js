import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, onTestFinished } from 'vitest';
import { lockFolder } from '../../src/store/lock.js';
import { root } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';

/** Tries to lock each folder whose path it reads, says how that went, and keeps what it won. */
const CONTENDER = `
  import { createInterface } from 'node:readline';
  import { lockFolder } from '${pathToFileURL(join(root, 'dist/src/store/lock.js'))}';
  for await (const folder of createInterface(process.stdin)) {
    console.log(await lockFolder(folder).then(() => 'won', (error) => error.code));
  }`;

function startContender() {
  const env = { TMPDIR: scratchFolder() };
  const child = spawn(process.execPath, ['--input-type=module', '--eval', CONTENDER], { env });
  onTestFinished(() => child.kill('SIGKILL'));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async lock(folder) {
      child.stdin.write(`${folder}\n`);
      return (await lines.next()).value;
    },
    kill: () => child.kill('SIGKILL') && once(child, 'close'),
  };
}

function newFolder(name) {
  const folder = join(scratchFolder(), name);
  mkdirSync(folder);
  return folder;
}

describe.each([
  ['a short path', 's'],
  ['a path too long for a socket', 'long'.repeat(40)],
])('the lock of a folder with %s', (_, name) => {
  it('goes to exactly one of several processes that find its holder dead, whatever their TMPDIR', async () => {
    const folders = Array.from({ length: 60 }, () => newFolder(name));
    const [dead, ...racers] = Array.from({ length: 5 }, startContender);
    for (const folder of folders) expect(await dead.lock(folder)).toBe('won');
    await dead.kill();
    for (const folder of folders) {
      const outcomes = await Promise.all(racers.map((racer) => racer.lock(folder)));
      expect(outcomes.sort()).toEqual(['store_locked', 'store_locked', 'store_locked', 'won']);
    }
  });

  it('holds by any path to the folder, and leaves nothing behind', async () => {
    const folder = newFolder(name);
    const link = join(scratchFolder(), 'link');
    symlinkSync(folder, link);
    const unlock = await lockFolder(folder);
    await expect(lockFolder(link)).rejects.toThrow('in use by another process');
    unlock();
    (await lockFolder(link))();
    expect(readdirSync(folder)).toEqual([]);
  });
});

it('respects a holder that made no claim, as the first release does not', async () => {
  const folder = scratchFolder();
  const holder = createServer((socket) => socket.destroy()).listen(join(folder, 'lock'));
  onTestFinished(() => holder.close());
  await expect(lockFolder(folder)).rejects.toThrow('in use by another process');
});
