// Reads the fields of a resource. A file may hold anything, so nothing is assumed of its shape.
import { quote } from '../../../fault.js';
import { isRecord, type JsonRecord } from '../../../json.js';
import { NO_DATE, readDate } from '../events/dates.js';

/** Reports a fault in the resource that is being read. */
export type Complain = (field: string | undefined, reason: string) => void;

/** The same few paths are asked of every resource, so each is split once. */
const KEYS_OF_PATHS = new Map<string, string[]>();

/** The value at a dotted path. */
export function valueAt(value: unknown, path: string): unknown {
  let keys = KEYS_OF_PATHS.get(path);
  if (!keys) {
    keys = path.split('.');
    KEYS_OF_PATHS.set(path, keys);
  }
  let reached = value;
  for (const key of keys) reached = isRecord(reached) ? reached[key] : undefined;
  return reached;
}

export function textAt(value: unknown, path: string): string | undefined {
  const found = valueAt(value, path);
  return typeof found === 'string' && found !== '' ? found : undefined;
}

export function listAt(value: unknown, path: string): unknown[] {
  const found = valueAt(value, path);
  return Array.isArray(found) ? found : [];
}

/** An id is text, but tools that pass it through a table write it as a number. */
export function idAt(value: unknown, path: string): string | undefined {
  const found = valueAt(value, path);
  return Number.isSafeInteger(found) ? String(found) : textAt(value, path);
}

/** The first of some fields that a resource has, as a day. A year or a month alone stands for its first day. */
export function dayAt(resource: JsonRecord, fields: readonly string[], complain: Complain): number {
  for (const field of fields) {
    const text = textAt(resource, field);
    if (text === undefined) continue;
    const day = readDate(/^\d{4}(-\d\d)?$/.test(text) ? `${text}-01-01`.slice(0, 10) : text);
    if (day === NO_DATE) complain(field, `${quote(text)} is not a date; write it as in 2019-12-31`);
    return day;
  }
  return NO_DATE;
}

/** A modifier extension may reverse what an element says, so FHIR forbids ignoring one that is not understood. */
export const hasModifier = (element: unknown): boolean => listAt(element, 'modifierExtension').length > 0;

export interface Target {
  /** A `urn:` names none. */
  type?: string;
  id: string;
  versionId?: string;
}

/** What `Patient/17` leads to, or a full URL, with or without a version, or `urn:uuid:17`. */
export function targetOf(reference: string | undefined): Target | undefined {
  const match = /^urn:(?:uuid|oid):(.+)$|(?:^|\/)([A-Za-z]+)\/([^/]+)(?:\/_history\/([^/]+))?$/.exec(reference ?? '');
  if (!match) return undefined;
  const [, urn, type, id, versionId] = match;
  return { type, id: urn ?? id, versionId };
}

/** The id in a reference, unless it leads to another type. */
export function referencedId(reference: string | undefined, type: string): string | undefined {
  const target = targetOf(reference);
  return (target?.type ?? type) === type ? target?.id : undefined;
}
