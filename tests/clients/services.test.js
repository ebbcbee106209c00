import { expect, it } from 'vitest';
import { lookUpNames, nameResolver } from '../../src/clients/name-resolver.js';
import { nodeNormalizer, normalizeIdentifiers } from '../../src/clients/node-normalizer.js';
import { readSettings } from '../../src/settings.js';
import { describeWith } from '../support/needs.js';
import { FAULTS, replayServices } from './replay.js';

const normalize = ({ env }, ids, more) => normalizeIdentifiers(nodeNormalizer(readSettings({ ...env, ...more })), ids);
const lookUp = ({ env }, searches) => lookUpNames(nameResolver(readSettings(env)), searches);

describeWith('shared', 'the Node Normalizer client', () => {
  it('sends batches with both conflation flags, and leaves out what is null', async () => {
    const replay = await replayServices();
    const unknown = Array.from({ length: 1000 }, (_, at) => `CURIE:${at}`);
    const found = await normalize(replay, ['hp:0007354', ...unknown, 'UMLS:C0704942']);
    expect([...found].map(([asked, { id, label, synonyms }]) => [asked, id, label, synonyms.length])).toEqual([
      ['hp:0007354', 'MONDO:0004976', 'amyotrophic lateral sclerosis', 16],
      ['UMLS:C0704942', 'CHEBI:46195', 'Acetaminophen', 611],
    ]);
    expect(replay.calls.map(({ body }) => ({ ...body, curies: body.curies.length }))).toEqual(
      [500, 500, 2].map((curies) => ({ curies, conflate: true, drug_chemical_conflate: true })),
    );
  });

  it('tries again after a 500 and a dropped connection', async () => {
    const replay = await replayServices((_, number) => [FAULTS.error, FAULTS.reset][number - 1]);
    expect((await normalize(replay, ['DOID:3083'])).get('DOID:3083').id).toBe('MONDO:0005002');
  });

  it('gives up on stalls, even one that trickles, and keeps a password out of the message', async () => {
    const replay = await replayServices((_, number) => (number === 1 ? FAULTS.stall : FAULTS.trickle));
    const NODE_NORMALIZER_URL = replay.env.NODE_NORMALIZER_URL.replace('//', '//user:secret@');
    await expect(normalize(replay, ['A:1'], { NODE_NORMALIZER_URL, SERVICE_TIMEOUT_SECONDS: '1' })).rejects.toThrow(
      /^the Node Normalizer at NODE_NORMALIZER_URL gave no answer in 1 s on the last of 3 tries$/,
    );
  });

  const entry = { id: { identifier: 'B:1' }, equivalent_identifiers: [], type: ['biolink:Disease'] };
  it.each([
    ['a page', FAULTS.body('<html>Sign in</html>'), "not a Node Normalizer's"],
    ['null', FAULTS.body(null), "not a Node Normalizer's"],
    ['an answer that lacks an id', FAULTS.body({}), "not a Node Normalizer's"],
    ['an id that is no CURIE', FAULTS.body({ 'A:1': { ...entry, id: { identifier: 'b' } } }), 'not a Node'],
    ['types that are no list', FAULTS.body({ 'A:1': { ...entry, type: 'disease' } }), 'not a Node'],
    ['a 422', FAULTS.status(422), 'answered 422'],
    ['a redirect', FAULTS.status(301), 'needs its new address'],
  ])('refuses %s at once', async (_, fault, message) => {
    const replay = await replayServices(() => fault);
    await expect(normalize(replay, ['A:1'])).rejects.toThrow(message);
    expect(replay.calls).toHaveLength(1);
  });

  it('keeps only what can be stored of a label and of synonyms', async () => {
    const odd = { id: { identifier: 'B:1', label: 'a\0b\nc' }, equivalent_identifiers: [{ identifier: 'C:\0' }, {}] };
    const replay = await replayServices(() => FAULTS.body({ 'A:1': { ...entry, ...odd } }));
    expect((await normalize(replay, ['A:1'])).get('A:1')).toMatchObject({ label: 'a b c', synonyms: [] });
  });
});

describeWith('shared', 'the Name Resolver client', () => {
  it('gives matches in the order of the searches, and sends each search once, as text', async () => {
    const replay = await replayServices();
    const diabetes = { term: 'diabetes', limit: 2 };
    const answers = await lookUp(replay, [diabetes, { term: 'A&limit=9 #é+', limit: 5000 }, diabetes]);
    const expected = ['UMLS:C0011847', 'MONDO:0005015'];
    expect(answers.map((found) => found.map(({ id }) => id))).toEqual([expected, [], expected]);
    expect(replay.calls.map(({ query }) => `${query.get('string')} ${query.get('limit')}`).sort()).toEqual([
      'A&limit=9 #é+ 1000',
      'diabetes 2',
    ]);
  });

  it.each([[{ 'MONDO:1': ['name'] }], [[null]], [[{ label: 'no id', types: [] }]]])(
    'stops at the answer %j',
    async (body) => {
      const replay = await replayServices(() => FAULTS.body(body));
      const searches = Array.from({ length: 50 }, (_, at) => ({ term: `name ${at}`, limit: 1 }));
      await expect(lookUp(replay, searches)).rejects.toThrow("not a Name Resolver's");
      expect(replay.calls).toHaveLength(4);
    },
  );
});
