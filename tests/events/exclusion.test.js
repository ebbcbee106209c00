// `exclude` through chains of links: the vocabulary's, the mappings' and those in codes.
import { describe, expect, it } from 'vitest';
import { asthma, coded, each, exportOf, RXNORM, SNOMED } from './fhir-support.js';
import { vocabularyRows } from './hospital-tables.js';
import { csvFiles, omopRows, person } from './omop-tables.js';
import { drafted, folderWith, longDataset, ndjson, range, sssom } from './support.js';

const [ROOT, CHILD, THIRD, FOURTH] = range(1, 4).map((id) => `SNOMEDCT:10000${id}`);
const ids = async (folder) => Object.keys((await drafted(folder)).sizes);

describe('in OMOP', () => {
  const omop = (concepts, exclude, files, manifest) => {
    const records = concepts.map((concept) => ['condition', concept, range(1, 20)]);
    const tables = { ...omopRows({ people: range(1, 20).map((id) => person(id)), records }), ...vocabularyRows() };
    const mappings = Object.keys(files).filter((name) => name !== manifest?.subclasses);
    return folderWith({ events: { omop: '.', exclude }, mappings, ...manifest }, { ...csvFiles(tables), ...files });
  };

  it('passes through a concept that nobody has, to a mapping, and down the vocabulary again', async () => {
    const rows = sssom(
      [CHILD, 'exactMatch', 'MONDO:2'],
      ['ICD10CM:J45', 'broadMatch', 'MONDO:2'],
      [THIRD, 'broadMatch', 'MONDO:2'],
    );
    expect(await ids(omop([3, 4], [], { 'm.tsv': rows }))).toEqual(['MONDO:2', THIRD, FOURTH]);
    const { sizes, warnings } = await drafted(omop([3, 4], [ROOT], { 'm.tsv': rows }));
    expect(Object.keys(sizes)).toEqual([FOURTH]);
    expect(warnings.join()).not.toContain('no record is of');
  });

  it('follows "Maps to" from a code that a mapping gives for the id, and names the concept', async () => {
    const { sizes, warnings } = await drafted(
      omop([2, 4], ['MONDO:2'], { 'm.tsv': sssom(['MONDO:2', 'exactMatch', 'ICD10CM:B20']) }),
    );
    expect(Object.keys(sizes)).toEqual([FOURTH]);
    expect(warnings.join()).toContain(`ICD10CM:B20.1 to ${CHILD} (Name 2)`);
  });

  it('warns of what a code further down maps to', async () => {
    const files = { 'm.tsv': sssom(['ICD10CM:B20', 'broadMatch', 'MONDO:2'], [FOURTH, 'broadMatch', 'MONDO:2']) };
    expect((await drafted(omop([2, 4], ['MONDO:2'], files))).warnings.join()).toContain(
      `still served (ICD10CM:B20.1 to ${CHILD})`,
    );
  });

  it('finds in a compendium what a subclass file puts under the id', async () => {
    const files = {
      'b.txt': ndjson([{ identifiers: [{ i: 'MONDO:2' }, { i: ROOT }] }]),
      's.tsv': 'child\tparent\nMONDO:2\tMONDO:1\n',
    };
    expect(await ids(omop([2, 4], ['MONDO:1'], files, { subclasses: 's.tsv' }))).toEqual([FOURTH]);
  });
});

