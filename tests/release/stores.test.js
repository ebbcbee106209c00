import { describe, expect, it } from 'vitest';
import { serviceForTest } from '../service/peers.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { startService } from '../support/service.js';
import { blankStore } from '../support/stores.js';
import {
  answersFile,
  RELEASES,
  releasedEmbeddedStore,
  releasedPostgresStore,
  releasedSyntheticStore,
  releaseFile,
} from './releases.js';
import { replay } from './replay.js';

/** The first start migrates the store, and the second reads what the migrations left. */
async function expectAnswersKept(environment, answers) {
  for (const start of ['first start', 'second start']) {
    const service = await startService([], environment);
    try {
      expect(await replay(service.url, answers), start).toEqual([]);
    } finally {
      await service.stop();
    }
  }
}

describe.each(RELEASES)('what release %s stored', (release) => {
  it('of synthetic data opens, and gives every recorded answer', async () =>
    expectAnswersKept(await releasedSyntheticStore(release), releaseFile(release, 'store-answers.json')));

  describeWith('shared', 'in an embedded store', () => {
    it('opens, and gives every recorded answer', () =>
      expectAnswersKept(releasedEmbeddedStore(release), answersFile(release, 'embedded')));
  });

  describeWith(['shared', 'postgres'], 'in Postgres', () => {
    it('opens, and gives every recorded answer', async () =>
      expectAnswersKept(await releasedPostgresStore(release), answersFile(release, 'postgres')));
  });
});

// The first release had no `crosstab backup`.
describe.each(RELEASES.filter((release) => release !== '7f47bec'))('what release %s backed up', (release) => {
  describeWith('shared', 'from its embedded store', () => {
    it('restores, with every recorded answer and its named key', async () => {
      const env = await blankStore();
      const file = shared('releases', release, 'embedded.backup');
      expect(await crosstab(['restore', file], { env })).toMatchObject({ code: 0 });
      const { stdout } = await crosstab(['keys', 'list', '--json'], { env });
      expect(JSON.parse(stdout)).toMatchObject([{ name: 'study', state: 'active' }]);
      const service = await serviceForTest([], env);
      expect(await replay(service.url, answersFile(release, 'embedded'))).toEqual([]);
    });
  });
});
