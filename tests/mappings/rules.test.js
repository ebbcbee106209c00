import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { omopFiles } from '../events/omop-tables.js';
import { drafted, folderWith, longDataset, ndjson, range, refusal, sssom, table } from '../events/support.js';

const NOT = { predicate_modifier: 'Not' };
const CODES = [
  ['1', range(1, 11)],
  ['2', range(7, 20)],
  ['3', range(20, 23)],
];

const listed = (texts) => Object.fromEntries(texts.map((text, at) => [`map${at}`, text]));
function datasetWith(texts, entries = CODES, system = 'SNOMED', more = {}) {
  const files = listed(texts);
  return longDataset(system, entries, { mappings: Object.keys(files), ...more }, files);
}
const mapped = (...texts) => drafted(datasetWith(texts));

describe('a row of SSSOM', () => {
  it('that is exact, either way round, makes one concept of the codes that share a target', async () => {
    const { sizes, feature } = await mapped(
      sssom(
        ['MONDO:1', 'exactMatch', 'SCTID:1', { subject_label: '"Broken" heart' }],
        ['snomedct:3', 'exactMatch', 'MONDO:1'],
        ['mesh:D1', 'exactMatch', 'SCTID:2'],
      ),
    );
    expect(sizes).toEqual({ 'MESH:D1': 14, 'MONDO:1': 15 });
    expect(feature['MONDO:1']).toMatchObject({
      label: '"Broken" heart',
      categories: ['biolink:Disease'],
      equivalentIdentifiers: ['SNOMEDCT:1', 'SNOMEDCT:3'],
    });
  });

  it('that is broad from a code, or narrow to one, makes the code a subclass', async () => {
    const { sizes, subclasses } = await mapped(
      sssom(
        ['SCTID:1', 'broadMatch', 'MONDO:1'],
        ['MONDO:1', 'narrowMatch', 'SCTID:3'],
        ['MONDO:2', 'broadMatch', 'SCTID:2'],
      ),
    );
    expect(sizes).toEqual({ 'MONDO:1': 15, 'SNOMEDCT:1': 11, 'SNOMEDCT:2': 14 });
    expect(subclasses).toEqual(['SNOMEDCT:1 < MONDO:1']);
  });

  it('that is a cross-reference or a close match does nothing', async () => {
    const rows = ['oboInOwl:hasDbXref', 'closeMatch', 'relatedMatch'].map((predicate) => [
      'MONDO:1',
      predicate,
      'SCTID:1',
    ]);
    expect((await mapped(sssom(...rows))).sizes).toEqual({ 'SNOMEDCT:1': 11, 'SNOMEDCT:2': 14 });
  });

  it('may be saved by a spreadsheet, with semicolons and a cell of two lines', async () => {
    const text =
      '\uFEFFsubject_id;comment;predicate_id;object_id\r\n;;;\r\nSCTID:1;"one; ""two""\nthree";skos:exactMatch;MONDO:1\r\n';
    expect((await mapped(text)).sizes).toEqual({ 'MONDO:1': 11, 'SNOMEDCT:2': 14 });
  });

  it('gives way to a later file', async () => {
    const exact = sssom(['MONDO:1', 'exactMatch', 'SCTID:1']);
    const not = sssom(['SCTID:1', 'exactMatch', 'MONDO:1', NOT]);
    const idsOf = async (...texts) => Object.keys((await drafted(datasetWith(texts, CODES.slice(0, 1)))).sizes);
    expect(await idsOf(exact, sssom(['SCTID:1', 'exactMatch', 'MONDO:2']))).toEqual(['MONDO:2']);
    expect(await idsOf(exact, sssom(['SCTID:1', 'broadMatch', 'MONDO:1']))).toEqual(['MONDO:1', 'SNOMEDCT:1']);
    expect(await idsOf(exact, sssom(['SCTID:1', 'oboInOwl:hasDbXref', 'MONDO:1']))).toEqual(['MONDO:1']);
    expect(await idsOf(exact, not)).toEqual(['SNOMEDCT:1']);
    expect(await idsOf(not, exact)).toEqual(['MONDO:1']);
    expect(await idsOf(sssom(['SCTID:1', 'exactMatch', 'MONDO:1', NOT], ['MONDO:1', 'exactMatch', 'SCTID:1']))).toEqual(
      ['SNOMEDCT:1'],
    );
    expect(await idsOf(exact, sssom(['SCTID:1', 'exactMatch', 'HP:2']))).toEqual(['HP:2']);
    const chain = sssom(['SCTID:1', 'exactMatch', 'LOCAL:1'], ['LOCAL:1', 'exactMatch', 'MONDO:1']);
    expect([await idsOf(chain), await idsOf(chain, not)]).toEqual([['MONDO:1'], ['SNOMEDCT:1']]);
  });

  it('does not merge two terms through a chain that a later file overrules, and warns where one file does', async () => {
    const earlier = [
      ['SCTID:1', 'exactMatch', 'DOID:1'],
      ['MONDO:1', 'exactMatch', 'DOID:1'],
      ['MONDO:1', 'exactMatch', 'SCTID:2'],
    ];
    const later = ['SCTID:1', 'exactMatch', 'MONDO:2'];
    expect((await mapped(sssom(...earlier), sssom(later))).sizes).toEqual({ 'MONDO:1': 14, 'MONDO:2': 11 });
    const { sizes, warnings } = await mapped(sssom(...earlier, later));
    expect(sizes).toEqual({ 'MONDO:1': 20 });
    expect(warnings).toContainEqual(expect.stringContaining('one concept of several terms (MONDO:1 = MONDO:2)'));
  });

  it('that names an ancestor makes it a feature, and one that names a drug product does not', async () => {
    const rows = sssom(
      ['MONDO:1', 'exactMatch', 'SCTID:100001'],
      ['CHEBI:1', 'exactMatch', 'RXNORM:11'],
      ['UMLS:C1', 'exactMatch', 'RXCUI:13'],
    );
    const records = [
      ['condition', 2, range(1, 6)],
      ['condition', 4, range(6, 11)],
      ['drug', 13, range(1, 11)],
    ];
    const { sizes, feature } = await drafted(
      folderWith({ events: { omop: '.' }, mappings: ['map.tsv'] }, { ...omopFiles({ records }), 'map.tsv': rows }),
    );
    expect(sizes).toEqual({ 'CHEBI:1': 11, 'MONDO:1': 11, 'RXCUI:12': 11 });
    expect(feature['CHEBI:1']).toMatchObject({
      categories: ['biolink:SmallMolecule', 'biolink:Drug'],
      equivalentIdentifiers: ['OMOP:11', 'RXCUI:11'],
    });
  });

  it('lets a laboratory result be a phenotype, and an exclusion be by the mapped id', async () => {
    const result = (people, value) => ['measurement', 31, people, undefined, { value_as_number: value, range_high: 5 }];
    const records = [result(range(1, 11), 9), result([12], 1), ['condition', 4, range(1, 20)]];
    const rows = sssom(['LOINC:2345-7_high', 'exactMatch', 'HP:0003074'], ['MONDO:1', 'exactMatch', 'SCTID:100001']);
    const manifest = { events: { omop: '.', exclude: ['MONDO:1'] }, mappings: ['map.tsv'] };
    const { sizes, tested, feature } = await drafted(
      folderWith(manifest, { ...omopFiles({ records }), 'map.tsv': rows }),
    );
    expect(sizes).toEqual({ 'HP:0003074': 11 });
    expect(tested['HP:0003074']).toHaveLength(12);
    expect(feature['HP:0003074'].categories).toEqual(['biolink:PhenotypicFeature']);
  });

  it.each([
    [sssom(['MONDO:1', 'exactMatch', '195967001']), /^map0:3: object_id "195967001" is not a CURIE/],
    [sssom(['MONDO:1', 'exactMatch', 'SCTID:1', { predicate_modifier: 'No' }]), /^map0:3: predicate_modifier is "No"/],
    ['code\tmondo\n1\tMONDO:1\n', /^map0:1: there is no column subject_id/],
    ['<!DOCTYPE html>\n', /^map0 is OWL or a web page/],
    ['{"identifiers": [{"i": "MONDO:1"}]}\n{"identifiers": [', /^map0:2: the line is not a JSON object/],
    [
      sssom(...[1, 2].map((id) => ['MONDO:1', 'exactMatch', `SCTID:${id}`, { comment: '"open' }])),
      /^map0:3: a quote is never closed/,
    ],
    ['', /^map0 holds no table/],
  ])('that cannot be read is refused (%#)', async (text, message) => {
    expect(await refusal(datasetWith([text]))).toMatch(message);
  });
});