describe('in long tables with a vocabulary', () => {
  const lent = (codes, exclude) => {
    const tables = vocabularyRows();
    tables.concept.push({
      ...tables.concept.find(({ vocabulary_id: name }) => name === 'NDC'),
      concept_id: 17,
      concept_code: '000123456',
    });
    tables.concept_relationship.push({ concept_id_1: 17, concept_id_2: 13, relationship_id: 'Maps to' });
    const files = Object.fromEntries(Object.entries(csvFiles(tables)).map(([name, text]) => [`v/${name}`, text]));
    const entries = [...codes, 'ICD10CM:I10'].map((code) => [code, range(1, 20)]);
    return longDataset(undefined, entries, { events: { vocabulary: 'v', exclude } }, files);
  };

  it('places a code that the vocabulary lacks by its prefix', async () => {
    const newer = ['NDC:00012345699', 'ICD10CM:B20.19'];
    const { sizes, warnings } = await drafted(lent(newer, []));
    expect(sizes['RXCUI:11']).toBe(20);
    expect(warnings.join()).toMatch(/v lacks 3 recorded codes/);
    expect(await ids(lent(newer, ['RXCUI:11', ROOT]))).toEqual(['ICD10CM:I10']);
  });

  it('keeps the codes under a heading that maps to the excluded concept and to another', async () => {
    expect(await ids(lent(['ICD10CM:O98.7', 'ICD10CM:O98.71'], [THIRD]))).toEqual(['ICD10CM:I10', 'ICD10CM:O98.71']);
  });

  it('drops the codes under a heading, all of whose concepts are excluded', async () => {
    expect(await ids(lent(['ICD10CM:O98.7', 'ICD10CM:O98.71'], [CHILD, THIRD]))).toEqual(['ICD10CM:I10']);
  });

  it('drops a cell of two systems if one of its codes maps to the excluded concept and to another', async () => {
    const files = Object.entries(csvFiles(vocabularyRows())).map(([name, text]) => [`v/${name}`, text]);
    const entries = ['"647.6, 042, O98.7, J45.9"', 'I10'].map((cell) => [cell, range(1, 20)]);
    const manifest = { events: { vocabulary: 'v', exclude: [CHILD] } };
    const folder = longDataset(['ICD9CM', 'ICD10CM'], entries, manifest, Object.fromEntries(files));
    expect(await ids(folder)).toEqual(['ICD10CM:I10']);
  });

  it('warns where other codes still lead to what an excluded one maps to', async () => {
    const { sizes, warnings } = await drafted(lent(['ICD10CM:B20.1', 'ICD10CM:Z86.1'], ['ICD10CM:B20']));
    expect([sizes['ICD10CM:B20.1'], sizes[CHILD]]).toEqual([undefined, 20]);
    expect(warnings.join()).toContain(`still served (ICD10CM:B20.1 to ${CHILD})`);
  });
});

describe('in any spelling', () => {
  it("drops an NDC that has lost its zeros with its product, and says that the product's spelling is new", async () => {
    const entries = ['173047002', '00093101001'].map((code) => [code, range(1, 11)]);
    const { sizes, corrections } = await drafted(
      longDataset('NDC', entries, { events: { exclude: ['NDC:0173-0470'] } }),
    );
    expect(Object.keys(sizes)).toEqual(['NDC:00093101001']);
    expect(corrections).toContain('drops records of NDC:173047002');
  });

  it("drops a FHIR record by the site's own code, where a standard one or its ingredients stand for it", async () => {
    const [dx, kits] = ['dx', 'kits'].map((name) => `urn:oid:${name}`);
    const kit = {
      resourceType: 'Medication',
      id: 'k',
      code: coded([kits, 'HIV']),
      ingredient: [{ itemCodeableConcept: coded([RXNORM, '68244']) }],
    };
    const resources = [
      kit,
      ...each(range(1, 11), 'MedicationRequest', { medicationReference: { reference: 'Medication/k' } }),
      ...each(range(1, 11), 'Condition', { code: coded([dx, 'HIV'], [SNOMED, '86406008']) }),
      ...each(range(1, 11), 'Condition', asthma),
    ];
    expect(await ids(exportOf({ 'all.ndjson': resources }))).toHaveLength(3);
    expect(await ids(exportOf({ 'all.ndjson': resources }, { exclude: ['dx:HIV', 'kits:HIV'] }))).toEqual([
      'SNOMEDCT:195967001',
    ]);
  });
});
