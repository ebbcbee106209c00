import { buffer } from 'node:stream/consumers';
import { decodeText, readText } from '../ingest/formats/text.js';
import { parseJson } from '../json.js';
import { readSettings } from '../settings.js';

/** Reads a JSON file, or standard input for `-`. */
export async function readJsonInput(path: string): Promise<unknown> {
  const place = path === '-' ? 'standard input' : path;
  const text = path === '-' ? decodeText(await buffer(process.stdin), place) : readText(path);
  return parseJson(text, place, readSettings().limits);
}
