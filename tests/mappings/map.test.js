import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { coverageReport } from '../../src/steward/map/coverage-report.js';
import { draftMappings } from '../../src/steward/map/map.js';
import { matchColumns } from '../../src/steward/map/match-columns.js';
import { drafted, folderWith, longDataset, ndjson, quietContext, range, sssom, table } from '../events/support.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { ASTHMA, boundEdges, leadOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

const term = (id, name, ...lines) => `[Term]\nid: ${id}\nname: ${name}\n${lines.join('\n')}\n\n`;
const OBO = [
  term('MONDO:1', 'asthma'),
  term('HP:1', 'Asthma'),
  term('HP:2', 'Cough'),
  term('MONDO:2', 'Crohn disease', 'synonym: "regional enteritis" EXACT []', 'synonym: "ileitis" RELATED []'),
  term('MONDO:3', 'common cold', 'synonym: "cold" EXACT []'),
  term('MONDO:4', 'chronic obstructive lung disease', 'synonym: "COLD" EXACT []'),
  term('MONDO:5', 'rare syndrome', 'xref: SCTID:8'),
  term('MONDO:6', 'gout', 'is_obsolete: true'),
  term('MONDO:7', 'acute gastroenteritis', 'synonym: "AGE" EXACT []'),
  term('CHEBI:1', 'metformin'),
].join('');

/** Each row as `subject object`, after a # if it is a comment. */
const rowsOf = (text) =>
  text
    .split('\n')
    .filter((line) => line.includes('\tskos:'))
    .map((line) => line.split('\t'))
    .map(([subject, , , object]) => `${subject} ${object}`.trim());

function labelled(labels, manifest = {}, more = {}) {
  const rows = labels.flatMap((label, at) => range(1, 30 - at).map((id) => ({ id, code: at + 1, label })));
  const files = [
    { file: 'dx.tsv', patient_id: 'id', code: 'code', label: 'label', system: 'SNOMED', category: 'Disease' },
  ];
  return folderWith(
    { events: { files }, mappings: ['terms.obo'], ...manifest },
    { 'dx.tsv': table(rows, '\t'), 'terms.obo': OBO, ...more },
  );
}

