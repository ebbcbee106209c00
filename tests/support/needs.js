import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { describe, it } from 'vitest';
import { postgresPrograms } from './postgres.js';

export const root = resolve(import.meta.dirname, '../..');

/** A path in the folder of published data, oracles and standards that lies beside the checkout. */
export const shared = (...parts) => resolve(root, '../shared', ...parts);

export const chromiumPath = ['chromium', 'chromium-browser', 'google-chrome']
  .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
  .find((path) => existsSync(path));

const NEEDS = {
  shared: [existsSync(shared('oracle')), 'the ../shared folder'],
  postgres: [postgresPrograms !== undefined, 'a Postgres server (initdb)'],
  chromium: [chromiumPath !== undefined, 'Chromium'],
  helm: [process.platform === 'linux' && process.arch === 'x64', 'Linux on x86-64, for which its Helm is built'],
  clone: [existsSync(join(root, '.git')) && process.platform !== 'win32', 'a git clone on Linux or macOS'],
};

export const has = (need) => NEEDS[need][0];

/** `describe`, for tests that need what a fresh machine may lack. Without it they are skipped, which fails .ci/run. */
export function describeWith(needs, title, body) {
  const lacking = [needs].flat().filter((need) => !has(need));
  if (lacking.length === 0) return describe(title, body);
  const reason = `needs ${lacking.map((need) => NEEDS[need][1]).join(' and ')}`;
  return it(title, (context) => {
    console.warn(`skipped "${title}": ${reason}`);
    context.skip(reason);
  });
}
