import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import dockerignore from '@balena/dockerignore';
import { spawnProgram } from '../support/cli.js';
import { root } from '../support/needs.js';

// What `npm test` passes down of the checkout's own settings, and what points git at the checkout.
const INHERITED = /^(npm_config_(legacy_peer_deps|local_prefix)|npm_(package|lifecycle)_.*|GIT_.*|NODE_ENV)$/i;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED.test(name)));

/** Runs a program as a user would, and gives what it printed. */
export async function run(cwd, program, ...args) {
  const { code, stdout, stderr } = await spawnProgram(program, args, { cwd, env }).finished;
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** What a commit of the working tree would hold. */
export async function sourceFiles() {
  const listed = await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  return listed.split('\0').filter((name) => name && existsSync(join(root, name)));
}

/** Those of some paths that a Docker build would be sent. */
export async function dockerContext(paths) {
  const rules = await readFile(join(root, '.dockerignore'), 'utf8');
  return dockerignore({ ignorecase: false }).add(rules).filter(paths);
}

/** Packing builds, and a build empties dist/, so it is done in a copy while other tests use the checkout's. */
function copySource(paths, folder) {
  for (const path of paths) cpSync(join(root, path), join(folder, path));
  return folder;
}

const QUIET = ['--prefer-offline', '--no-audit', '--no-fund'];

export async function install(spec, project) {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await run(project, 'npm', 'install', ...QUIET, spec);
  return project;
}

/** A project that has installed `npm pack`'s tarball. As in the Dockerfile, it is packed from the build's context. */
export async function installTarball(folder) {
  const source = copySource(await dockerContext(await sourceFiles()), join(folder, 'context'));
  symlinkSync(join(root, 'node_modules'), join(source, 'node_modules'));
  const printed = await run(source, 'npm', 'pack');
  return install(join(source, printed.trim().split('\n').at(-1)), join(folder, 'from-tarball'));
}

/** Installs globally under a prefix, and gives the prefix. */
export async function installGlobally(spec, prefix, ...flags) {
  mkdirSync(prefix, { recursive: true });
  await run(prefix, 'npm', 'install', '--global', '--prefix', prefix, ...QUIET, ...flags, spec);
  return prefix;
}

/** Commits all that a folder holds, and gives its git URL. */
export async function commitAll(folder) {
  const settings = ['user.name=test', 'user.email=test@example.org', 'commit.gpgsign=false'];
  await run(folder, 'git', 'init');
  await run(folder, 'git', 'add', '--all');
  await run(folder, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--no-verify', '-m', 'All');
  return `git+${pathToFileURL(folder)}`;
}

/** The prefix of a global install from a git URL. The repository is new, so the checkout may be shallow or edited. */
export async function installFromGit(folder) {
  const source = copySource(await sourceFiles(), join(folder, 'repository'));
  return installGlobally(await commitAll(source), join(folder, 'from-git'));
}
