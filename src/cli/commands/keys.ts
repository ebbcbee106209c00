import type { Command } from 'commander';
import { Fault, quote } from '../../fault.js';
import { hashKey, newKey } from '../../keys/key-text.js';
import { insertKey, listKeys, type NamedKey, revokeKey } from '../../store/keys.js';
import { listVersions, pickVersion } from '../../store/versions.js';
import { alignColumns, note, wholeNumber, withStore, writeResult } from '../session.js';
import { endTime, toSeconds } from '../time.js';

interface AddFlags {
  dataset?: string[];
  expires?: Date;
  dailyLimit?: number;
}

const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} .'@_+-]{0,99}$/u;

function collectNames(value: string, earlier: string[] = []): string[] {
  return [...new Set([...earlier, ...value.split(',').map((name) => name.trim())])];
}

function checkTerms(name: string, { expires, dailyLimit }: AddFlags): void {
  if (!NAME.test(name) || name !== name.trim()) {
    const remedy = "give up to 100 letters, digits, spaces and . ' @ _ + -, starting with a letter or a digit";
    throw new Fault('usage', `${quote(name)} cannot name a key; ${remedy}`);
  }
  if (expires && expires.getTime() <= Date.now()) {
    throw new Fault('usage', `--expires is ${toSeconds(expires)}, which has passed; give a later time`);
  }
  if (dailyLimit === 0) throw new Fault('usage', '--daily-limit is 0; give 1 or more, or leave it out for no limit');
}

async function add(name: string, flags: AddFlags): Promise<void> {
  checkTerms(name, flags);
  const { dataset: datasets = null, expires: expiresAt = null, dailyLimit = null } = flags;
  const key = newKey();
  await withStore(async (database) => {
    const versions = await listVersions(database);
    for (const dataset of datasets ?? []) pickVersion(versions, dataset);
    await insertKey(database, name, hashKey(key), { datasets, expiresAt, dailyLimit });
  });
  const terms = [
    datasets ? `for ${datasets.join(', ')}` : 'for every dataset',
    expiresAt ? `until ${toSeconds(expiresAt)}` : 'with no expiry',
    dailyLimit ? `with a daily limit of ${dailyLimit}` : 'with no daily limit',
  ];
  note(`The key of ${name} is ${terms.join(', ')}. It is shown only this once.`);
  await writeResult(`${key}\n`);
}

function tabulate(keys: NamedKey[]): string {
  if (keys.length === 0) return 'There are no named keys; `crosstab keys add NAME` makes one.\n';
  const rows = keys.map(({ name, state, datasets, createdAt, expiresAt, requestsToday, dailyLimit }) => [
    name,
    state,
    datasets?.join(', ') ?? 'all',
    toSeconds(createdAt),
    expiresAt ? toSeconds(expiresAt) : 'never',
    dailyLimit ? `${requestsToday} of ${dailyLimit}` : String(requestsToday),
  ]);
  return alignColumns([['NAME', 'STATE', 'DATASETS', 'CREATED', 'EXPIRES', 'REQUESTS TODAY'], ...rows]);
}

async function list({ json }: { json?: boolean }): Promise<void> {
  const keys = await withStore(listKeys);
  const shown = keys.map(({ id: _, ...key }) => key);
  await writeResult(json ? `${JSON.stringify(shown, null, 2)}\n` : tabulate(keys));
}

async function revoke(name: string): Promise<void> {
  const wasActive = await withStore((database) => revokeKey(database, name));
  await writeResult(wasActive ? `Revoked the key of ${name}.\n` : `The key of ${name} was revoked already.\n`);
}

export function define(keys: Command): void {
  const example = '\nExample:\n  crosstab keys add asthma-study --dataset asthma --expires 90d --daily-limit 500';
  keys.addHelpText('after', example);
  keys
    .command('add')
    .description('make a key, and print it once')
    .argument('<name>', 'whose it is, as the audit will say')
    .option('--dataset <name>', 'a dataset that it is for; repeat it for more (default: all)', collectNames)
    .option('--expires <when>', 'its last day (UTC), a time, or a number of days such as 90d', endTime)
    .option('--daily-limit <requests>', 'the most requests in a day (UTC)', wholeNumber)
    .addHelpText('after', example)
    .action(add);
  keys
    .command('list', { isDefault: true })
    .alias('ls')
    .description('list every key, with its terms')
    .option('--json', 'as JSON')
    .addHelpText('after', '\nExample:\n  crosstab keys list --json')
    .action(list);
  keys
    .command('revoke')
    .description('end a key at once, on every replica')
    .argument('<name>', 'whose it is')
    .addHelpText('after', '\nExample:\n  crosstab keys revoke asthma-study')
    .action(revoke);
}
