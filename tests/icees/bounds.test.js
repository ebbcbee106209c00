// What callers can make the service keep, or count again, is bounded.
import { expect, it } from 'vitest';
import { concept, range } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { oneHop } from '../support/trapi.js';

const rows = range(400).map((at) => ({
  PatientId: at,
  A: at % 2,
  B: +(at % 3 === 0),
  Group: Math.floor(at / 40),
  Code: ['042', '0042'][at % 2],
}));
const features = {
  A: concept(1),
  B: concept(2),
  Group: { type: 'integer', enum: range(10) },
  Code: { type: 'string', enum: ['042', '0042'] },
};
const study = () => writeDataset({}, { patient: { rows, features } });
const service = useService(() => [study()], { MAX_INCIDENTAL_COHORTS: '2' });
const inGroup = (value) => ({ Group: { operator: '=', value } });

async function askAbout(group) {
  const options = { cohort_features: inGroup(group), feature: { A: { operator: '=', value: 1 } } };
  const { message } = await service.query(oneHop('biolink:PopulationOfIndividualOrganisms', 'MONDO:2', options));
  return message.results[0].node_bindings.a[0].id;
}

it('keeps only the newest cohorts that queries made in passing, and never gives an id a second meaning', async () => {
  const ids = [];
  for (const group of [0, 1]) ids.push(await askAbout(group));
  await service.value('/patient/name/kept', { cohort_id: ids[0] });
  expect((await service.value('/patient/cohort', inGroup(1))).cohort_id).toBe(ids[1]);
  for (const group of [2, 3, 4, 5, 2]) ids.push(await askAbout(group));
  ids.push((await service.value('/patient/cohort', inGroup(9))).cohort_id);
  expect(ids).toEqual(range(8).map((at) => `COHORT:${at + 1}`));
  const listed = await service.value('/patient/cohort/dictionary');
  expect(listed.map(({ cohort_id }) => cohort_id)).toEqual([1, 2, 6, 7, 8].map((number) => `COHORT:${number}`));
  expect(listed[0].names).toEqual(['kept']);
});

it('counts the dictionary a page at a time', async () => {
  const { body } = await service.get('/patient/cohort/dictionary?limit=2&offset=1');
  expect(body['return value'].map(({ cohort_id }) => cohort_id)).toEqual(['COHORT:2', 'COHORT:6']);
  expect(body.notes).toEqual([{ level: 'WARNING', code: 'MoreCohorts', message: expect.stringContaining('offset=3') }]);
});

it('answers about a cohort that is not stored, and about just the features that are named', async () => {
  const before = await service.database('cohort').count();
  const query = new URLSearchParams({
    cohort_features: JSON.stringify(inGroup(7)),
    names: '["B","gone","Code"]',
    category: 'biolink:Disease',
  });
  const profiles = await service.value(`/patient/cohort/unsaved/features?${query}`);
  const members = rows.filter(({ Group }) => Group === 7);
  expect(profiles.map(({ feature_matrix }) => feature_matrix.map(({ frequency }) => frequency))).toEqual([
    [0, 1].map((level) => members.filter(({ B }) => B === level).length),
  ]);
  expect(await service.database('cohort').count()).toEqual(before);
  expect((await service.get(`/patient/cohort/COHORT:1/features?${query}`)).status).toBe(422);
});

it('gives two spellings that are two codes two cohorts', async () => {
  const idOf = async (value) => (await service.value('/patient/cohort', { Code: { operator: '=', value } })).cohort_id;
  expect(await idOf('042')).not.toBe(await idOf('0042'));
});

it('lists every version without keeping the old ones open', async () => {
  for (const _ of range(7)) await service.load(study());
  const [{ versions }] = (await service.get('/datasets')).body.datasets;
  expect(versions.map(({ version, tables }) => [version, tables[0].patients])).toEqual(
    range(8).map((at) => [at + 1, 400]),
  );
  expect(service.catalogue.datasets.size).toBeLessThanOrEqual(5);
});
