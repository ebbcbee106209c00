// npm's `prepare` step: builds the package, and mends what npm does to a global install from a git URL.
//
// npm clones the repository into its cache, runs a second npm there to install the build's tools, and packs the clone.
// That second npm inherits --global, so it installs no tools, and puts a link to the clone where the package is to go.
// Left alone, the package is unpacked through that link and deleted with the clone.
//
// The second npm also discards whatever has been unpacked in that place. package.json therefore bundles one small
// dependency: npm unpacks a package that has a bundle before its other dependencies, instead of at the same time.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const isNpmsClone = basename(process.cwd()).startsWith('git-clone');
const isSecondNpm = Boolean(env._PACOTE_NO_PREPARE_);

function npm(...args) {
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  return execFileSync(process.execPath, [env.npm_execpath, ...args], options).trim();
}

function installBuildTools() {
  const here = ['--global=false', '--location=project', '--prefix', process.cwd()];
  npm('ci', ...here, '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund');
}

function replaceLinkWithFolder() {
  const destination = join(npm('root', '--global'), env.npm_package_name);
  if (!existsSync(destination) || realpathSync(destination) !== realpathSync('.')) return;
  unlinkSync(destination);
  mkdirSync(destination);
}

if (isGlobal && isNpmsClone) {
  // The first npm runs this step again, just before it packs.
  if (isSecondNpm) process.exit(0);
  replaceLinkWithFolder();
  installBuildTools();
}
await import('./build.js');
