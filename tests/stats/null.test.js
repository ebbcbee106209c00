import { describe, expect, it } from 'vitest';
import { common, confounded, expectOnlyChance, nullTable, range, rare, skewed } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { leadOf } from '../support/trapi.js';

const service = useService(() => []);

async function load(name, table, kind = 'patient') {
  await service.load(writeDataset({ name }, { [kind]: nullTable(table) }));
  return name;
}

const testsUsed = (edges) => [...new Set(edges.map((edge) => leadOf(edge).test))].sort();

describe('among 3,003 unrelated pairs, no more are significant than chance allows', () => {
  it('in a panel of seven years, where counting rows would fail', async () => {
    const rowsOf = () => range(7).map((at) => ({ year: 2010 + at }));
    const dataset = await load('panel', { seed: 1, patients: 600, draw: common, rowsOf });
    const [edge] = await expectOnlyChance(service, { dataset });
    expect(leadOf(edge).repeated_rows).toBeUndefined();
    await expect(expectOnlyChance(service, { dataset, unit: 'row' })).rejects.toThrow(/less than or equal to 0.065/);
  });

  it('in visits', async () => {
    const rowsOf = (random, patient) =>
      range(1 + Math.floor(12 * random() ** 3)).map((at) => ({ VisitId: `${patient}-${at}` }));
    await expectOnlyChance(service, {
      dataset: await load('visits', { seed: 2, patients: 700, draw: common, rowsOf }, 'visit'),
    });
  });

  it('of rare yes/no features, crude and adjusted', async () => {
    const crude = await expectOnlyChance(service, {
      dataset: await load('rare', { seed: 3, patients: 3000, draw: rare }),
    });
    const dataset = await load('rare in strata', { seed: 4, patients: 4000, draw: confounded(rare) });
    const adjusted = await expectOnlyChance(service, { dataset, adjust_for: ['Stratum'] });
    expect([testsUsed(crude), testsUsed(adjusted)]).toEqual([
      ['chi_squared', 'fisher_exact'],
      expect.arrayContaining(['cmh', 'exact_cmh']),
    ]);
  });

  it('of skewed counts, crude', async () => {
    const dataset = await load('skewed', { seed: 5, patients: 1000, draw: skewed, levels: range(7) });
    const edges = await expectOnlyChance(service, { dataset });
    expect(testsUsed(edges)).toEqual(expect.arrayContaining(['fisher_exact', 'permutation']));
    expect(Math.min(...edges.map((edge) => leadOf(edge).chi_squared_p))).toBeLessThan(1e-10);
  });

  it('of skewed counts, adjusted', async () => {
    const dataset = await load('skewed in strata', {
      seed: 6,
      patients: 1000,
      draw: confounded(skewed),
      levels: range(7),
    });
    await expectOnlyChance(service, { dataset, adjust_for: ['Stratum'] });
  });
});
