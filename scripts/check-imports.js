// Holds the imports of the product to one table. An import that the table does not allow fails, and so does every import
// of a folder that it does not list. Run it in the project's root; `npm run lint` does.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix, sep } from 'node:path';

/** What each folder of src/ may import, besides itself and the files at the top of src/. The order is from the top down. */
const ALLOWED = {
  web: 'icees/answers.js dataset',
  cli: 'index.js seeds http keys export trapi icees steward ingest catalogue analysis store runtime dataset biolink',
  seeds: 'ingest store stats',
  'index.ts': 'trapi ingest catalogue store runtime',
  http: 'jobs keys tracing trapi icees ingest/formats/text.js catalogue analysis store runtime dataset biolink',
  jobs: 'keys tracing trapi catalogue analysis clients store',
  keys: 'catalogue store runtime',
  export: 'trapi/edges.js trapi/types.js catalogue analysis store runtime stats dataset biolink',
  trapi: 'catalogue analysis runtime stats dataset biolink',
  icees: 'catalogue analysis store runtime stats dataset',
  steward: 'ingest clients dataset biolink',
  ingest: 'analysis/disclosure/rules.js clients store runtime stats dataset biolink',
  catalogue: 'analysis store runtime dataset',
  analysis: 'engine store runtime stats dataset biolink',
  clients: 'dataset biolink',
  store: 'migrations tracing dataset',
  engine: 'runtime stats dataset',
  runtime: 'dataset',
  dataset: 'stats biolink',
};

/** These hold or reach true counts, so only `analysis` may import them from outside, whatever the table says. */
const TRUE_COUNTS = ['analysis/counting', 'analysis/edges/candidates.js', 'store/chunks.js', 'store/segments.js'];

const isWithin = (path, part) => path === part || path.startsWith(`${part}/`);

/** Why a file may not import another, if it may not. Both paths are without `src/`. */
function objection(file, target) {
  const [folder] = file.split('/');
  const isAtTop = !target.includes('/') && target !== 'index.js';
  if (isAtTop || isWithin(target, folder)) return undefined;
  if (folder !== 'analysis' && TRUE_COUNTS.some((part) => isWithin(target, part))) {
    return 'true counts stay in src/analysis/';
  }
  const isAllowed = ALLOWED[folder]?.split(' ').some((part) => isWithin(target, part));
  return isAllowed ? undefined : `the table in scripts/check-imports.js does not allow it for ${folder}`;
}

const files = ['src', 'web', 'seeds', 'migrations']
  .filter((root) => existsSync(root))
  .flatMap((root) => readdirSync(root, { recursive: true }).map((name) => `${root}/${name.replaceAll(sep, '/')}`))
  .filter((file) => /\.tsx?$/.test(file));
const withoutSrc = (path) => path.replace(/^src\//, '');

for (const file of files) {
  for (const [, specifier] of readFileSync(file, 'utf8').matchAll(/\b(?:from|import)\s*\(?\s*['"`](\.[^'"`]*)/g)) {
    const reason = objection(withoutSrc(file), withoutSrc(posix.join(posix.dirname(file), specifier)));
    if (!reason) continue;
    console.error(`${file} imports ${specifier}: ${reason}; see docs/architecture.md`);
    process.exitCode = 1;
  }
}
