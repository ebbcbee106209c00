import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { boundEdges, leadOf, oneHop } from '../support/trapi.js';
import { contents, copyToPostgres, drafted, folderWith } from './support.js';

const GIBLEED = shared('data/omop/gibleed');
const PERIODS = [
  ['all_time', undefined],
  ['2000-01-01 to 2009-12-31', ['2000-01-01', '2009-12-31']],
];
/** Every edge, unadjusted, as the oracle counts them. */
const CRUDE = { adjust_for: [], maximum_p_value: 1, negative_edges: true };

function itAgreesWithTheOracle(service, form, source) {
  it.each(PERIODS)('has every figure of the oracle for %s', async (key, period) => {
    const expected = JSON.parse(readFileSync(shared('oracle/gibleed.json')))[key];
    const name = `${form} ${key}`;
    const folder = folderWith({ name, events: { ...source(), period } });
    const { patientIds, sizes, feature, records } = await drafted(folder);
    expect(patientIds).toHaveLength(expected.patients);
    const concepts = Object.entries(sizes).map(([id, patients]) => [id, { label: feature[id].label, patients }]);
    expect(Object.fromEntries(concepts)).toEqual(expected.concepts);
    for (const [table, figures] of Object.entries(expected.records)) {
      const { counted, 'with no concept': unmapped = 0 } = records[table];
      const all = Object.values(records[table]).reduce((sum, count) => sum + count);
      expect({ records: all, concept_0: unmapped, counted }).toEqual(figures);
    }

    await service.load(folder);
    for (const { subject, object, counts, order } of expected.pairs) {
      const response = await service.query(oneHop(subject, object, { ...CRUDE, dataset: name }));
      const edge = boundEdges(response).find((found) => found.subject === subject && found.object === object);
      // A pair that 10 or fewer patients share is under the least support.
      if (counts[1][1] <= 10) expect(edge).toBeUndefined();
      else expect(leadOf(edge)).toMatchObject({ contingency_table: { counts }, order });
    }
  });
}

describeWith('shared', 'GiBleed', () => {
  const service = useService(() => [GIBLEED]);

  it('serves warfarin among the first five chemicals of atrial fibrillation, with no manifest', async () => {
    const response = await service.query(oneHop('SNOMEDCT:49436004', 'biolink:ChemicalEntity'));
    expect(
      boundEdges(response)
        .slice(0, 5)
        .map(({ object }) => object),
    ).toContain('RXCUI:11289');
    const byOmopId = await service.query(oneHop('OMOP:313217', 'biolink:ChemicalEntity'));
    expect(boundEdges(byOmopId)).toEqual(boundEdges(response));
  });

  it('serves albuterol for asthma', async () => {
    const edges = boundEdges(await service.query(oneHop('SNOMEDCT:195967001', 'biolink:ChemicalEntity')));
    expect(edges.map(({ object }) => object)).toContain('RXCUI:435');
  });

  describe('from files', () => itAgreesWithTheOracle(service, 'files', () => ({ omop: GIBLEED })));

  describeWith('postgres', 'from Postgres', () => {
    let url;
    beforeAll(async () => {
      url = await copyToPostgres(GIBLEED);
    });
    itAgreesWithTheOracle(service, 'postgres', () => ({ omop: url, schema: 'cdm' }));
  });
});

describeWith('shared', 'Synthea', () => {
  it('gives the same dataset from CSV and from Parquet', async () => {
    const fromCsv = await drafted(shared('data/omop/synthea27nj'));
    expect(Object.keys(fromCsv.first).length).toBeGreaterThan(10);
    expect(fromCsv.profile.synthetic).toBe(true);
    // Only the CSV files have an observation table, and it holds no condition.
    const { observation, ...records } = fromCsv.records;
    expect(observation.counted).toBe(0);
    expect(contents(await drafted(shared('data/omop/synthea27nj-parquet')))).toEqual(contents({ ...fromCsv, records }));
  });

  it('counts the FHIR export as a plain count does', async () => {
    const prefixes = { sct: 'SNOMEDCT', rxnorm: 'RXCUI', cvx: 'CVX' };
    const patients = new Map();
    const totals = {};
    for (const type of ['Condition', 'MedicationRequest', 'Procedure', 'Immunization']) {
      const lines = gunzipSync(readFileSync(shared(`data/fhir/${type}.000.ndjson.gz`)))
        .toString()
        .trim()
        .split('\n');
      totals[type] = { counted: lines.length };
      for (const resource of lines.map((line) => JSON.parse(line))) {
        const [{ system, code }] = (resource.code ?? resource.vaccineCode ?? resource.medicationCodeableConcept).coding;
        const id = `${prefixes[system.split('/').at(-1)]}:${code}`;
        patients.set(id, (patients.get(id) ?? new Set()).add((resource.subject ?? resource.patient).reference));
      }
    }
    const common = [...patients].map(([id, { size }]) => [id, size]).filter(([, size]) => size > 10);
    const { sizes, records, patientIds } = await drafted(shared('data/fhir'));
    expect(common.length).toBeGreaterThan(3);
    expect(sizes).toEqual(Object.fromEntries(common));
    expect(records).toMatchObject(totals);
    expect(patientIds).toHaveLength(13);
  });
});
