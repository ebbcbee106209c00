// What the rules that hide cells keep of what is known, and that they make nothing up.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { writeOmopDemo } from '../../seeds/omop/write-omop.js';
import { addKey, bearer } from '../keys/keys.js';
import { describeWith, shared } from '../support/needs.js';
import { common, confounded, expectOnlyChance, nullTable, range, rare, skewed } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { attributesOf, leadOf, oneHop } from '../support/trapi.js';

describe.each(['public', 'protected'])(
  'under %s, no more unrelated pairs are significant than chance allows',
  (disclosure) => {
    const service = useService(() => []);
    const years = () => range(3).map((at) => ({ year: 2010 + at }));
    const adjusted = { adjust_for: ['Stratum'] };

    it.each([
      ['in a panel', { patients: 600, draw: common, rowsOf: years }, {}, 2000],
      ['of small tables, adjusted', { patients: 500, draw: confounded(common) }, adjusted, 1000],
      ['of rare features', { patients: 6000, draw: rare }, {}, 50],
      ['of rare features, adjusted', { patients: 6000, draw: confounded(rare) }, adjusted, 10],
      ['of skewed counts', { patients: 1000, draw: skewed, levels: range(7) }, {}, 1000],
      ['of skewed counts, adjusted', { patients: 1000, draw: confounded(skewed), levels: range(7) }, adjusted, 500],
    ])('%s', async (title, table, manifest, leastEdges) => {
      const name = title.replace(',', '');
      await service.load(
        writeDataset({ name, disclosure, ...manifest }, { patient: nullTable({ seed: 41, ...table }) }),
      );
      await expectOnlyChance(service, { dataset: name }, leastEdges);
    });
  },
);

describeWith('shared', 'a public dataset', () => {
  function nhanes(name, disclosure) {
    const folder = scratchFolder();
    for (const file of ['patient.csv.gz', 'features.yaml']) cpSync(shared('data/nhanes', file), join(folder, file));
    const manifest = readFileSync(shared('data/nhanes/dataset.yaml'), 'utf8').replace(
      /^(name|disclosure|subclasses):.*\n/gm,
      '',
    );
    writeFileSync(
      join(folder, 'dataset.yaml'),
      `${manifest}name: ${name}\ndisclosure: ${disclosure}\nadjust_for: [Age, Sex]\n`,
    );
    return folder;
  }
  const omop = (folder) => (name, disclosure) =>
    scratchFolder({ 'dataset.yaml': JSON.stringify({ name, disclosure, events: { omop: folder } }) });
  const lifelike = scratchFolder();
  beforeAll(() => writeOmopDemo(lifelike, { patients: 10_000, concepts: 300 }));
  const service = useService(() =>
    Object.entries({ nhanes, gibleed: omop(shared('data/omop/gibleed')), lifelike: omop(lifelike) }).flatMap(
      ([name, write]) => ['exact', 'public'].map((rule) => write(`${name} ${rule}`, rule)),
    ),
  );

  async function edgesOf(dataset, headers) {
    const options = { dataset, max_results: 100_000, maximum_p_value: 0.05 };
    const { body } = await service.post('/query', oneHop({}, {}, options), headers);
    const edges = Object.values(body.message.knowledge_graph.edges);
    return new Map(edges.map((edge) => [[edge.subject, edge.object].sort().join(), edge]));
  }

  function isYesNo(edge) {
    const { subject_bins, object_bins } = leadOf(edge).contingency_table;
    return `${subject_bins} ${object_bins}` === '0,1 0,1';
  }
  const both = (edge) => leadOf(edge).contingency_table.counts[1][1];

  /** The share of some edges that are among others. None may have turned its sign. */
  function shareKept(edges, others) {
    const kept = edges.filter(([pair]) => others.has(pair));
    const signs = (pair, edge) =>
      [edge, others.get(pair)]
        .map(({ predicate }) => predicate[8])
        .sort()
        .join('');
    expect(kept.filter(([pair, edge]) => signs(pair, edge) === 'np')).toEqual([]);
    expect(edges.length).toBeGreaterThan(30);
    return kept.length / edges.length;
  }

  // A table's cut-off is not corrected, so noise moves many of its edges across it. Only the clear ones are counted.
  it.each([
    ['nhanes', 1e-6, 0.95],
    ['gibleed', 1, 0.9],
    ['lifelike', 1, 0.9],
  ])(
    'gives most exact edges of %s to the public, and nearly all of those to a key holder',
    async (name, maxP, least) => {
      const exact = await edgesOf(`${name} exact`);
      const shown = await edgesOf(`${name} public`);
      const keyed = await edgesOf(`${name} public`, bearer(await addKey(service.database, name)));
      const wellShared = [...exact].filter(
        ([, edge]) => isYesNo(edge) && attributesOf(edge).p_value < maxP && both(edge) >= 20,
      );
      expect(shareKept([...shown], keyed)).toBeGreaterThanOrEqual(0.95);
      for (const edges of [shown, keyed]) {
        expect(shareKept(wellShared, edges)).toBeGreaterThanOrEqual(least);
        expect([...edges.values()].filter((edge) => isYesNo(edge) && !(both(edge) > 10))).toEqual([]);
      }
    },
  );
});
