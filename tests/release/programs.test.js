import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { typeErrors } from '../deploy/type-check.js';
import { spawnProgram } from '../support/cli.js';
import { root } from '../support/needs.js';
import { useService } from '../support/service.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { unexplained, withoutRecordSize } from './corrected.js';
import { pinnedManifests } from './manifests.js';
import { RELEASES, releaseFile } from './releases.js';
import { replay } from './replay.js';
import { brokenFacts, readSurface } from './surface.js';

describe.each(RELEASES)('what was written against release %s', (release) => {
  const pathOf = (name) => releaseFile(release, name);
  const service = useService(() => pinnedManifests(releaseFile(release), scratchFolder()));

  it('gets the same answers from a manifest with every key, under every query option', async () => {
    expect(unexplained(await replay(service.url, pathOf('answers.json'), { reviver: withoutRecordSize }))).toEqual([]);
  });

  // After the replay, whose cohort the routes are asked about.
  it('finds every command, flag, setting, route and parameter', async () => {
    const released = readFileSync(pathOf('surface.txt'), 'utf8').trim().split(/\r?\n/);
    const commands = released.flatMap((fact) => /^crosstab (\w+)$/.exec(fact)?.[1] ?? []);
    expect(brokenFacts(released, await readSurface(root, service.url, commands))).toEqual([]);
  });

  it('compiles and runs with every export of the library', async () => {
    const project = scratchFolder();
    mkdirSync(join(project, 'node_modules'));
    symlinkSync(root, join(project, 'node_modules/crosstab-kp'), 'junction');
    const source = readFileSync(pathOf('program.mts'), 'utf8');
    expect(await typeErrors(project, source, { module: 'NodeNext', noEmit: false })).toEqual([]);

    const input = `import { run } from './checked.mjs';
      console.log(JSON.stringify(await run(${JSON.stringify(pathOf('dataset'))}, ${JSON.stringify(await emptyStore())})));`;
    const ran = await spawnProgram(process.execPath, ['--input-type=module'], { cwd: project, input }).finished;
    expect(ran.code, ran.stderr).toBe(0);
    expect(JSON.parse(ran.stdout)).toEqual(JSON.parse(readFileSync(pathOf('program-output.json'), 'utf8')));
  });
});
