import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { spawnProgram } from '../support/cli.js';
import { root } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';

const read = (path) => readFileSync(join(root, path), 'utf8');

/** Runs one test file with the flags that .ci/run gives to `npm test`. */
function runAsCi(source) {
  const flags = /^npm test -- (.*)/m.exec(read('.ci/run'))[1].split(' ');
  const cwd = scratchFolder({
    'one.test.js': `it('runs', () => {});\n${source}`,
    '.ci/no-skips.js': read('.ci/no-skips.js'),
  });
  const args = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', ...flags];
  return spawnProgram(process.execPath, args, { cwd, env: { PATH: process.env.PATH } }).finished;
}

it('passes .ci/run when every test runs', async () => {
  expect(await runAsCi('')).toMatchObject({ code: 0 });
});

it('fails .ci/run on each kind of skip, by name', async () => {
  const { code, stderr } = await runAsCi(`
    it.skip('skipped', () => {});
    it.todo('planned');
    it.skipIf(true)('conditional', () => {});
    it('lacking', (context) => context.skip('needs a thing'));
    describe.skip('suite', () => it('inner', () => {}));
    describe.todo('planned suite');`);
  const named = [...stderr.matchAll(/^Not run: .*?\.js > (.*)/gm)].map(([, name]) => name);
  const skipped = ['skipped', 'planned', 'conditional', 'lacking: needs a thing', 'suite > inner'];
  expect(named).toEqual(['suite', 'planned suite', ...skipped]);
  expect(code).toBe(1);
});
