import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Fault } from '../fault.js';
import type { Settings } from '../settings.js';
import type { Strings } from './router.js';

// Digests are compared, since they have one length whatever was sent.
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

/** Refuses a request that lacks the key, if there is one. As in ICEES it may be a header, a parameter or a cookie. */
export function checkApiKey({ apiKey, apiKeyName }: Settings, headers: IncomingHttpHeaders, query: Strings): void {
  if (apiKey === undefined) return;
  const offered = [headers[apiKeyName.toLowerCase()], query[apiKeyName], ...cookies(headers.cookie, apiKeyName)];
  const wanted = digest(apiKey);
  if (offered.some((value) => typeof value === 'string' && timingSafeEqual(digest(value), wanted))) return;
  throw new Fault(
    'forbidden',
    `Could not validate credentials; send the API key as the header, parameter or cookie ${apiKeyName}`,
  );
}
