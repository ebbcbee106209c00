// The least that an answer can cost: a bare Node server that has it ready, and only serializes and sends it.
import { strictEqual } from 'node:assert';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { send } from './product.js';
import { medianTime } from './timing.js';

const RUNS = Array.from({ length: 48 });

function serve(json: string): void {
  const answer: unknown = JSON.parse(json);
  const server = createServer((request, response) => {
    request.resume().on('end', () => response.end(JSON.stringify(answer)));
  });
  server.listen(0, '127.0.0.1', () => parentPort?.postMessage((server.address() as AddressInfo).port));
}

/** The median time, once warm. The server has a thread of its own, so that it runs beside the client as a replica does. */
export async function timeFloor(answer: Buffer): Promise<number> {
  const server = new Worker(new URL(import.meta.url), { workerData: String(answer) });
  const [port] = await once(server, 'message');
  const agent = new Agent({ keepAlive: true });
  const ask = (): Promise<Buffer> => send(agent, `http://127.0.0.1:${port}/`, {});
  strictEqual((await ask()).length, answer.length);
  await medianTime(RUNS, ask);
  const time = await medianTime(RUNS, ask);
  agent.destroy();
  await server.terminate();
  return time;
}

if (!isMainThread) serve(workerData);
