// Cases in which ranking in bulk, or the way in which a question is put, could change what is served.
import { expect, it } from 'vitest';
import { folderWith, table } from '../events/support.js';
import { range } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { attributesOf, boundEdges, is, oneHop, studiesOf } from '../support/trapi.js';

/** In ward 0, 900 of 1,000 have A, and 99 have B, all with A. In ward 1 nobody has A. Lead is known only in ward 1. */
function writeWards() {
  const people = range(11_000).map((at) => ({
    PatientId: at,
    Ward: +(at >= 1000),
    Lead: at >= 1000 ? at % 2 : undefined,
  }));
  const having = (code, holds) =>
    people.filter(({ PatientId }) => holds(PatientId)).map(({ PatientId: id }) => ({ id, code }));
  const records = [...having('TEST:A', (at) => at < 900), ...having('TEST:B', (at) => at < 99 || at >= 10_000)];
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  const twoLevels = { type: 'integer', enum: [0, 1] };
  return folderWith(
    { name: 'wards', events: { files }, tables: { patient: { files: ['patient.csv'] } }, features: 'features.json' },
    {
      'events.csv': table(records),
      'patient.csv': table(people),
      'features.json': JSON.stringify({ patient: { Ward: twoLevels, Lead: twoLevels } }),
    },
  );
}

/** In a ward of 18, the same 9 have A and B. Of the other 20,000, 12 have each and 2 have both. */
function writeFullWard() {
  const people = range(20_018).map((at) => ({ PatientId: at, Ward: +(at >= 18) }));
  const having = (code, first) => [...range(9), ...range(12).map((at) => first + at)].map((id) => ({ id, code }));
  const files = [{ file: 'events.csv', patient_id: 'id', code: 'code', category: 'biolink:Disease' }];
  return folderWith(
    { name: 'full', events: { files }, tables: { patient: { files: ['patient.csv'] } }, features: 'features.json' },
    {
      'events.csv': table([...having('TEST:A', 100), ...having('TEST:B', 110)]),
      'patient.csv': table(people),
      'features.json': JSON.stringify({ patient: { Ward: { type: 'integer', enum: [0, 1] } } }),
    },
  );
}

/** The drug goes with the disease and with dose. Of the 42 who have Rare, 2 are women. */
function writeClinic() {
  const rows = range(600).map((at) => ({
    PatientId: at,
    Sex: at < 300 ? 'Female' : 'Male',
    Ill: +(at % 3 === 0),
    Drug: +(at % 3 === 0 ? at % 4 > 0 : at % 10 === 1),
    Dose: at % 3 === 0 ? 1 + (at % 2) : at % 2,
    Rare: +(at >= 298 && at < 340),
  }));
  const levels = (...values) => ({ type: 'integer', enum: values });
  const features = { Sex: { type: 'string', enum: ['Female', 'Male'] }, Dose: levels(0, 1, 2) };
  for (const name of ['Ill', 'Drug', 'Rare']) features[name] = levels(0, 1);
  return writeDataset({ name: 'clinic' }, { patient: { rows, features } });
}

/** Two features measure one concept. Flat has no trend with Ill and Rising a slight one, but both score 0. */
function writeTie() {
  const seen = [0, 0];
  const rows = range(1500).map((at) => {
    const Ill = +(Math.floor(at / 15) < 50 + Math.round(0.8 * ((at % 15) - 7)));
    return { PatientId: at, Ill, Flat: seen[Ill]++ % 15, Rising: at % 15 };
  });
  const feature = (id, maximum) => ({ type: 'integer', minimum: 0, maximum, id, categories: ['biolink:Disease'] });
  const features = { Ill: feature('TEST:ill', 1), Flat: feature('TEST:both', 14), Rising: feature('TEST:both', 14) };
  return writeDataset({ name: 'tie' }, { patient: { rows, features } });
}

