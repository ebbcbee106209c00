import type { Level } from '../dataset/feature.js';

/** Words that some YAML reader takes for a boolean or a null. ICEES's reads YAML 1.1. */
const RESERVED = /^(y|n|yes|no|on|off|true|false|null)$/i;
const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\u00A0\u202F\uFFFE\uFFFF]/gu;

/** A user's text with no character that could end a comment's line or steer a terminal. */
export function printable(text: string): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(UNSAFE, (character) => character.split('').map(escaped).join(''));
}

/** A value as YAML that reads back the same as a key, in a block or between brackets. */
export function yamlScalar(value: Level): string {
  if (typeof value === 'number') return String(value).replace('Infinity', '.inf');
  const plain = /^[\p{L}_][\p{L}\p{N}_./-]*( [\p{L}\p{N}_./-]+)*$/u.test(value) && !RESERVED.test(value);
  return plain ? value : printable(JSON.stringify(value));
}

export function yamlList(values: readonly Level[]): string {
  return `[${values.map(yamlScalar).join(', ')}]`;
}
