// Runs `crosstab export`, and reads its files into a form that `differences` can compare.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'yaml';

/** These differ with each load or release. Their keys must stay. */
const CHANGING = ['loaded_at', 'transform_version', 'bytes', 'sha256'];
const HASHED = ['id', 'release_version'];

function withoutHashes(key, value) {
  if (CHANGING.includes(key)) return typeof value;
  if (HASHED.includes(key) && typeof value === 'string') return value.replace(/\b[0-9a-f]{8,}\b/g, 'hash');
  if (key !== 'has_supporting_studies' || Array.isArray(value)) return value;
  return { 'by id': Object.values(value) };
}

/** The ingest guide is a draft for people, so its sentences may differ. */
const withoutSentences = (_, value) => (typeof value === 'string' && value.includes(' ') ? 'sentence' : value);

function read(name, text) {
  if (name.endsWith('.yaml')) return parse(text, withoutSentences);
  const json = (part) => JSON.parse(part, withoutHashes);
  return name.endsWith('.jsonl') ? text.trimEnd().split('\n').map(json) : json(text);
}

/** The files, by name, that a checkout's command writes into a new folder. */
export async function exportedFiles(checkout, args, environment, folder) {
  const command = [join(checkout, 'dist/src/cli/main.js'), ...args, '--output', folder];
  await promisify(execFile)(process.execPath, command, { env: environment });
  const names = readdirSync(folder).sort();
  return Object.fromEntries(names.map((name) => [name, read(name, readFileSync(join(folder, name), 'utf8'))]));
}
