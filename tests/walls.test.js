import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from './support/needs.js';
import { scratchFolder } from './support/stores.js';

const FORBIDDEN = {
  'src/ingest/coding/a.ts': '../../steward/save.js',
  'src/analysis/a.ts': '../steward/save.js',
  'src/http/a.ts': '../steward/save.js',
  'src/trapi/a.ts': '../analysis/counting/indexed-table.js',
  'src/icees/a.ts': '../engine/table-index.js',
  'src/cli/a.ts': '../store/chunks.js',
  'src/keys/a.ts': '../http/app.js',
  'src/tracing/a.ts': '../store/store.js',
  'src/catalogue/a.ts': '../analysis/counting/indexed-table.js',
  'src/export/a.ts': '../trapi/query-context.js',
  'src/ingest/a.ts': '../analysis/population.js',
  'src/stats/a.ts': '../index.js',
  'src/unlisted/a.ts': '../stats/table.js',
  'src/cli/c.ts': '../unlisted/a.js',
  'web/a.ts': '../src/engine/table-index.js',
  'src/a.ts': './analysis/counting/crosstabs.js',
};
const ALLOWED = { 'src/cli/b.ts': '../steward/save.js', 'src/analysis/b.ts': './counting/crosstabs.js' };

it('the linter refuses an import that points up, or that goes round the door to the counts', () => {
  const forms = [
    (path) => `import '${path}';`,
    (path) => `export type { A } from '${path}';`,
    (path) => `await import('${path}');`,
  ];
  for (const form of forms) {
    const sources = Object.entries({ ...FORBIDDEN, ...ALLOWED }).map(([file, path]) => [file, form(path)]);
    const cwd = scratchFolder(Object.fromEntries(sources));
    const script = join(root, 'scripts/check-imports.js');
    const { status, stderr } = spawnSync(process.execPath, [script], { cwd, encoding: 'utf8' });
    expect(status).toBe(1);
    expect(stderr.match(/^\S+(?= imports)/gm).sort()).toEqual(Object.keys(FORBIDDEN).sort());
  }
});

it('the linter refuses a circle of imports, even of types alone', () => {
  const { vcs: _, ...config } = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'));
  const cwd = scratchFolder({
    'biome.json': JSON.stringify(config),
    'package.json': '{}',
    'src/a.ts': "import type { B } from './b.js';\nexport type A = { b: B };\n",
    'src/b.ts': "import type { A } from './a.js';\nexport type B = { a: A };\n",
  });
  const biome = join(root, 'node_modules/@biomejs/biome/bin/biome');
  const { stdout } = spawnSync(process.execPath, [biome, 'lint', '--reporter=github'], { cwd, encoding: 'utf8' });
  expect(stdout).toContain('noImportCycles');
});
