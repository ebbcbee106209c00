// What an SSSOM file says beside its rows, what becomes of each row, and files that are large or broken.
import { describe, expect, it } from 'vitest';
import { drafted, longDataset, ndjson, range, refusal, sssom } from '../events/support.js';
import { crosstab } from '../support/cli.js';

const ENTRIES = [
  ['SNOMEDCT:100001', range(1, 11)],
  ['SNOMEDCT:100002', range(12, 23)],
  ['ICD10CM:J45', range(24, 36)],
];
const mapped = (files, events) => longDataset(undefined, ENTRIES, { mappings: Object.keys(files), events }, files);

describe('SSSOM', () => {
  it.each([(line) => line, (line) => `"${line.replaceAll('"', '""')}"\t\t`])(
    "reads ids by the file's curie_map (%#)",
    async (asSaved) => {
      const map = [
        'curie_map:',
        '  s: "http://snomed.info/id/"',
        '  obo: http://purl.obolibrary.org/obo/',
        '  ICD10: https://purl.bioontology.org/ontology/ICD10CM/',
        '  HP: https://example.org/mirror/',
        'license: x: y',
      ];
      const rows = sssom(
        ['s:100001', 'exactMatch', 'obo:MONDO_0000001'],
        ['ICD10:J45', 'exactMatch', 'HP:1'],
        ['http://snomed.info/id/100002', 'exactMatch', 'MONDO:2'],
      );
      const { sizes, corrections } = await drafted(
        mapped({ 'm.tsv': map.map((line) => `${asSaved(`# ${line}`)}\n`).join('') + rows }),
      );
      expect(sizes).toEqual({ 'MONDO:0000001': 11, 'MONDO:2': 12, 'HP:1': 13 });
      expect(corrections).toMatch(/curie_map says which vocabulary is meant by s, obo, ICD10/);
    },
  );

  it('merges on no row of low confidence, but excludes by it', async () => {
    const confidences = [0.95, '0,3', '50%'];
    const files = {
      'm.tsv': sssom(
        ...ENTRIES.map(([id], at) => [id, 'exactMatch', `MONDO:${Math.min(at, 1)}`, { confidence: confidences[at] }]),
      ),
    };
    expect((await drafted(mapped(files))).sizes).toEqual({ 'MONDO:0': 11, 'SNOMEDCT:100002': 12, 'ICD10CM:J45': 13 });
    expect((await drafted(mapped(files, { exclude: ['MONDO:1'] }))).sizes).toEqual({ 'MONDO:0': 11 });
  });

  it('counts the rows that do nothing, by reason', async () => {
    const files = {
      'a.tsv': sssom(
        ['SNOMEDCT:100001', 'exactMatch', 'MONDO:1'],
        ['SNOMEDCT:100002', 'exactMatch', 'MONDO:2', { confidence: 0.1 }],
        ['SNOMEDCT:100002', 'closeMatch', 'MONDO:3'],
        ['SNOMEDCT:999999', 'exactMatch', 'MONDO:4'],
        ['SNOMEDCT:999998', 'broadMatch', 'SNOMEDCT:100002'],
        ['SNOMEDCT:100002', 'exactMatch', 'sssom:NoTermFound'],
        ['ICD10CM:J40-J47', 'exactMatch', 'MONDO:5'],
        ['MONDO:5', 'broadMatch', 'MONDO:6'],
      ),
      'b.tsv': sssom(['SNOMEDCT:100001', 'exactMatch', 'MONDO:7']),
    };
    const { stdout } = await crosstab(['load', '--check', mapped(files)]);
    expect(stdout).toContain(
      'a.tsv: used 2 of 8 rows; no effect from 1 with no id; 1 cancelled or overruled; 1 of low confidence; 1 neither exact nor broader; 2 about no code of the dataset\n  b.tsv: used 1 of 1 row\n',
    );
  });

  it.each([
    ['before lines that are no rows', (start) => `${start}\n${'more text, and more\n'.repeat(50_000)}`],
    ['in one long line', (start) => `${start}${'text, "" '.repeat(100_000)}\n`],
  ])('names the line of a quote that is never closed, %s', async (_, textOf) => {
    const start = 'subject_id\tpredicate_id\tobject_id\tcomment\nSNOMEDCT:100001\tskos:exactMatch\tMONDO:1\t"';
    expect(await refusal(mapped({ 'm.tsv': textOf(start) }))).toMatch(/m.tsv:2: a quote is never closed/);
  });
});

describe('a Babel compendium', () => {
  it('may have a set of 150,000 ids, beside a later file', async () => {
    const identifiers = ['MONDO:1', 'SNOMEDCT:100001', ...range(1, 150_000).map((at) => `UMLS:C${at}`)].map((i) => ({
      i,
    }));
    const later = sssom(
      ['SNOMEDCT:100002', 'exactMatch', 'MONDO:2'],
      ['ICD10CM:J45', 'exactMatch', 'MONDO:2', { predicate_modifier: 'Not' }],
    );
    const folder = mapped({ 'Disease.txt': ndjson([{ type: 'biolink:Disease', identifiers }]), 'm.tsv': later });
    expect((await drafted(folder)).sizes).toEqual({ 'MONDO:1': 11, 'MONDO:2': 12, 'ICD10CM:J45': 13 });
    expect((await crosstab(['map', folder])).code).toBe(0);
  });
});
