import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnProgram } from '../support/cli.js';
import { root } from '../support/needs.js';

/** What strict TypeScript finds wrong with a module that is put in a folder, as lines. */
export async function typeErrors(folder, source, options) {
  const compilerOptions = { strict: true, noEmit: true, target: 'ES2022', types: [], ...options };
  writeFileSync(join(folder, 'checked.mts'), source);
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['checked.mts'] }));
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { code, stdout, stderr } = await spawnProgram(process.execPath, [tsc], { cwd: folder }).finished;
  return code === 0 ? [] : (stdout + stderr).trim().split('\n');
}
