import { describe, expect, it, onTestFinished } from 'vitest';
import { startServer } from '../../src/http/server.js';
import { readSettings } from '../../src/settings.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { emptyStore } from '../support/stores.js';
import { eventually, processForTest, storeWith } from './peers.js';
import { COUNTS, writeStudy } from './study.js';

it("serves the demo beside a user's dataset, which stays the default, and loads it once", async () => {
  const env = await storeWith(writeStudy());
  for (const isFirst of [true, false]) {
    const service = await processForTest(env, { args: ['--demo', '-p', '0'] });
    expect((await service.get('/datasets')).body.datasets).toMatchObject([
      { name: 'demo', default: false, version: 1 },
      { name: 'study', default: true },
    ]);
    const { stderr } = await service.stop();
    expect(stderr).toContain('It also serves demo: add ?dataset=demo');
    expect(stderr.includes('being loaded')).toBe(isFirst);
  }
});

/** Starts a server, and gives the list into which its warnings go. */
async function warningsOf(environment, host) {
  const warnings = [];
  const settings = readSettings({ LOG_LEVEL: 'silent', REFRESH_SECONDS: '1', ...environment });
  const server = await startServer(settings, { host, port: 0, warn: (message) => warnings.push(message) });
  onTestFinished(server.stop);
  return warnings;
}

describe('the warning of open data', () => {
  it.each([
    [{}, {}, '0.0.0.0', 1],
    [{ disclosure: 'protected' }, {}, '0.0.0.0', 1],
    [{ synthetic: true }, {}, '0.0.0.0', 0],
    [{ disclosure: 'public' }, {}, '0.0.0.0', 0],
    [{}, { API_KEY: 'gate' }, '0.0.0.0', 0],
    [{}, {}, '127.0.0.1', 0],
  ])('for %j with %j on %s is given %i times', async (manifest, variables, host, count) => {
    const store = await storeWith(writeStudy(COUNTS, manifest));
    const warning = expect.stringMatching(/^study is real data .* disclosure: public, or set API_KEY$/);
    expect(await warningsOf({ ...store, ...variables }, host)).toEqual(Array(count).fill(warning));
  });
});

describeWith('postgres', 'a dataset that is loaded into a running server', () => {
  it('is warned of too', async () => {
    const store = await emptyStore();
    const warnings = await warningsOf(store, '0.0.0.0');
    await storeWith(writeStudy(), store);
    await eventually(() => expect(warnings).toHaveLength(1));
  });
});

it.each(['serve', 'keys', 'audit', 'backup', 'restore'])('has an example in the help of %s', async (command) => {
  expect((await crosstab([command, '--help'])).stdout).toMatch(new RegExp(`Example:\\n.*crosstab ${command}`));
});
