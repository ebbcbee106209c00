import { readdirSync } from 'node:fs';
import { join } from 'node:path';

/** The datasets in a release's folder: `dataset/`, which becomes the default, and then each `*.dataset.yaml`. */
export function manifestsIn(folder) {
  const others = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.dataset.yaml'));
  return ['dataset', ...others.sort()].map((name) => join(folder, name));
}
