import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/needs.js';
import { expectValidTrapi, useService } from '../support/service.js';

const folder = join(root, 'tests/fixtures');
const service = useService(() => [join(folder, 'clinic')]);
const names = readdirSync(join(folder, 'trapi')).filter((name) => name.endsWith('.request.json'));

/** Time stamps, and the last digits of a float, may differ from run to run and machine to machine. */
function steady(key, value) {
  if (key === 'timestamp') return undefined;
  return typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(10)) : value;
}

// `npx vitest run -u tests/trapi/recorded` records a new request. Read the response before you commit it.
it.each(names)('replays %s', async (name) => {
  const { path, body } = JSON.parse(readFileSync(join(folder, 'trapi', name), 'utf8'));
  const response = await service.post(path, body);
  if (response.status === 200) expectValidTrapi(response.body, /^\/v([\d.]+)/.exec(path)?.[1]);
  const text = JSON.stringify({ status: response.status, body: response.body }, steady, 1);
  await expect(`${text}\n`).toMatchFileSnapshot(join(folder, 'trapi', name.replace('request', 'response')));
});
