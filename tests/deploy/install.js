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

async function run(cwd, program, ...args) {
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

async function install(spec, project) {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);
  return project;
}

/** A project that has installed `npm pack`'s tarball. As in the Dockerfile, it is packed from the build's context. */
export async function installTarball(folder) {
  const source = copySource(await dockerContext(await sourceFiles()), join(folder, 'context'));
  symlinkSync(join(root, 'node_modules'), join(source, 'node_modules'));
  const printed = await run(source, 'npm', 'pack');
  return install(join(source, printed.trim().split('\n').at(-1)), join(folder, 'from-tarball'));
}

/** A project that has installed from a git URL. The repository is new, so the checkout may be shallow or edited. */
export async function installFromGit(folder) {
  const source = copySource(await sourceFiles(), join(folder, 'repository'));
  const settings = ['user.name=test', 'user.email=test@example.org', 'commit.gpgsign=false'];
  await run(source, 'git', 'init');
  await run(source, 'git', 'add', '--all');
  await run(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '--no-verify', '-m', 'All');
  return install(`git+${pathToFileURL(source)}`, join(folder, 'from-git'));
}
