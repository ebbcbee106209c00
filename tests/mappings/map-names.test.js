import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { draftMappings } from '../../src/steward/map/map.js';
import { drafted, folderWith, quietContext, range, table } from '../events/support.js';

const obo = (prefix, names, more = '') =>
  names.map((name, at) => `[Term]\nid: ${prefix}:${at + 1}\nname: ${name}\n${more}\n`).join('');

/** Each code is [label, patients], and is numbered from 1. */
function dataset(codes, terms, source) {
  const rows = codes.flatMap(([label, patients], at) => patients.map((id) => ({ id, code: at + 1, label })));
  const files = [{ file: 'e.tsv', patient_id: 'id', code: 'code', label: 'label', ...source }];
  return folderWith({ events: { files }, mappings: ['t.obo'] }, { 'e.tsv': table(rows, '\t'), 't.obo': terms });
}

const CONDITIONS = { system: 'SNOMED', category: 'Disease' };
const DRUGS = { system: 'RXCUI', category: 'Drug' };

/** The rows for one label: `= name` or `< name`, after a # for a suggestion. */
async function offered(label, terms, source) {
  const { text } = await draftMappings({ path: dataset([[label, range(1, 12)]], terms, source) }, quietContext());
  const rows = text.split('\n').map((line) => line.split('\t'));
  return rows
    .filter(([, , predicate, object]) => predicate?.startsWith('skos:') && object)
    .map(([id, , predicate, , name]) => `${id[0] === '#' ? '#' : ''}${/broad/.test(predicate) ? '<' : '='} ${name}`);
}

describe('a name of another meaning', () => {
  it.each([
    ['Hypothyroidism, unspecified', 'hyperthyroidism'],
    ['Acute kidney failure', 'chronic kidney failure'],
    ['Benign neoplasm of colon', 'malignant neoplasm of colon'],
    ['Type 1 diabetes mellitus', 'type 2 diabetes mellitus'],
    ['Diabetes mellitus type II', 'type I diabetes mellitus'],
    ['Diabetes insipidus', 'diabetes mellitus'],
    ['Migraine with aura', 'migraine without aura'],
    ['Migraine without aura', 'migraine with aura'],
    ['Non-Hodgkin lymphoma', 'Hodgkin lymphoma'],
    ['Alcoholic fatty liver', 'nonalcoholic fatty liver'],
    ['Pre-eclampsia', 'eclampsia'],
    ['Left to right shunt', 'right to left shunt'],
    ['Primary hyperparathyroidism', 'secondary hyperparathyroidism'],
    ['Sinus bradycardia', 'sinus tachycardia'],
    ['Microcytic anemia', 'macrocytic anemia'],
    ['Upper respiratory infection', 'lower respiratory infection'],
    ['History of breast cancer', 'breast cancer'],
    ['Family history of colon cancer', 'colon cancer'],
    ['Screening for colon cancer', 'colon cancer'],
    ['Colon cancer (suspected)', 'colon cancer'],
    ['No heart failure', 'heart failure'],
  ])('is not offered for %s, even by a cross-reference', async (label, name) => {
    expect(await offered(label, obo('MONDO', [name], 'xref: SCTID:1\n'), CONDITIONS)).toEqual([]);
  });

  it.each([
    ['Dysphagia', 'dysphasia'],
    ['Hepatitis', 'hepatitis A'],
    ['Edema, unspecified', 'brain edema'],
    ['Neuralgia and neuritis', 'neuritis'],
    ['Normal pregnancy', 'pregnancy disorder'],
  ])('is not near to %s', async (label, name) => {
    expect(await offered(label, obo('MONDO', [name]), CONDITIONS)).toEqual([]);
  });

  it.each([
    ['Prednisolone 5 MG Oral Tablet', ['prednisone']],
    ['Hydroxyzine', ['hydralazine']],
    ['Escitalopram', ['citalopram']],
    ['Sodium nitrite', ['sodium nitrate']],
    ['Allergy to aspirin and codeine', ['aspirin', 'codeine']],
    ['Digoxin immune fab 40 MG Injection', ['digoxin']],
    ['Potassium chloride 20 MEQ Oral Tablet', ['potassium', 'chloride', 'sodium chloride']],
    ['Sodium Chloride', ['sodium', 'chloride']],
    ['Iron sucrose', ['sucrose']],
  ])('is not offered for the drug %s', async (label, names) => {
    expect(await offered(label, obo('CHEBI', names), DRUGS)).toEqual([]);
  });
});

