// The ways to install that scripts/prepare.js must tell apart. A small package stands in for Crosstab, whose build is
// slow; installed.test.js installs the real one.
import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { describeWith, root } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { commitAll, install, installGlobally, run } from './install.js';

const { scripts, bundleDependencies, dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const [bundled] = bundleDependencies;

const FILES = {
  '.gitignore': 'node_modules\ndist\n',
  'package.json': JSON.stringify({
    name: 'stand-in',
    version: '1.0.0',
    type: 'module',
    bin: 'dist/main.js',
    files: ['dist'],
    scripts: { prepare: scripts.prepare },
    dependencies: { [bundled]: dependencies[bundled], commander: dependencies.commander },
    bundleDependencies,
    devDependencies: { yaml: dependencies.yaml },
  }),
  'scripts/prepare.js': readFileSync(join(root, 'scripts/prepare.js')),
  'scripts/build.js': `import { cpSync } from 'node:fs'; import 'yaml'; cpSync('main.js', 'dist/main.js');`,
};

const programSaying = (word) => `#!/usr/bin/env node\nimport '${bundled}'; import 'commander'; console.log('${word}');`;

describeWith('clone', "npm's prepare step", () => {
  let source;
  let url;
  const said = (folder, path = 'bin/stand-in') => run(folder, join(folder, path));

  beforeAll(async () => {
    source = scratchFolder({ ...FILES, 'main.js': programSaying('first') });
    await run(source, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund');
    url = await commitAll(source);
  });

  it('builds for a project that depends on the git URL', async () => {
    const project = await install(url, join(scratchFolder(), 'project'));
    expect(await said(project, 'node_modules/.bin/stand-in')).toBe('first\n');
  });

  it('keeps the link of a global install from a checkout', async () => {
    const prefix = await installGlobally(source, scratchFolder());
    expect(realpathSync(join(prefix, 'lib/node_modules/stand-in'))).toBe(realpathSync(source));
    expect(await said(prefix)).toBe('first\n');
  });

  it('installs globally from the git URL, and upgrades in place', async () => {
    const prefix = await installGlobally(url, scratchFolder());
    expect(await said(prefix)).toBe('first\n');
    writeFileSync(join(source, 'main.js'), programSaying('second'));
    await installGlobally(await commitAll(source), prefix);
    expect(await said(prefix)).toBe('second\n');
  });
});