describe('a draft', () => {
  it('has a live row only for one equal name of the same kind, commonest first', async () => {
    const labels = [
      'Asthma (disorder)',
      "Crohn's disease",
      'Regional enteritis',
      'Cough',
      'Cold',
      'Ileitis',
      'Metformin',
      'Diabetes',
      'Gout',
      'Asthma, unspecified',
      '=1+1',
    ];
    const folder = labelled(labels);
    const { text } = await draftMappings({ path: folder }, quietContext());
    expect(rowsOf(text)).toEqual([
      ...['SNOMEDCT:1 MONDO:1', 'SNOMEDCT:2 MONDO:2', 'SNOMEDCT:3 MONDO:2', 'SNOMEDCT:4 HP:2', 'SNOMEDCT:10 MONDO:1'],
      ...['#SNOMEDCT:5 MONDO:3', '#SNOMEDCT:5 MONDO:4', '#SNOMEDCT:6 MONDO:2', '#SNOMEDCT:7 CHEBI:1'],
      ...['#SNOMEDCT:8 MONDO:5', '#SNOMEDCT:9', '#SNOMEDCT:11'],
    ]);
    expect(text).toContain("\t'=1+1\t");
    expect(text).toContain('Asthma, unspecified\tskos:broadMatch\tMONDO:1');

    const mappings = [join(folder, 'draft.tsv')];
    writeFileSync(mappings[0], text.replace(/#(SNOMEDCT:5\t.*MONDO:3)/, '$1'));
    expect((await drafted(folder, { mappings })).sizes).toMatchObject({
      'MONDO:1': 30,
      'MONDO:2': 29,
      'MONDO:3': 26,
      'SNOMEDCT:6': 25,
    });
    expect(rowsOf((await draftMappings({ path: folder, mappings }, quietContext())).text)[0]).toBe(
      '#SNOMEDCT:6 MONDO:2',
    );
  });

  it('proposes no pair that was cancelled, and finds names in a compendium', async () => {
    const more = {
      'not.tsv': sssom(
        ['SCTID:1', 'exactMatch', 'HP:2', { predicate_modifier: 'Not' }],
        ['SCTID:3', 'broadMatch', 'MONDO:20', { predicate_modifier: 'Not' }],
      ),
      'babel.txt': ndjson([{ type: 'biolink:Disease', identifiers: [{ i: 'MONDO:20', l: 'psoriasis' }] }]),
    };
    const folder = labelled(
      ['Cough', 'Psoriasis', 'Psoriasis, unspecified', 'Psoriasis NOS'],
      { mappings: ['terms.obo', ...Object.keys(more)] },
      more,
    );
    expect(rowsOf((await draftMappings({ path: folder }, quietContext())).text)).toEqual([
      'SNOMEDCT:2 MONDO:20',
      'SNOMEDCT:4 MONDO:20',
      '#SNOMEDCT:1',
      '#SNOMEDCT:3',
    ]);
  });

  it("matches a table's columns, as init does, but takes no measure for a disease", async () => {
    const rows = range(1, 40).map((id) => ({
      PatientId: id,
      AsthmaDx: id % 2,
      metformin: +(id < 16),
      Age: 20 + (id % 3),
      CoughRx: +(id < 14),
    }));
    const folder = folderWith(
      { tables: { patient: { files: ['rows.csv'] } }, mappings: ['terms.obo'] },
      { 'rows.csv': table(rows), 'terms.obo': OBO },
    );
    const output = join(folder, 'draft.tsv');
    expect((await crosstab(['map', folder, '-o', output])).stdout).toMatch(/: 2 live rows, suggestions for 2 more/);
    expect(rowsOf(readFileSync(output, 'utf8'))).toEqual([
      'column:AsthmaDx MONDO:1',
      'column:metformin CHEBI:1',
      '#column:Age MONDO:7',
      '#column:CoughRx HP:2',
    ]);
    expect((await drafted(folder, { mappings: [output] })).feature.AsthmaDx).toMatchObject({
      id: 'MONDO:1',
      label: 'asthma',
      categories: ['biolink:Disease'],
    });
    await expect(draftMappings({ path: folder, output }, quietContext())).rejects.toThrow(/may hold your edits/);

    const drafts = [
      { name: 'AsthmaDx', lines: ['enum: [0, 1]'] },
      { name: 'Age', lines: ['bins: { edges: [0, 50, 99] }'] },
    ];
    expect(await matchColumns(drafts, [join(folder, 'terms.obo')], quietContext())).toEqual([drafts[1]]);
    expect(drafts[0].lines).toContain('id: "MONDO:1"');
    expect(drafts[1].lines).toContain('# id: "MONDO:7"');

    const doubtful = [
      { name: 'asthma', label: 'Family history of asthma', lines: ['enum: [0, 1]'] },
      { name: 'Metformin 500 mg', lines: ['enum: [0, 1]'] },
    ];
    expect(await matchColumns(doubtful, [join(folder, 'terms.obo')], quietContext())).toEqual(doubtful);
    expect(doubtful[1].lines).toContain('# id: "CHEBI:1"');
  });
});

describe('coverage', () => {
  it('gives the share of facts that can be reached, and the commonest that cannot, above the floor', async () => {
    const entries = [
      ['1', range(1, 50)],
      ['2', range(1, 25)],
      ['3', range(1, 13)],
      ['4', range(1, 12)],
      ['5', range(1, 10)],
    ];
    const rows = sssom(
      ['SCTID:1', 'exactMatch', 'MONDO:1'],
      ['SCTID:2', 'broadMatch', 'MONDO:2'],
      ['SCTID:3', 'broadMatch', 'MONDO:0000001'],
    );
    const source = { file: 'events.csv', patient_id: 'id', code: 'code', system: 'SNOMED', category: 'Disease' };
    const report = async (disclosure) => {
      const folder = longDataset(
        'SNOMED',
        entries,
        { mappings: ['map.tsv'], disclosure, events: { files: [source] } },
        { 'map.tsv': rows },
      );
      return (await coverageReport(folder, undefined, quietContext())).slice(1).map((line) => line.trim());
    };
    expect(await report('exact')).toEqual([
      'conditions: 75% of 100 (25% only under a broader concept)',
      'not SNOMEDCT:3, 13 patients',
      'not SNOMEDCT:4, 12 patients',
    ]);
    expect(await report('protected')).toEqual(['conditions: 100% of 75 (33% only under a broader concept)']);
  });
});

describeWith('shared', 'the public mapping files', () => {
  const service = useService(() => []);
  const published = () => readdirSync(shared('data/mappings')).map((name) => shared('data/mappings', name));
  const objectsOf = async (id) =>
    boundEdges(await service.query(oneHop(id, 'biolink:ChemicalEntity'))).map(({ object }) => object);

  it('let GiBleed answer atrial fibrillation, and after an unedited draft, asthma', async () => {
    const events = { omop: shared('data/omop/gibleed') };
    const folder = folderWith({ events, mappings: published() });
    await service.load(folder);
    expect(await objectsOf('MONDO:0004981')).toContain('CHEBI:10033');
    expect(await objectsOf(ASTHMA)).toEqual([]);

    const { text } = await draftMappings({ path: folder }, quietContext());
    await service.load(
      folderWith({ events, mappings: [...published(), join(scratchFolder({ 'draft.tsv': text }), 'draft.tsv')] }),
    );
    expect(await objectsOf(ASTHMA)).toContain(SALBUTAMOL);
  });

  it('count J45.909 and J45.20 under asthma, with or without the dot, each patient once', async () => {
    const entries = [
      ['J45.909', range(1, 8)],
      ['J45909', range(7, 14)],
      ['J45.20', range(12, 17)],
      ['J4520', range(17, 20)],
      ['I10', range(5, 30)],
      ['Z00', range(1, 100)],
    ];
    await service.load(longDataset('ICD10CM', entries, { mappings: published(), adjust_for: [] }));
    const [edge] = boundEdges(await service.query(oneHop(ASTHMA, 'ICD10CM:I10'))).filter(
      ({ subject }) => subject === ASTHMA,
    );
    expect(leadOf(edge).contingency_table.counts).toEqual([
      [70, 10],
      [4, 16],
    ]);
  });

  it('never serve ICD-9 250.81 under the rare syndrome that cites it, even after a draft', async () => {
    const folder = longDataset(
      'ICD9CM',
      [
        ['250.81', range(1, 20)],
        ['25081', range(15, 30)],
      ],
      { mappings: published() },
    );
    const { text } = await draftMappings({ path: folder }, quietContext());
    expect(rowsOf(text)).toEqual(['#ICD9CM:250.81 MONDO:0010580', '#ICD9CM:250.81 MONDO:0005015']);
    const { feature, subclasses } = await drafted(folder, {
      mappings: [join(scratchFolder({ 'draft.tsv': text }), 'draft.tsv')],
    });
    expect(feature['ICD9CM:250.81']).toBeDefined();
    expect(JSON.stringify([feature, subclasses])).not.toContain('MONDO');
  });
});
