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
const ADJUSTERS = ['Lone', 'Unknown', 'Ten', 'Eleven', 'Sixty', 'Same'];
const features = {
  ...Object.fromEntries(['A', 'B', 'C', 'D'].map((name, at) => [name, concept(at + 1)])),
  Dose: concept(5, range(3)),
  ...Object.fromEntries(ADJUSTERS.map((name) => [name, { type: 'integer', enum: [0, 1] }])),
};

/** Ten patients have both, beside a slight association of the rest. */
const slight = range(4000).map((id) => ({
  PatientId: id,
  Ten: Number(id < 10),
  C: Number(id < 10 || (id >= 100 && id < 240)),
  D: Number(id < 10 || (id >= 229 && id < 370)),
}));

/** One patient has seven years, and the rest one. `Lone` is that patient, and `Sixty` a confounder of 60 others. */
const years = range(600).flatMap((id) =>
  range(id === 599 ? 7 : 1).map((at) => {
    const share = id < 60 ? 0.85 : 0.3;
    const values = { Lone: Number(id === 599), Sixty: Number(id < 60), Same: 0, C: yesIn(share), D: yesIn(share) };
    return { PatientId: id, year: 2010 + at, ...values };
  }),
);

function writeStudy(manifest, ownRows) {
  const own = Object.fromEntries(Object.entries(features).filter(([name]) => name in ownRows[0]));
  return writeDataset({ disclosure: 'protected', ...manifest }, { patient: { rows: ownRows, features: own } });
}

const published = { name: 'public', disclosure: 'public', publish: { pairs: 'edges' }, maximum_p_value: 0.05 };
const service = useService(() => [
  writeStudy({ name: 'protected' }, rows),
  writeStudy({ ...published, adjust_for: ['Lone'] }, rows),
  writeStudy({ name: 'slight' }, slight),
  writeStudy({ name: 'years' }, years),
]);

async function association(dataset, a, b, adjust_for) {
  const cohort =
    dataset === 'public' ? 'everyone' : (await service.value(`/patient/cohort?dataset=${dataset}`, {})).cohort_id;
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

it('gives no test of a slight association that the few make a strong one', async () => {
  // Among the rest, 11 have both where chance gives 5, so p is about 0.005.
  expect((await association('slight', 'C', 'D', [])).p_value).toBeLessThan(1e-3);
  expect((await association('slight', 'C', 'D', ['Ten'])).cmh_p).toBeNull();
});

it('goes by patients, not rows, where years are pooled', async () => {
  const statisticOf = async (adjuster) => (await association('years', 'C', 'D', [adjuster])).cmh_statistic;
  const ofOneStratum = await statisticOf('Same');
  expect(await statisticOf('Lone')).toBe(ofOneStratum);
  expect(await statisticOf('Sixty')).toEqual(expect.any(Number));
  expect(await statisticOf('Sixty')).toBeLessThan(ofOneStratum / 2);
});
