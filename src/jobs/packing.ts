// A job's query and answer as the store holds them: gzipped JSON.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGzip, gunzip } from 'node:zlib';
import { chunksOf, jsonPieces } from '../json-pieces.js';
import type { Job } from '../store/jobs.js';

/** The time allowed to move a query or an answer, which may be large, to or from the store. */
export const TRANSFER_MS = 120_000;

export async function packJson(text: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<Buffer> {
  const gzip = createGzip({ level: 1 });
  const [packed] = await Promise.all([buffer(gzip), pipeline(Readable.from(text), gzip)]);
  return packed;
}

export function pack(value: unknown): Promise<Buffer> {
  return packJson(chunksOf(jsonPieces(value)));
}

export function unpack(bytes: Uint8Array): Promise<Buffer> {
  return promisify(gunzip)(bytes);
}

/** The size of a job's answer, or else of its query. Gzip ends with the length of what it holds. */
export function messageBytes({ request, response }: Job): number {
  return Buffer.from((response ?? request).subarray(-4)).readUInt32LE();
}