describe("a condition's label", () => {
  const terms = obo('MONDO', [
    'hypothyroidism',
    'asthma',
    'hypertension',
    'essential hypertension',
    'type 2 diabetes mellitus',
    'pneumonia',
  ]);

  it.each([
    ['Hypothyroidism, unspecified', '< hypothyroidism'],
    ['Unspecified asthma, uncomplicated', '< asthma'],
    ['Other and unspecified asthma', '< asthma'],
    ['Asthma NOS', '< asthma'],
    ['Pneumonia, unspecified organism', '< pneumonia'],
    ['Essential (primary) hypertension', '= essential hypertension'],
    ['Diabetes mellitus type II (disorder)', '= type 2 diabetes mellitus'],
    ['Type 2 diabetes mellitus without complications', '< type 2 diabetes mellitus'],
    ['Type 2 diabetes', '#= type 2 diabetes mellitus'],
    ['Hypertension (ocular)', '#< hypertension'],
    ['Pneumoina', '#= pneumonia'],
  ])('%s gives %s', async (label, row) => {
    expect(await offered(label, terms, CONDITIONS)).toEqual([row]);
  });

  it('may lose any brackets in ICD', async () => {
    const source = { ...CONDITIONS, system: 'ICD9CM' };
    expect(await offered('Asthma (bronchial) [BA]', terms, source)).toEqual(['< asthma']);
  });
});

describe("a product's label", () => {
  const terms = obo('CHEBI', [
    ...['metformin', 'salbutamol', 'metoprolol', 'heparin', 'hydrocodone', 'paracetamol', 'cefalexin', 'vancomycin'],
    ...['potassium chloride', 'sodium chloride', 'potassium', 'naproxen', 'naproxen sodium', 'isosorbide'],
  ]);

  it.each([
    ['24 HR Metformin hydrochloride 500 MG Extended Release Oral Tablet', ['< metformin']],
    ['NDA020503 200 ACTUAT Albuterol 0.09 MG/ACTUAT Metered Dose Inhaler [Proventil]', ['< salbutamol']],
    ['METOPROLOL TARTRATE 25 MG PO TABS', ['< metoprolol']],
    ['Heparin Sodium', ['< heparin']],
    ['heparin (porcine) 5,000 units/mL injection, preservative free', ['< heparin']],
    ['Naproxen sodium', ['= naproxen sodium', '< naproxen']],
    ['Acetaminophen 300 MG / Hydrocodone Bitartrate 5 MG Oral Tablet', ['< paracetamol', '< hydrocodone']],
    ['HYDROCODONE-ACETAMINOPHEN 5-325 MG PO TABS', ['< hydrocodone', '< paracetamol']],
    ['GLIPIZIDE; METFORMIN', ['< metformin']],
    ['{7 (metformin 500 MG Oral Tablet) / 7 (inert ingredients 1 MG Oral Tablet) } Pack', ['< metformin']],
    ['Vancomycin 1 g in sodium chloride 0.9% 250 mL IVPB', ['< vancomycin']],
    ['Potassium Chloride 10 MEQ Extended Release Oral Capsule', ['< potassium chloride']],
    ['Cephalexin', ['= cefalexin']],
    ['Isosorbide mononitrate 30 MG Oral Tablet', ['#< isosorbide']],
  ])('%s gives %j', async (label, rows) => {
    expect(await offered(label, terms, DRUGS)).toEqual(rows);
  });

  it('counts under each ingredient once the draft is loaded, and is not drafted again', async () => {
    const codes = [
      ['Metformin 500 MG Oral Tablet', range(1, 20)],
      ['Metformin', range(15, 30)],
      ['METFORMIN; METOPROLOL', range(28, 45)],
      ['Metformin 850 MG Oral Tablet', range(50, 52)],
    ];
    const path = dataset(codes, terms, DRUGS);
    const mappings = [join(path, 'draft.tsv')];
    const draft = await draftMappings({ path }, quietContext());
    writeFileSync(mappings[0], draft.text);
    expect(draft).toMatchObject({ matched: 4, liveRows: 5 });
    expect((await drafted(path, { mappings })).sizes).toMatchObject({ 'CHEBI:1': 48, 'CHEBI:3': 18, 'RXCUI:1': 20 });
    expect((await draftMappings({ path, mappings }, quietContext())).liveRows).toBe(0);
  });
});

it('a draft counts the codes with no candidate, and lists the ten commonest last', async () => {
  const codes = [...range(1, 25).map((at) => [`Thing ${at}`, range(1, 50 - at)]), ['Asthma', range(1, 12)]];
  const { text } = await draftMappings({ path: dataset(codes, obo('MONDO', ['asthma']), CONDITIONS) }, quietContext());
  const lines = text.slice(text.indexOf('subject_id')).trim().split('\n').slice(1);
  expect(lines[0]).toMatch(/^SNOMEDCT:26\tAsthma/);
  expect(lines[1]).toContain('no candidate: 25.');
  expect(lines.slice(2).map((line) => line.split('\t')[1])).toEqual(range(1, 10).map((at) => `Thing ${at}`));
});
