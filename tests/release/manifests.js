import { appendFileSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The datasets in a release's folder: `dataset/`, which becomes the default, and then each `*.dataset.yaml`. */
export function manifestsIn(folder) {
  const others = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.dataset.yaml'));
  return ['dataset', ...others.sort()].map((name) => join(folder, name));
}

/**
 * The same, copied into `scratch`. The manifests spell out their release's defaults, but could not name two keys that
 * came later, whose defaults correct a wrong answer on event data. The copies pin those too.
 */
export function pinnedManifests(folder, scratch) {
  cpSync(folder, scratch, { recursive: true });
  const manifests = manifestsIn(scratch);
  for (const path of manifests.slice(1).filter((one) => /^events:/m.test(readFileSync(one, 'utf8')))) {
    appendFileSync(path, 'systematic_error: 0\nnegative_edges: true\n');
  }
  return manifests;
}
