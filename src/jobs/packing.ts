// A job's query and answer as the store holds them: gzipped JSON.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { createGzip, gunzip } from 'node:zlib';
import { batches, jsonPieces } from '../json-pieces.js';
import type { Job } from '../store/jobs.js';

/** The time allowed to move a query or an answer, which may be large, to or from the store. */
export const TRANSFER_MS = 120_000;

export function pack(value: unknown): Promise<Buffer> {
  return buffer(Readable.from(batches(jsonPieces(value))).pipe(createGzip({ level: 1 })));
}

export function unpack(bytes: Uint8Array): Promise<Buffer> {
  return promisify(gunzip)(bytes);
}

/** The size of a job's answer, or else of its query. Gzip ends with the length of what it holds. */
export function messageBytes({ request, response }: Job): number {
  return Buffer.from((response ?? request).subarray(-4)).readUInt32LE();
}
