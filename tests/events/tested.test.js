// A laboratory result is known only for those who had the test, and the ill are tested far more often.
import { expect, it } from 'vitest';
import { expectClose } from '../support/close.js';
import { randomNumbers, useService } from '../support/service.js';
import { attributesOf, boundEdges, leadOf, oneHop } from '../support/trapi.js';
import { omopFiles, person } from './omop-tables.js';
import { folderWith, range } from './support.js';

const [ILL, HIGH, LOW] = ['SNOMEDCT:100002', 'LOINC:2345-7_high', 'LOINC:2345-7_low'];

// Among everyone, a high result would seem to have nothing to do with the illness, and a low one much. It is the reverse.
const random = randomNumbers(3);
const people = range(1, 2000).map((id) => {
  const [isMale, ill] = [id % 2 === 0, random() < 0.5];
  const tested = random() < (ill ? 0.8 : 0.2) * (isMale ? 0.6 : 1);
  return { id, isMale, ill, tested, high: tested && random() < (ill ? 0.15 : 0.6), low: tested && id % 3 === 0 };
});

function hospital(patients, manifest) {
  const ids = (key) => patients.filter((patient) => patient[key]).map(({ id }) => id);
  const results = (key, value_as_number) => {
    return ['measurement', 31, ids(key), undefined, { value_as_number, range_low: 4, range_high: 6 }];
  };
  const files = omopFiles({
    people: patients.map(({ id, isMale }) => person(id, { gender_concept_id: isMale ? 8507 : 8532 })),
    // Everyone has a procedure on the day of the tests, so that a test changes nobody's days of care.
    records: [
      ['procedure', 21, ids('id')],
      ['condition', 2, ids('ill')],
      results('tested', 5),
      results('high', 9),
      results('low', 1),
    ],
  });
  const criteria = {
    adjust_for: [],
    correction: 'none',
    maximum_p_value: 1,
    minimum_support: 11,
    negative_edges: true,
  };
  return folderWith({ events: { omop: '.' }, ...criteria, ...manifest }, files);
}

const service = useService(() => [hospital(people)]);
const edgesOf = async (...hop) => boundEdges(await service.query(oneHop(...hop)));

const tested = people.filter((patient) => patient.tested);
const tableOf = (some, rows, columns) =>
  [false, true].map((row) =>
    [false, true].map((column) => some.filter((one) => one[rows] === row && one[columns] === column).length),
  );

/** Cochran, Mantel and Haenszel's statistic and odds ratio. */
function mantelHaenszel(tables) {
  const sum = (term) => tables.reduce((total, [[a, b], [c, d]]) => total + term(a, b, c, d, a + b + c + d), 0);
  const excess = sum((a, b, c, _, n) => a - ((a + b) * (a + c)) / n);
  const variance = sum((a, b, c, d, n) => ((a + b) * (c + d) * (a + c) * (b + d)) / (n * n * (n - 1)));
  return [excess ** 2 / variance, sum((a, _, __, d, n) => (a * d) / n) / sum((_, b, c, __, n) => (b * c) / n)];
}

it.each([
  [ILL, HIGH, 'ill', 'high'],
  [HIGH, ILL, 'high', 'ill'],
  [ILL, LOW, 'ill', 'low'],
])('counts only the tested in the table and the strata of %s by %s', async (subject, object, rows, columns) => {
  const [edge] = await edgesOf(subject, object, { adjust_for: ['Sex'] });
  const study = leadOf(edge);
  expect(study.contingency_table.counts).toEqual(tableOf(tested, rows, columns));
  expect(study.total_sample_size).toBe(tested.length);
  const strata = [false, true].map((sex) => tested.filter(({ isMale }) => isMale === sex));
  const wanted = mantelHaenszel(strata.map((some) => tableOf(some, rows, columns)));
  expectClose([study.cmh_statistic, study.mh_odds_ratio], wanted);
});

it.each([[[]], [['Sex']]])('ranks results among the tested, adjusted for %j', async (adjust_for) => {
  const ranked = (options) => edgesOf(ILL, 'biolink:ClinicalFinding', { adjust_for, ...options });
  const significant = await ranked({ maximum_p_value: 0.001 });
  expect(significant.map(({ predicate, object }) => [predicate, object])).toEqual([
    ['biolink:negatively_correlated_with', HIGH],
  ]);
  expect(attributesOf(significant[0]).total_sample_size).toBe(tested.length);
  expect((await ranked({ max_results: 1 })).map(({ object }) => object)).toEqual([HIGH]);
});

it('gives a public dataset new noise when only who was tested has changed', async () => {
  const open = { name: 'open', disclosure: 'public', maximum_p_value: 0.05 };
  const countsAfter = async (patients) => {
    await service.load(hospital(patients, open));
    const edges = await edgesOf(ILL, 'biolink:ClinicalFinding', { dataset: 'open' });
    // The added patient is not ill, so the true counts of the ill stay as they were.
    return edges.map((edge) => leadOf(edge).contingency_table.counts[1]);
  };
  const added = people.find(({ tested, ill }) => !tested && !ill);
  const before = await countsAfter(people);
  expect(await countsAfter(people)).toEqual(before);
  expect(await countsAfter(people.map((one) => (one === added ? { ...one, tested: true } : one)))).not.toEqual(before);
});
