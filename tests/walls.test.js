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
  'src/a.ts': './analysis/counting/crosstabs.js',
};
const ALLOWED = { 'src/cli/b.ts': '../steward/save.js', 'src/analysis/b.ts': './counting/crosstabs.js' };

it('the linter refuses an import that points up, or that goes round the door to the counts', () => {
  const { vcs: _, ...config } = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'));
  const sources = Object.entries({ ...FORBIDDEN, ...ALLOWED }).map(([file, path]) => [file, `import '${path}';\n`]);
  const cwd = scratchFolder({ 'biome.json': JSON.stringify(config), ...Object.fromEntries(sources) });
  const biome = join(root, 'node_modules/@biomejs/biome/bin/biome');
  const { stdout } = spawnSync(process.execPath, [biome, 'lint', '--reporter=github'], { cwd, encoding: 'utf8' });
  const refused = [...stdout.matchAll(/noRestrictedImports,file=(?:[^,]*?[\\/])?(src[\\/][^,]+),/g)];
  expect(refused.map(([, file]) => file.replaceAll('\\', '/')).sort()).toEqual(Object.keys(FORBIDDEN).sort());
});
