// What the public rule keeps of what is known, and that it makes nothing up.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { common, confounded, expectOnlyChance, nullTable, range, rare, skewed } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { attributesOf, leadOf, oneHop } from '../support/trapi.js';

describe('under the public rule, no more unrelated pairs are significant than chance allows', () => {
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
      writeDataset({ name, disclosure: 'public', ...manifest }, { patient: nullTable({ seed: 41, ...table }) }),
    );
    await expectOnlyChance(service, { dataset: name }, leastEdges);
  });
});

describeWith('shared', 'the public rule keeps', () => {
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
  const gibleed = (name, disclosure) =>
    scratchFolder({
      'dataset.yaml': JSON.stringify({ name, disclosure, events: { omop: shared('data/omop/gibleed') } }),
    });
  const service = useService(() =>
    Object.entries({ nhanes, gibleed }).flatMap(([name, write]) =>
      ['exact', 'public'].map((rule) => write(`${name} ${rule}`, rule)),
    ),
  );

  async function edgesOf(dataset) {
    const { body } = await service.post(
      '/query',
      oneHop({}, {}, { dataset, max_results: 100_000, ...(dataset.startsWith('nhanes') && { maximum_p_value: 0.05 }) }),
    );
    return new Map(
      Object.values(body.message.knowledge_graph.edges).map((edge) => [
        [edge.subject, edge.object].sort().join(),
        edge,
      ]),
    );
  }

  it.each(['nhanes', 'gibleed'])('95%% of the clear yes/no pairs of %s, each with its sign', async (name) => {
    const [exact, shown] = [await edgesOf(`${name} exact`), await edgesOf(`${name} public`)];
    const isYesNo = (edge) =>
      `${leadOf(edge).contingency_table.subject_bins} ${leadOf(edge).contingency_table.object_bins}` === '0,1 0,1';
    const both = (edge) => leadOf(edge).contingency_table.counts[1][1];
    const clear = [...exact].filter(
      ([, edge]) => isYesNo(edge) && attributesOf(edge).p_value < 1e-6 && both(edge) >= 20,
    );
    const kept = clear.filter(([pair]) => shown.has(pair));
    expect(clear.length).toBeGreaterThan(30);
    expect(kept.length / clear.length).toBeGreaterThanOrEqual(0.95);
    expect(kept.map(([pair]) => shown.get(pair).predicate)).toEqual(kept.map(([, edge]) => edge.predicate));
    expect([...shown.values()].filter((edge) => isYesNo(edge) && !(both(edge) > 10))).toEqual([]);
  });
});
