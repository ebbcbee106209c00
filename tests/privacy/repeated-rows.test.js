import { expect, it } from 'vitest';
import { useService, writeDataset } from '../support/service.js';
import { is } from '../support/trapi.js';

const GROUPS = 60;
const rareIn = (group) => (group % 10) + 1;
const sizeOf = (group) => 30 + group;

/** Every patient has seven rows, as years and as visits. In each group from 1 to 10 patients are `Rare`. */
function panel(disclosure) {
  const rows = [];
  for (let Group = 0; Group < GROUPS; Group++) {
    for (let place = 0; place < sizeOf(Group); place++) {
      const patient = { PatientId: `${Group}-${place}`, Group, Rare: +(place < rareIn(Group)), Any: 1 };
      for (let year = 2010; year < 2017; year++) rows.push({ ...patient, year });
    }
  }
  const features = {
    Group: { type: 'integer', minimum: 0, maximum: GROUPS - 1 },
    Rare: { enum: [0, 1] },
    Any: { enum: [1] },
  };
  return writeDataset({ name: disclosure, disclosure }, { patient: { rows, features }, visit: { rows, features } });
}

const service = useService(() => [panel('exact'), panel('protected')]);

async function rowsByGroup(dataset, table, features) {
  const { cohort_id } = await service.value(`/${table}/cohort?dataset=${dataset}`, features);
  const cells = await service.value(`/cohort/${cohort_id}/multivariate_feature_analysis?dataset=${dataset}`, [
    'Any',
    'Group',
  ]);
  return cells.map(({ frequency }) => frequency);
}

it.each(['patient', 'visit'])(
  'gives no small count back when counts of the %s table are divided by 7',
  async (table) => {
    async function recovered(dataset) {
      const [all, common] = [await rowsByGroup(dataset, table, {}), await rowsByGroup(dataset, table, { Rare: is(0) })];
      for (const [group, count] of all.entries()) expect(Math.abs(count - 7 * sizeOf(group))).toBeLessThanOrEqual(24);
      return all.filter((count, group) => Math.round(count / 7) - Math.round(common[group] / 7) === rareIn(group))
        .length;
    }
    expect(await recovered('exact')).toBe(GROUPS);
    // By chance about 14 are right, and 30 are under fewer than one secret in 100,000.
    expect(await recovered('protected')).toBeLessThan(30);
    expect(new Set((await rowsByGroup('protected', table, {})).map((count) => count % 7)).size).toBeGreaterThan(4);
  },
);
