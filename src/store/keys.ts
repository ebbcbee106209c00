// Named keys as the store keeps them: by their hashes, with their terms and the count of today's requests.
import { didYouMean, Fault, quote } from '../fault.js';
import type { Database } from './store.js';

export interface KeyTerms {
  /** Null for every dataset. */
  datasets: string[] | null;
  expiresAt: Date | null;
  dailyLimit: number | null;
}

export interface NamedKey extends KeyTerms {
  id: number;
  name: string;
  state: 'active' | 'expired' | 'revoked';
  createdAt: Date;
  revokedAt: Date | null;
  requestsToday: number;
}

/** Days and expiry go by the database's clock, on which all replicas agree. */
export const TODAY = "cast(now() at time zone 'UTC' as date)";

const COLUMNS = `named_key.id, name, datasets, daily_limit as "dailyLimit",
  created_at as "createdAt", expires_at as "expiresAt", revoked_at as "revokedAt",
  case when revoked_at is not null then 'revoked' when expires_at <= now() then 'expired' else 'active' end as state,
  case when counted_day = ${TODAY} then requests_that_day else 0 end as "requestsToday"`;

const keys = (database: Database) => database('named_key').select(database.raw(COLUMNS));

export async function insertKey(database: Database, name: string, hash: string, terms: KeyTerms): Promise<void> {
  const row = {
    name,
    hash,
    datasets: terms.datasets && JSON.stringify(terms.datasets),
    expires_at: terms.expiresAt?.toISOString() ?? null,
    daily_limit: terms.dailyLimit,
  };
  const inserted = await database('named_key').insert(row).onConflict().ignore().returning('id');
  if (inserted.length > 0) return;
  throw new Fault('in_use', `${quote(name)} has a key already; revoke it first, or choose another name`);
}

export function listKeys(database: Database): Promise<NamedKey[]> {
  return keys(database).orderBy('id');
}

export async function hasKeys(database: Database): Promise<boolean> {
  return (await database('named_key').first('id')) !== undefined;
}

export async function findKey(database: Database, hash: string): Promise<NamedKey | undefined> {
  const [key] = await keys(database).where({ hash });
  return key;
}

/** The key with which a recorded request was made. */
export async function keyOfRequest(database: Database, requestId: string): Promise<NamedKey> {
  const [key] = await keys(database).where('id', database('key_request').where({ id: requestId }).select('key_id'));
  return key;
}

/** Refuses a name that no key has ever had. */
export async function checkKeyName(database: Database, name: string): Promise<void> {
  const names: string[] = await database('named_key').pluck('name');
  if (names.includes(name)) return;
  const remedy = didYouMean(name, names) || '; `crosstab keys list` shows them';
  throw new Fault('not_found', `no key is named ${quote(name)}${remedy}`);
}

/** Says whether there was a key to revoke, as there is not when it has been revoked before. */
export async function revokeKey(database: Database, name: string): Promise<boolean> {
  await checkKeyName(database, name);
  const revoked = await database('named_key')
    .where({ name, revoked_at: null })
    .update({ revoked_at: database.fn.now() })
    .returning('id');
  return revoked.length > 0;
}
