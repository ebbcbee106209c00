// Two concepts that one record counts for go together by their making.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { vocabularyRows } from './hospital-tables.js';
import { csvFiles } from './omop-tables.js';
import { drafted, longDataset, range, sssom } from './support.js';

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

const sharingOf = async (entries) =>
  (await drafted(longDataset(['ICD9CM', 'ICD10CM'], entries))).feature['ICD9CM:428.0'].sharesRecordsWith;

it('are found in a cell that has more codes of one system than of the other', async () => {
  expect(await sharingOf([['"428.0, 401.9, I50.9"', range(1, 20)]])).toContain('ICD10CM:I50.9');
});

it('are weighed by distinct patients, in however many cells they are', async () => {
  const others = [
    ['401.9', 'I10'],
    ['250.00', 'E11.9'],
    ['272.4', 'E78.5'],
    ['244.9', 'E03.9'],
    ['311', 'F32.9'],
  ];
  const apart = others.flatMap(([nine, ten]) => [
    [`"428.0, ${nine}"`, range(1, 100)],
    [`"I50.9, ${ten}"`, range(101, 170)],
  ]);
  expect(await sharingOf([...apart, ['"428.0, I50.9"', range(1, 30)]])).toEqual(['ICD10CM:I50.9']);
  const frequent = others.map(([nine, ten]) => [`"428.0, ${nine}, I50.9, ${ten}"`, [1, 2]]);
  expect(await sharingOf([...apart, ...frequent])).toBeUndefined();
});
