import { describe, expect, it } from 'vitest';
import { folderWith, range, table } from '../events/support.js';
import { crosstab } from '../support/cli.js';
import { useService } from '../support/service.js';

const PATIENTS = {
  'Diabetes insipidus': 30,
  ...Object.fromEntries(range(1, 7).map((form) => [`Diabetes form ${form}`, 20])),
  'Type 2 diabetes mellitus without complications': 150,
  Prediabetes: 200,
  Gout: 25,
  'Gout of the foot': 90,
};

function events(name, manifest) {
  const rows = Object.entries(PATIENTS).flatMap(([label, patients], at) =>
    range(1, patients).map((id) => ({ id, code: at + 1, label })),
  );
  const everyone = range(1, 400).map((id) => ({ id, code: 99, label: 'Checkup' }));
  const files = [{ file: 'dx.csv', patient_id: 'id', code: 'code', label: 'label', system: 'SNOMED' }];
  return folderWith(
    { name, events: { files }, adjust_for: [], ...manifest },
    { 'dx.csv': table([...rows, ...everyone]) },
  );
}

function wide(name, disclosure) {
  const rows = range(1, 100).map((id) => ({
    PatientId: id,
    rash_arm: +(id <= 2),
    rash_trunk: +(id <= 9),
    rash_severity_score: 1 + (id % 3),
  }));
  return folderWith({ name, disclosure, tables: { patient: { files: ['t.csv'] } } }, { 't.csv': table(rows) });
}

describe('the name that ask takes', () => {
  const service = useService(() => [
    events('exact'),
    events('open', { disclosure: 'public', maximum_p_value: 0.05 }),
    wide('shown', 'exact'),
    wide('hidden', 'protected'),
  ]);
  const ask = (words, dataset) => crosstab(['ask', words, '--dataset', dataset, '--json', '--url', service.url]);
  async function names(words, dataset) {
    const { stdout, stderr } = await ask(words, dataset);
    expect(stderr).toBe('');
    const { matched, other_matches } = JSON.parse(stdout);
    return [matched, ...other_matches].map(({ name }) => name);
  }

  it.each(['exact', 'open'])('is the commoner of two parts, and a whole name before either, in %s', async (dataset) => {
    const found = await names('diabetes', dataset);
    expect(found.slice(0, 2)).toEqual(['Type 2 diabetes mellitus without complications', 'Diabetes insipidus']);
    expect(found).toHaveLength(6);
    expect(await names('gout', dataset)).toEqual(['Gout', 'Gout of the foot']);
  });

  it('goes by no hidden count, and takes no score for common', async () => {
    expect(await names('rash', 'shown')).toEqual(['rash_trunk', 'rash_arm', 'rash_severity_score']);
    expect(await names('rash', 'hidden')).toEqual(['rash_arm', 'rash_trunk', 'rash_severity_score']);
  });

  it('may be an id that needs mappings', async () => {
    expect((await ask('MONDO:0005148', 'exact')).stderr).toMatch(/matches "MONDO:0005148"; .*mappings.*crosstab map/);
    expect((await ask('zebra', 'exact')).stderr).toMatch(/matches "zebra"; try another name/);
  });
});
