// Builds an earlier release from this repository's history, to be raced in the same run.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../src/package.js';
import { progress } from './report.js';

export const RELEASES = { first: '7f47bec', second: 'e847118' };

/** Gives the path of its command, or nothing in a checkout that lacks the history. */
export function buildRelease(commit: string, folder: string): string | undefined {
  const main = join(folder, 'dist/src/cli/main.js');
  if (existsSync(main)) return main;
  mkdirSync(folder, { recursive: true });
  const archive = join(folder, 'source.tar');
  try {
    execFileSync('git', ['archive', '-o', archive, commit], { cwd: packagePath('.'), stdio: 'ignore' });
  } catch {
    progress(`  the release ${commit} is not raced, since git does not have it here`);
    return undefined;
  }
  execFileSync('tar', ['xf', archive], { cwd: folder });
  symlinkSync(packagePath('node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder });
  return main;
}
