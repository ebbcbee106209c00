// Tells resources apart by type and id, and puts the versions of one in order.
import type { ExportFile } from './export-files.js';
import { idAt, textAt } from './fields.js';

/** Each is 0 where it is not given. */
export interface Version {
  /** `meta.lastUpdated`, in milliseconds since 1970. */
  updated: number;
  /** `meta.versionId`, if it is a number. Other forms have no order. */
  versionId: number;
}

export interface PlacedVersion extends Version {
  file: ExportFile;
}

/** 64 bits of a type and an id: the chance that any two of 50 million resources share them is 1 in 15,000. */
export type IdHash = [low: number, high: number];

export function instantAt(value: unknown, path: string): number {
  const text = textAt(value, path);
  if (text === undefined) return 0;
  // Without a zone, the order would depend on the machine's.
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text) || 0;
}

export const versionNumber = (text: string | undefined): number => (text && /^\d+$/.test(text) ? Number(text) : 0);

export function versionOf(resource: unknown): Version {
  return {
    updated: instantAt(resource, 'meta.lastUpdated'),
    versionId: versionNumber(idAt(resource, 'meta.versionId')),
  };
}

/** Above 0 if `a` is the later, and 0 if what both give does not tell. */
export function compareVersions(a: Version, b: Version): number {
  const byTime = a.updated && b.updated ? a.updated - b.updated : 0;
  return byTime || (a.versionId && b.versionId ? a.versionId - b.versionId : 0);
}

/** Spreads each bit over all, as MurmurHash3's last step does. */
export function mix(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

export function hashId(type: string, id: string): IdHash {
  const text = `${type}/${id}`;
  let low = 0x811c9dc5 | 0;
  let high = 0x9e3779b9 | 0;
  for (let at = 0; at < text.length; at++) {
    low = mix(low ^ text.charCodeAt(at));
    high = mix(high + low);
  }
  return [low, high];
}