describe('other formats', () => {
  it('takes names and retired ids from a gzipped OBO file, but no cross-reference', async () => {
    const obo = `format-version: 1.2\n
[Term]\nid: MONDO:1\nname: asthma\nalt_id: MONDO:0\nsynonym: "bronchial asthma" EXACT []\nxref: SCTID:2 {source="MONDO:equivalentTo"}\n
[Term]\nid: MONDO:8\nis_obsolete: true\nreplaced_by: MONDO:1\n`;
    const { sizes, feature } = await mapped(gzipSync(obo), sssom(['SCTID:1', 'exactMatch', 'MONDO:8']));
    expect(sizes).toEqual({ 'MONDO:1': 11, 'SNOMEDCT:2': 14 });
    expect(feature['MONDO:1']).toMatchObject({
      label: 'asthma',
      synonyms: ['bronchial asthma'],
      equivalentIdentifiers: ['MONDO:0', 'MONDO:8', 'SNOMEDCT:1'],
    });
  });

  it("takes a Babel compendium's sets, with their types, also by way of another file", async () => {
    const clique = (type, name, ...ids) => ({ type, preferred_name: name, identifiers: ids.map((i) => ({ i })) });
    const babel = ndjson([
      clique('biolink:PhenotypicFeature', 'Cough', 'HP:1', 'UMLS:C1', 'SNOMEDCT:1', 'SNOMEDCT:3'),
      clique('biolink:Disease', 'gout', 'MONDO:2', 'DOID:2'),
    ]);
    const { sizes, feature } = await mapped(babel, sssom(['SCTID:2', 'exactMatch', 'DOID:2']));
    expect(sizes).toEqual({ 'HP:1': 15, 'MONDO:2': 14 });
    expect(feature['HP:1']).toMatchObject({ label: 'Cough', categories: ['biolink:PhenotypicFeature'] });
  });
});

