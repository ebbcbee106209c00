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

/** Of the 104 who are well on dose 3, only 4 have a ward. In ward 1, few are well on dose 2. */
// biome-ignore format: a ward a line
const WARDS = [
  [0, [[600, 200], [400, 300], [300, 400], [2, 20]]],
  [1, [[300, 200], [200, 300], [4, 300], [2, 20]]],
  [undefined, [[0, 0], [0, 0], [0, 0], [100, 100]]],
];
const RULES = ['protected', 'public'];
const service = useService(() => RULES.map((rule) => study(rule, WARDS)));

const doseByIllness = (dataset) =>
  service.value(`/patient/cohort/everyone/feature_association2?dataset=${dataset}`, {
    feature_a: { Dose: [0, 1, 2, 3].map(is) },
    feature_b: { Ill: [0, 1].map(is) },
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

it.each(RULES)(
  'under %s, uses every stratum, and gives no ratio for a level that has a few patients in them all',
  async (rule) => {
    const { levels: found } = (await doseByIllness(rule)).level_odds_ratios;
    const wards = WARDS.slice(0, 2).map(([, doses]) => doses);
    // The strata carry noise, and the ratios are rounded.
    expectClose(
      found.map(({ mh_odds_ratio }) => mh_odds_ratio),
      [commonRatio(wards, 1), commonRatio(wards, 2), null],
      0.03,
    );
    expect(found[2]).toMatchObject({ odds_ratio: expect.any(Number), mh_log_odds_ratio_95_ci: null });
  },
);
