// Who is asking: the public, someone who knows API_KEY, or the holder of a named key.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Fault } from '../fault.js';
import type { JsonRecord } from '../json.js';
import { hashKey, looksLikeKey } from '../keys/key-text.js';
import { type Credential, checkActive } from '../keys/keyed-request.js';
import type { Settings } from '../settings.js';
import { findKey, hasKeys } from '../store/keys.js';
import { type Database, withStoreTimeout } from '../store/store.js';
import type { Strings } from './router.js';

// Digests are compared, since `timingSafeEqual` needs inputs of equal length.
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function cookies(header: string | undefined, name: string): string[] {
  const values = (header ?? '')
    .split(/;\s*/)
    .flatMap((pair) => (pair.startsWith(`${name}=`) ? [pair.slice(name.length + 1)] : []));
  // Browsers' scripts escape a value, Python quotes it, and curl does neither.
  return values.flatMap((value) => [
    value,
    value.replace(/^"|"$/g, ''),
    new URLSearchParams(`v=${value}`).get('v') ?? '',
  ]);
}

/** All that a request offers as a key: as in ICEES a header, a parameter or a cookie, and also a bearer token. */
export function offeredKeys({ apiKeyName }: Settings, headers: IncomingHttpHeaders, query: Strings): string[] {
  const values = [headers[apiKeyName.toLowerCase()], query[apiKeyName], ...cookies(headers.cookie, apiKeyName)];
  const offered = values.filter((value): value is string => typeof value === 'string' && value !== '');
  // Even an empty token is an offer: it is what `Bearer $KEY` sends when KEY is not set.
  const bearer = /^Bearer\b *(.*)$/i.exec(headers.authorization ?? '')?.[1];
  if (bearer !== undefined) offered.push(bearer);
  return [...new Set(offered)];
}

function unknownKey(): Fault {
  return new Fault(
    'forbidden',
    'Could not validate credentials: the key is unknown; check it, or ask the steward for one',
  );
}

/**
 * A service with no keys of any kind ignores an offered key, as ICEES does. Once it has named keys, an unknown key may
 * be a typo. It is refused, so that its sender does not mistake the public answer for their own.
 */
async function refuseIfKeysExist(database: Database): Promise<void> {
  // The offer does not look like a named key, so if the store is down the public answer is still served.
  if (await withStoreTimeout(hasKeys(database)).catch(() => false)) throw unknownKey();
}

/** Returns the request's named key, if any. Refuses a bad key, or no key where API_KEY is set. */
export async function authenticate(
  offered: string[],
  { apiKey, apiKeyName }: Settings,
  store: () => Database,
  audit: JsonRecord,
): Promise<Credential | undefined> {
  const others = offered.filter((value) => apiKey === undefined || !timingSafeEqual(digest(value), digest(apiKey)));
  const lacksApiKey = apiKey !== undefined && others.length === offered.length;
  const named = others.filter(looksLikeKey);
  if (named.length > 1) throw new Fault('forbidden', 'the request has two different named keys; send one');
  if (named.length === 1) {
    const key = await withStoreTimeout(findKey(store(), hashKey(named[0])));
    if (!key) throw unknownKey();
    audit.key_name = key.name;
    checkActive(key);
    return { key, isConfined: lacksApiKey && key.datasets !== null };
  }
  if (lacksApiKey) {
    const remedy = `send the API key as the header, parameter or cookie ${apiKeyName}`;
    throw new Fault('forbidden', `Could not validate credentials; ${remedy}`);
  }
  if (apiKey === undefined && offered.length > 0) await refuseIfKeysExist(store());
  return undefined;
}
