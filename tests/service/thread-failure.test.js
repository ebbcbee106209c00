// A thread that fails must be heard of, whether or not anyone is waiting for it.
import { once } from 'node:events';
import { expect, it } from 'vitest';
import { Thread } from '../../src/runtime/thread.js';

// With no index to work on, each of these throws as it starts.
it('rejects a call to a thread that has failed, with the cause', async () => {
  const thread = new Thread('engine/sparse/count-thread.js', { data: {} });
  await expect(thread.call('ready')).rejects.toThrow(/count-thread\.js has ended: TypeError/);
  await expect(thread.call('ready')).rejects.toThrow(/has ended/);
});

it('warns of the failure of a thread that nobody calls', async () => {
  new Thread('engine/dense/stripe-thread.js', { data: {} });
  const [warning] = await once(process, 'warning');
  expect(warning.detail).toMatch(/stripe-thread\.js has ended: TypeError/);
});
