// What an SSSOM file says beside its rows, what becomes of each row, and files that are large or broken.
import { describe, expect, it } from 'vitest';
import { drafted, folderWith, longDataset, ndjson, range, refusal, sssom, table } from '../events/support.js';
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

  it("keeps an id whose IRI repeats its prefix, and ICD-9's procedures apart from its diagnoses", async () => {
    const map =
      '# curie_map:\n#   CHEBI: "http://identifiers.org/chebi/CHEBI:"\n#   ICD9Proc: http://purl.bioontology.org/ontology/ICD9CM/\n';
    const rows = sssom(
      ['RXCUI:1', 'exactMatch', 'CHEBI:1'],
      ['ICD9Proc:96.04', 'broadMatch', 'NCIT:C1'],
      ['ICD10CM:J45.-', 'exactMatch', 'MONDO:1'],
    );
    const entries = ['RXCUI:1', 'ICD9Proc:9604', 'ICD10CM:J45'].map((code) => [code, range(1, 11)]);
    const { sizes, corrections } = await drafted(
      longDataset(undefined, entries, { mappings: ['m.tsv'] }, { 'm.tsv': map + rows }),
    );
    expect(Object.keys(sizes)).toEqual(['CHEBI:1', 'ICD9Proc:96.04', 'MONDO:1', 'NCIT:C1']);
    expect(corrections).toContain('"ICD10CM:J45.-" is ICD10CM:J45');
  });

  it('merges on no row of low confidence, but excludes by it', async () => {
    const confidences = [95, 'low', '50%'];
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

describe('map', () => {
  it("suggests a prefix's cross-reference as broader, and puts no order to hold a drug in effect", async () => {
    const rows = [
      ['ICD9CM:493.90', ''],
      ['RXCUI:1', 'Warfarin (HOLD)'],
      ['RXCUI:2', 'Warfarin (Coumadin)'],
    ];
    const events = table(rows.flatMap(([code, name]) => range(1, 11).map((id) => ({ id, code, name }))));
    const terms = sssom(
      ['MONDO:1', 'oboInOwl:hasDbXref', 'ICD9:493'],
      ['CHEBI:1', 'exactMatch', 'RXCUI:9', { subject_label: 'warfarin' }],
    );
    const files = [{ file: 'e.csv', patient_id: 'id', code: 'code', label: 'name' }];
    const { stdout } = await crosstab([
      'map',
      folderWith({ events: { files }, mappings: ['m.tsv'] }, { 'e.csv': events, 'm.tsv': terms }),
    ]);
    expect(stdout).toMatch(/^#ICD9CM:493.90\t\tskos:broadMatch\tMONDO:1\t/m);
    expect(stdout.match(/^RXCUI:\d/gm)).toEqual(['RXCUI:2']);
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
