import { hashKey, newKey } from '../../src/keys/key-text.js';
import { readAudit } from '../../src/store/audit.js';
import { insertKey } from '../../src/store/keys.js';

/** Makes a key as `crosstab keys add` does, without starting a process, and gives it. */
export async function addKey(database, name, terms = {}) {
  const key = newKey();
  await insertKey(database, name, hashKey(key), { datasets: null, expiresAt: null, dailyLimit: null, ...terms });
  return key;
}

export const bearer = (key) => ({ Authorization: `Bearer ${key}` });

/** The requests that are recorded for a key's name. */
export async function recordsOf(database, key) {
  const requests = [];
  for await (const page of readAudit(database, { key })) requests.push(...page);
  return requests;
}
