import { describe, expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { startService } from '../support/service.js';
import { answersFile, RELEASES, releasedEmbeddedStore, releasedPostgresStore } from './releases.js';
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
  describeWith('shared', 'in an embedded store', () => {
    it('opens, and gives every recorded answer', () =>
      expectAnswersKept(releasedEmbeddedStore(release), answersFile(release, 'embedded')));
  });

  describeWith(['shared', 'postgres'], 'in Postgres', () => {
    it('opens, and gives every recorded answer', async () =>
      expectAnswersKept(await releasedPostgresStore(release), answersFile(release, 'postgres')));
  });
});
