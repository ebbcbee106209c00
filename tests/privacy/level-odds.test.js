// An adjusted odds ratio by level rests on strata, which may hold a few patients where the table shown holds many.
import { expect, it } from 'vitest';
import { expectClose } from '../support/close.js';
import { useService, writeDataset } from '../support/service.js';
import { is } from '../support/trapi.js';

const levels = (...values) => ({ type: 'integer', enum: values });

/** Each part is a ward, and for each dose how many of its patients are well and how many ill. */
function study(disclosure, parts) {
  const cells = parts.flatMap(([Ward, doses]) =>
    doses.flatMap((counts, Dose) => counts.flatMap((count, Ill) => Array(count).fill({ Ward, Dose, Ill }))),
  );
  const rows = cells.map((cell, at) => ({ PatientId: at, ...cell }));
  const features = { Ward: levels(0, 1), Dose: levels(0, 1, 2, 3), Ill: levels(0, 1) };
  return writeDataset({ name: disclosure, disclosure, adjust_for: ['Ward'] }, { patient: { rows, features } });
}

// biome-ignore format: a ward a line
const service = useService(() => [
  // Ward 1 hides a cell of doses 2 and 3. With dose 0, it has a sixth of the patients of dose 2, and half those of dose 3.
  study('protected', [
    [0, [[300, 100], [200, 150], [150, 200], [40, 80]]],
    [1, [[60, 40], [30, 60], [4, 40], [4, 400]]],
  ]),
  // Of the 104 who are well on dose 3, only 4 have a ward.
  study('public', [
    [0, [[600, 200], [400, 300], [300, 400], [2, 20]]],
    [1, [[300, 200], [200, 300], [100, 300], [2, 20]]],
    [undefined, [[0, 0], [0, 0], [0, 0], [100, 100]]],
  ]),
]);

const doseByIllness = (dataset, cohort = 'everyone', more = {}) =>
  service.value(`/patient/cohort/${cohort}/feature_association2?dataset=${dataset}`, {
    feature_a: { Dose: [0, 1, 2, 3].map(is) },
    feature_b: { Ill: [0, 1].map(is) },
    ...more,
  });

/** Mantel and Haenszel's ratio of a dose against none. A table has the well and the ill of each dose. */
function commonRatio(tables, dose) {
  const sum = (term) =>
    tables.reduce((total, table) => {
      const [a, b, c, d] = [...table[0], ...table[dose]];
      return total + term(a, b, c, d) / (a + b + c + d);
    }, 0);
  return sum((a, _, __, d) => a * d) / sum((_, b, c) => b * c);
}

it('under protected, leaves out a stratum with a hidden cell, and gives no ratio if that loses over a third', async () => {
  // The same people get the same noise, so a ward's own table is its stratum as released.
  const wards = [];
  for (const ward of [0, 1]) {
    const { cohort_id } = await service.value('/patient/cohort?dataset=protected', { Ward: is(ward) });
    const { feature_matrix: byIllness } = await doseByIllness('protected', cohort_id, { adjust_for: [] });
    wards.push([0, 1, 2, 3].map((dose) => byIllness.map((cells) => cells[dose].frequency)));
  }
  expect(wards[1].map(([well]) => well === null)).toEqual([false, false, true, true]);
  const { levels: found } = (await doseByIllness('protected')).level_odds_ratios;
  expectClose(
    found.map(({ mh_odds_ratio }) => mh_odds_ratio),
    [commonRatio(wards, 1), commonRatio([wards[0]], 2), null],
  );
  expect(found[2]).toMatchObject({ odds_ratio: expect.any(Number), mh_log_odds_ratio_95_ci: null });
});

it('under public, gives no ratio for a level of which missing values leave a few patients in the strata', async () => {
  const { levels: found } = (await doseByIllness('public')).level_odds_ratios;
  // biome-ignore format: a ward a line
  const wards = [
    [[600, 200], [400, 300], [300, 400]],
    [[300, 200], [200, 300], [100, 300]],
  ];
  // The strata carry noise, and the ratios are rounded.
  expectClose(
    found.map(({ mh_odds_ratio }) => mh_odds_ratio),
    [commonRatio(wards, 1), commonRatio(wards, 2), null],
    0.03,
  );
  expect(found[2]).toMatchObject({ odds_ratio: expect.any(Number), mh_log_odds_ratio_95_ci: null });
});
