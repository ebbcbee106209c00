import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { serveProcess, spawnCrosstab } from '../support/cli.js';
import { emptyStore } from '../support/stores.js';

// A real namespace of process ids would need root.
const nodeFlags = ['--import', 'data:text/javascript,Object.defineProperty(process, "pid", { value: 1 })'];

it("as a container's first process, exits by itself on a SIGTERM that comes before it serves", async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void silent.close());
  await once(silent, 'listening');
  const env = { DATABASE_URL: `postgres://127.0.0.1:${silent.address().port}/none` };
  const { child, finished } = spawnCrosstab(['serve', '--port', '0'], { env, nodeFlags });
  await once(silent, 'connection');
  child.kill('SIGTERM');
  expect((await finished).code).toBe(143);
});

it("as a container's first process, still drains once it serves", async () => {
  const server = await serveProcess([], { env: await emptyStore(), nodeFlags });
  expect(await server.stop()).toMatchObject({ code: 0, stdout: expect.stringContaining('"msg":"stopping"') });
});