describe('a wide table', () => {
  const yesNo = (id) => ({ enum: [0, 1], id });
  const features = {
    Mild: yesNo('ICD10CM:J4520'),
    Severe: yesNo('ICD10CM:J45.50'),
    Old: yesNo('SCTID:1'),
    New: yesNo('SNOMEDCT:2'),
    Pills: { enum: [0, 1, '>1'] },
    Own: yesNo('MONDO:9'),
  };
  const cells = [
    [0, 0, 1, 1, 0],
    [1, 0, 0, 1, '>1'],
    [1, 1, 0, 0, 1],
    [0, '', '', 1, 0],
    ['', 1, '', 0, 0],
  ];
  const rows = cells.map(([Mild, Severe, Old, New, Pills], at) => ({
    PatientId: at + 1,
    Mild,
    Severe,
    Old,
    New,
    Pills,
    Own: at % 2,
  }));
  const mappings = sssom(
    ['MONDO:1', 'exactMatch', 'ICD10CM:J45', { subject_label: 'asthma' }],
    ['MONDO:2', 'exactMatch', 'SCTID:1'],
    ['MONDO:2', 'exactMatch', 'SCTID:2'],
    ['column:Pills', 'exactMatch', 'CHEBI:1'],
  );

  it('gives no sign, and no union, to a column whose yes may be 1 or 2, until the feature file says which', async () => {
    const answers = table(range(1, 4).map((id) => ({ PatientId: id, Told: 1 + (id % 2), Coded: +(id === 1) })));
    const both = sssom(['column:Told', 'exactMatch', 'MONDO:1'], ['column:Coded', 'exactMatch', 'MONDO:1']);
    const load = (Told) => {
      const files = {
        'rows.csv': answers,
        'features.yaml': JSON.stringify({ patient: { Told, Coded: { enum: [0, 1] } } }),
        'map.tsv': both,
      };
      return drafted(
        folderWith(
          { tables: { patient: { files: ['rows.csv'] } }, features: 'features.yaml', mappings: ['map.tsv'] },
          files,
        ),
      );
    };
    const { feature, warnings } = await load({ enum: [1, 2] });
    expect(Object.keys(feature)).toEqual(['Told', 'Coded']);
    expect(feature.Told).toMatchObject({ id: 'MONDO:1', unsigned: true });
    expect(warnings).toContainEqual(expect.stringContaining('Told: it is not known which of 1, 2 means'));
    expect(Object.values((await load({ enum: [1, 2], present: 1 })).values['MONDO:1'])).toEqual([1, 1, 0, 1]);
  });

  it('gives columns their concepts, and unites those that share a target', async () => {
    const files = {
      'rows.csv': table(rows),
      'features.yaml': JSON.stringify({ patient: features }),
      'map.tsv': mappings,
    };
    const folder = folderWith({ tables: { patient: { files: ['rows.csv'] } }, features: 'features.yaml' }, files);
    const { feature, values, subclasses } = await drafted(folder, { mappings: [`${folder}/map.tsv`] });
    expect(Object.fromEntries(Object.values(feature).map(({ name, id }) => [name, id]))).toEqual({
      ...{
        Mild: 'ICD10CM:J4520',
        Severe: 'ICD10CM:J45.50',
        Old: undefined,
        New: undefined,
        Pills: 'CHEBI:1',
        Own: 'MONDO:9',
      },
      ...{ 'MONDO:1': 'MONDO:1', 'MONDO:2': 'MONDO:2' },
    });
    expect(Object.values(values['MONDO:1'])).toEqual([0, 1, 1, null, 1]);
    expect(Object.values(values['MONDO:2'])).toEqual([1, 1, 0, 1, null]);
    expect(feature.Pills).toMatchObject({ categories: ['biolink:SmallMolecule'], equivalentIdentifiers: [] });
    expect(subclasses).toEqual(['ICD10CM:J4520 < MONDO:1', 'ICD10CM:J45.50 < MONDO:1']);
  });
});
