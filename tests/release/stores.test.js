import { describe, expect, it } from 'vitest';
import { serviceForTest } from '../service/peers.js';
import { crosstab, serveProcess } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { clientOf, startService } from '../support/service.js';
import { blankStore } from '../support/stores.js';
import { attributesOf, boundEdges, oneHop } from '../support/trapi.js';
import { isCorrectedInStore } from './corrected.js';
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
async function expectAnswersKept(environment, answers, isCorrected = () => false) {
  for (const start of ['first start', 'second start']) {
    const service = await startService([], environment);
    try {
      const differences = await replay(service.url, answers);
      expect(
        differences.filter((line) => !isCorrected(line)),
        start,
      ).toEqual([]);
    } finally {
      await service.stop();
    }
  }
}

describe.each(RELEASES)('what release %s stored', (release) => {
  it('of synthetic data opens, and gives every recorded answer', async () =>
    expectAnswersKept(await releasedSyntheticStore(release), releaseFile(release, 'store-answers.json'), (line) =>
      isCorrectedInStore(release, line),
    ));

  describeWith('shared', 'in an embedded store', () => {
    it('opens, and gives every recorded answer', () =>
      expectAnswersKept(releasedEmbeddedStore(release), answersFile(release, 'embedded')));
  });

  describeWith(['shared', 'postgres'], 'in Postgres', () => {
    it('opens, and gives every recorded answer', async () =>
      expectAnswersKept(await releasedPostgresStore(release), answersFile(release, 'postgres')));
  });
});

it('says of event data that e847118 stored, and of no table, that it has the old defaults', async () => {
  const env = await releasedSyntheticStore('e847118');
  const named = (text) =>
    [...text.matchAll(/version \d+ of (\S+) has the old defaults.*reload it/g)].map(([, name]) => name);
  const listed = named((await crosstab(['datasets'], { env })).stderr);
  const server = await serveProcess([], { env });
  const { datasets } = await (await fetch(`${server.url}/datasets`)).json();
  const old = await clientOf(server.url).query(oneHop('SNOMEDCT:59621000', {}, { dataset: 'public-events' }));
  const { stderr } = await server.stop();
  // A constraint on ln_ratio still reads a verbose study's, which is crude.
  expect(Object.keys(attributesOf(boundEdges(old)[0]))).not.toContain('ln_ratio');
  const ofEvents = datasets.filter(({ tables }) => tables[0].events).map(({ name }) => name);
  expect([ofEvents.length > 0, ofEvents.length < datasets.length]).toEqual([true, true]);
  const flagged = datasets.filter(({ old_defaults }) => old_defaults).map(({ name }) => name);
  for (const names of [listed, named(stderr), flagged]) expect(new Set(names)).toEqual(new Set(ofEvents));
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