const service = useService(() => [writeWards(), writeFullWard(), writeClinic(), writeTie()]);
const toAll = (dataset, body, cohort = 'everyone') =>
  service.value(`/patient/cohort/${cohort}/associations_to_all_features?dataset=${dataset}`, body);
const named = (tables, name) => tables.find(({ feature_b }) => feature_b.feature_name === name);

it('keeps an edge whose count the strata hem in', async () => {
  const options = { dataset: 'wards', adjust_for: ['Ward'], correction: { method: 'none' }, maximum_p_value: 1e-4 };
  const [edge] = boundEdges(await service.query(oneHop('TEST:A', {}, options)));
  // The chance that all 99 are among the 900. The other tail adds at most as much again.
  const oneSided = range(99).reduce((chance, at) => (chance * (900 - at)) / (1000 - at), 1);
  expect(attributesOf(edge).p_value / oneSided).toBeGreaterThanOrEqual(1 - 1e-9);
  expect(attributesOf(edge).p_value / oneSided).toBeLessThan(3);
});

it('keeps an edge that fills a small stratum and is all but impossible in the other', async () => {
  const plain = { correction: { method: 'fdr_bh' }, systematic_error: 0 };
  const edgesUnder = async (maximum_p_value) =>
    boundEdges(
      await service.query(oneHop('TEST:A', {}, { dataset: 'full', adjust_for: ['Ward'], maximum_p_value, ...plain })),
    );
  // All 9 of 9 in the ward has a chance of 1 in 48,620, and 2 or more of the others about 2.2e-5.
  const [edge] = await edgesUnder(1e-9);
  expect(attributesOf(edge).p_value / (2.17e-5 / 48_620)).toBeCloseTo(1, 0);
  expect(await edgesUnder(1e-10)).toEqual([]);
});

it('refuses a year for an event, which would otherwise be counted over all time', async () => {
  const body = {
    feature_a: { feature_name: 'TEST:A', feature_qualifier: is(1), year: 2010 },
    feature_b: { 'TEST:B': is(1) },
  };
  const { status, body: answer } = await service.post(
    '/patient/cohort/everyone/feature_association?dataset=wards',
    body,
  );
  expect([status, JSON.stringify(answer)]).toEqual([422, expect.stringContaining('event data has no years')]);
});

it('passes nothing on crude counts where no patient has a stratum', async () => {
  const { cohort_id } = await service.value('/patient/cohort?dataset=wards', { Ward: is(0) });
  const body = { feature: { 'TEST:A': is(1) }, correction: { method: 'none' } };
  expect(named(await toAll('wards', { ...body, adjust_for: [] }, cohort_id), 'TEST:B')).toBeDefined();
  expect(JSON.stringify(await toAll('wards', { ...body, adjust_for: ['Lead'] }, cohort_id))).not.toContain('TEST:B');
});

it('gives one direction, whichever level is asked', async () => {
  for (const value of [0, 1]) {
    const tables = await toAll('clinic', { feature: { Ill: is(value) } });
    for (const name of ['Drug', 'Dose'])
      expect([named(tables, name).direction, named(tables, name).trend_r > 0]).toEqual([1, true]);
  }
});

it('counts support in the asked level of a feature that has no absence', async () => {
  const withRare = async (sex) =>
    named(await toAll('clinic', { feature: { Sex: is(sex) }, minimum_support: 11 }), 'Rare');
  expect([await withRare('Female'), await withRare('Male')]).toEqual([undefined, expect.anything()]);
});

it("finds a signed edge whose concept's features tie on their score", async () => {
  const edgesFor = async (predicate) =>
    boundEdges(await service.query(oneHop('TEST:ill', {}, { dataset: 'tie' }, { predicates: [predicate] })));
  const [edge] = await edgesFor('biolink:correlated_with');
  expect(studiesOf(edge).map(({ score }) => score)).toEqual([0, 0]);
  expect(await edgesFor('biolink:positively_correlated_with')).toEqual([edge]);
});
