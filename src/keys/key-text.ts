// What a named key looks like. Its prefix tells it from API_KEY and from a proxy's token, and lets scanners find it.
import { createHash, randomBytes } from 'node:crypto';

const PREFIX = 'ctk_';
const KEYS_IN_TEXT = new RegExp(`${PREFIX}[0-9a-f]{16,}`, 'g');

export function newKey(): string {
  return PREFIX + randomBytes(24).toString('hex');
}

export function looksLikeKey(text: string): boolean {
  return text.startsWith(PREFIX);
}

/** A key is 192 random bits, so a quick hash with no salt is enough: there is nothing to guess. */
export function hashKey(key: string): string {
  return createHash('sha256').update(key).digest('hex');
}

/** For text that is logged or recorded, into which a client may have pasted its key by mistake. */
export function withoutKeys(text: string): string {
  return text.replace(KEYS_IN_TEXT, '[key]');
}
