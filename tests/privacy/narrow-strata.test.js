// Where one stratum holds nearly everyone, its test must not tell the cells of the few who are outside it.
import { describe, expect, it } from 'vitest';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { is } from '../support/trapi.js';

const random = randomNumbers(9);
const yesIn = (share) => Number(random() < share);

/** Of 400 synthetic patients, the first has a value of each adjuster that nobody else has, or none at all. */
const rows = range(400).map((PatientId) => {
  const A = yesIn(0.5);
  const [isFirst, isOfTen] = [PatientId === 0, PatientId < 10];
  return {
    PatientId,
    A,
    B: yesIn(A ? 0.7 : 0.3),
    Dose: yesIn(A ? 0.7 : 0.3) + yesIn(0.5),
    // Outside the first ten, who all have both, these two are unrelated: 50, 50 and 6 of 390.
    C: Number(isOfTen || PatientId < 60),
    D: Number(isOfTen || (PatientId >= 54 && PatientId < 104)),
    Lone: Number(isFirst),
    Unknown: isFirst ? '' : 0,
    Ten: Number(isOfTen),
    Eleven: Number(PatientId < 11),
    Same: 0,
  };
});
const ADJUSTERS = ['Lone', 'Unknown', 'Ten', 'Eleven', 'Same'];
const features = {
  ...Object.fromEntries(['A', 'B', 'C', 'D'].map((name, at) => [name, concept(at + 1)])),
  Dose: concept(5, range(3)),
  ...Object.fromEntries(ADJUSTERS.map((name) => [name, { type: 'integer', enum: [0, 1] }])),
};

const published = { name: 'public', disclosure: 'public', publish: { pairs: 'edges' }, maximum_p_value: 0.05 };
const service = useService(() =>
  [
    { name: 'protected', disclosure: 'protected' },
    { ...published, adjust_for: ['Lone'] },
  ].map((manifest) => writeDataset(manifest, { patient: { rows, features } })),
);

async function association(dataset, a, b, adjust_for) {
  const cohort =
    dataset === 'public' ? 'everyone' : (await service.value('/patient/cohort?dataset=protected', {})).cohort_id;
  const body = {
    feature_a: { [a]: features[a].enum.map(is) },
    feature_b: { [b]: features[b].enum.map(is) },
    adjust_for,
  };
  return service.value(`/patient/cohort/${cohort}/feature_association2?dataset=${dataset}`, body);
}

it("gives the public only figures that follow from the shown table, under the dataset's own adjustment", async () => {
  const { feature_matrix, cmh_statistic, mh_log_odds_ratio } = await association('public', 'A', 'B');
  const [[a, b], [c, d]] = feature_matrix.map((cells) => cells.map(({ frequency }) => frequency));
  const statistic = ((a + b + c + d - 1) * (a * d - b * c) ** 2) / ((a + b) * (c + d) * (a + c) * (b + d));
  expect(cmh_statistic).toBe(Number(statistic.toPrecision(3)));
  expect(mh_log_odds_ratio).toBe(Number(Math.log((a * d) / (b * c)).toFixed(2)));
});

describe.each(['B', 'Dose'])('the figures of A and %s under protected', (partner) => {
  const figures = async (adjuster) => {
    const { adjusted_for: _, ...rest } = await association('protected', 'A', partner, [adjuster]);
    return rest;
  };

  it.each(['Lone', 'Unknown', 'Ten'])('are those of one stratum when adjusted for %s', async (adjuster) => {
    const ofOneStratum = await figures('Same');
    expect(ofOneStratum.cmh_statistic).toBeGreaterThan(10);
    expect(await figures(adjuster)).toEqual(ofOneStratum);
  });

  it('are adjusted from eleven patients on', async () => {
    expect((await figures('Eleven')).cmh_statistic).not.toBe((await figures('Same')).cmh_statistic);
  });
});

it('gives no test of an association that the few alone make', async () => {
  expect((await association('protected', 'C', 'D', ['Same'])).cmh_p).toBeLessThan(0.01);
  expect((await association('protected', 'C', 'D', ['Ten'])).cmh_p).toBeNull();
});
