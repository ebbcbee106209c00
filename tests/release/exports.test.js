import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { openCrosstab } from '../../src/index.js';
import { root } from '../support/needs.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { differences } from './compare.js';
import { unexplained } from './corrected.js';
import { exportedFiles } from './exported.js';
import { pinnedManifests } from './manifests.js';
import { RELEASES, releaseFile } from './releases.js';

const recorded = RELEASES.filter((release) => existsSync(releaseFile(release, 'exports.json')));

describe.each(recorded)('what release %s exported', (release) => {
  let environment;
  beforeAll(async () => {
    environment = await emptyStore();
    const crosstab = await openCrosstab({ environment });
    for (const path of pinnedManifests(releaseFile(release), scratchFolder())) await crosstab.load(path);
    await crosstab.close();
  });

  for (const { args, files } of JSON.parse(readFileSync(releaseFile(release, 'exports.json'), 'utf8'))) {
    it(`is kept by ${args.join(' ')}`, async () => {
      const folder = join(scratchFolder(), 'exported');
      expect(unexplained(differences(files, await exportedFiles(root, args, environment, folder)))).toEqual([]);
    });
  }
});
