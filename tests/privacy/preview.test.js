// The export that a load advises, by which a steward reads the public's edges before serving them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { concept, range } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';

const service = useService(() => []);
const run = (...args) => crosstab(args, { env: service.environment });
const manifest = { disclosure: 'public', maximum_p_value: 0.05 };
const features = { A: concept(1), B: concept(2) };
const rowOf = (PatientId, year) => ({
  PatientId,
  year,
  A: PatientId % 2,
  B: PatientId % 5 ? PatientId % 2 : 1 - (PatientId % 2),
});
const subjectsIn = (folder) => readFileSync(join(folder, 'edges.jsonl'), 'utf8').match(/(?<="subject":")[^"]+/g);

it('leaves out a view that its noise makes too small, and names it', async () => {
  // The noise takes about one year of 11 patients in three under the floor.
  const smallYears = range(12).map((at) => 2001 + at);
  const rows = [
    ...range(1000).map((id) => rowOf(id, 2000)),
    ...smallYears.flatMap((year) => range(11).map((id) => rowOf(100 * year + id, year))),
  ];
  const publish = { pairs: 'edges', years: true };
  await service.load(writeDataset({ ...manifest, name: 'years', publish }, { patient: { rows, features } }));
  const hidden = [];
  for (const view of smallYears.map((year) => `year-${year}`)) {
    if (!(await service.get(`/patient/cohort/${view}?dataset=years`)).body['return value'].size) hidden.push(view);
  }
  expect(hidden).not.toEqual([]);

  const folder = join(scratchFolder(), 'release');
  const { code, stderr } = await run('export', 'translator', '--dataset', 'years', '-o', folder);
  expect(code).toBe(0);
  expect(stderr.match(/(?<=The view )\S+(?= is too small)/g)).toEqual(hidden);
  expect(subjectsIn(folder)).toHaveLength(1);
  expect((await run('export', 'translator', '--dataset', 'years', '--cohort-id', hidden[0], '-o', folder)).code).toBe(
    1,
  );
});

it('puts the edges of the visits in a folder of their own', async () => {
  const rows = range(1000).map((id) => rowOf(id, 2000));
  const visit = {
    rows: rows.map((row) => ({ ...row, VisitId: row.PatientId })),
    features: { A: concept(3), B: concept(4) },
  };
  const tables = { patient: { rows, features }, visit };
  const { stdout } = await run(
    'load',
    writeDataset({ ...manifest, name: 'both', publish: { pairs: 'edges' } }, tables),
  );
  const [, command, first, flags, second] = /run `crosstab (.*) -o (\S+)`, and again with `(.*) -o (\S+)`/.exec(stdout);
  const folder = scratchFolder();
  await run(...command.split(' '), '-o', join(folder, first));
  await run(...`${command} ${flags}`.split(' '), '-o', join(folder, second));
  expect([first, second].map((name) => subjectsIn(join(folder, name)))).toEqual([['MONDO:1'], ['MONDO:3']]);
});
