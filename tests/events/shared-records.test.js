// Two concepts that one record counts for go together by their making.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { vocabularyRows } from './hospital-tables.js';
import { csvFiles } from './omop-tables.js';
import { longDataset, range, sssom } from './support.js';

it('are no edge, unless few patients have such records', async () => {
  const vocabulary = Object.entries(csvFiles(vocabularyRows())).map(([name, text]) => [`v/${name}`, text]);
  const files = { ...Object.fromEntries(vocabulary), 'm.tsv': sssom(['ICD10CM:B20', 'exactMatch', 'MONDO:1']) };
  // B20.1 maps to 100002 and B20.2 to nothing. O98.7 maps to both 100002 and 100003.
  const entries = [
    ['ICD10CM:B20.1', range(1, 100)],
    ['ICD10CM:B20.2', range(101, 105)],
    ...range(1, 20).map(() => ['ICD10CM:O98.7', range(1, 3)]),
    ['SNOMEDCT:100003', range(4, 80)],
    ['ICD10CM:Z00', range(1, 400)],
  ];
  const env = await emptyStore();
  const output = scratchFolder();
  await crosstab(
    [
      'load',
      longDataset(undefined, entries, { events: { vocabulary: 'v' }, mappings: ['m.tsv'], adjust_for: [] }, files),
    ],
    { env },
  );
  await crosstab(['export', 'kgx', '--output', output], { env });
  const edges = readFileSync(join(output, 'edges.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(edges.map(({ subject, object }) => [subject, object].sort().join(' ')).sort()).toEqual([
    'ICD10CM:B20.1 SNOMEDCT:100003',
    'MONDO:1 SNOMEDCT:100003',
    'SNOMEDCT:100002 SNOMEDCT:100003',
  ]);
});
