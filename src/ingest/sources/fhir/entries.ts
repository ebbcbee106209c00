// A resource with what its place says of it: its id, its version, and the Bundle in which its references are resolved.
import { isRecord, type JsonRecord } from '../../../json.js';
import type { ExportFile } from './export-files.js';
import { type Complain, idAt, targetOf, textAt } from './fields.js';
import { type PlacedVersion, versionOf } from './versions.js';

/**
 * How far an id is known to hold. A Bundle may number its resources from 1, so an id in one is `local` unless a URL or
 * its form shows it to be `global`. With only `meta` to show for it, it is `likelyGlobal`.
 */
export type IdReach = 'global' | 'likelyGlobal' | 'local';

export interface Entry {
  type: string;
  resource: JsonRecord;
  id?: string;
  version: PlacedVersion;
  bundle?: BundleScope;
  /** The `urn:` by which its Bundle knows it. */
  urn?: string;
  /** The server in its `fullUrl`. */
  server?: string;
  idReach: IdReach;
  /** Whether version 0.1.0 read it. */
  wasRead: boolean;
  complain: Complain;
}

export const isUuid = (id: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(id);

/** A resource that stands by itself. */
export function plainEntry(resource: JsonRecord, file: ExportFile, wasRead: boolean, complain: Complain): Entry {
  const { updated, versionId } = versionOf(resource);
  const version = { updated, versionId, file };
  const type = resource.resourceType as string;
  return { type, resource, id: idAt(resource, 'id'), version, idReach: 'global', wasRead, complain };
}

/** The Patients and drugs of one Bundle, by each reference that leads to them. */
export class BundleScope {
  private readonly targets = new Map<string, Entry>();

  /** Nothing if an item of `Bundle.entry` has no resource. */
  entryOf(item: unknown, file: ExportFile, complain: Complain): Entry | undefined {
    if (!isRecord(item) || !textAt(item, 'resource.resourceType')) return undefined;
    const entry = plainEntry(item.resource as JsonRecord, file, false, complain);
    const fullUrl = textAt(item, 'fullUrl');
    const putUrl = textAt(item, 'request.method') === 'PUT' ? textAt(item, 'request.url') : undefined;
    const putId = putUrl?.includes('?') ? undefined : targetOf(putUrl)?.id;
    entry.bundle = this;
    entry.id ??= putId ?? targetOf(fullUrl)?.id;
    entry.urn = fullUrl?.startsWith('urn:') ? fullUrl : undefined;
    entry.server = /^https?:\/\/(.+)\/[A-Z][A-Za-z]+\/[^/]+/.exec(fullUrl ?? '')?.[1];
    if (!entry.server && !putId && !isUuid(entry.id ?? '')) {
      entry.idReach = entry.version.updated || entry.version.versionId > 1 ? 'likelyGlobal' : 'local';
    }
    return entry;
  }

  add(entry: Entry): void {
    const { type, id, urn, server } = entry;
    if (urn) this.targets.set(urn, entry);
    if (server) this.targets.set(`${server}/${type}/${id}`, entry);
    this.targets.set(`${type}/${id}`, entry);
  }

  find(reference: string): Entry | undefined {
    return this.targets.get(reference) ?? this.targets.get(reference.replace(/^https?:\/\/|\/_history\/.*/g, ''));
  }
}
