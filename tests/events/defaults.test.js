// What the rule for edges needs of a load: RecordSize, the washout, and the keys of a manifest.
import { describe, expect, it } from 'vitest';
import { useService, writeDataset } from '../support/service.js';
import { boundEdges, is, leadOf, oneHop } from '../support/trapi.js';
import { observed, omopFiles, person } from './omop-tables.js';
import { drafted, folderWith, longDataset, range, refusal } from './support.js';

/** A long table in which each run of patients has so many concepts. */
function withSizes(...runs) {
  let next = 1;
  const entries = runs.flatMap(([patients, size]) => {
    next += patients;
    return range(1, size).map((code) => [code, range(next - patients, next - 1)]);
  });
  return longDataset('TEST', entries);
}

describe('RecordSize', () => {
  it('has two levels to a doubling, and joins one of 10 or fewer patients to its neighbour', async () => {
    const { feature, values } = await drafted(
      withSizes([11, 1], [11, 2], [6, 3], [5, 4], [10, 6], [11, 7], [11, 14], [4, 15], [7, 200]),
    );
    expect(feature.RecordSize).toMatchObject({ levels: ['0-1', '2', '3-6', '7-10', '11-14', '15+'], ordered: true });
    expect([1, 12, 23, 43, 44, 55, 66, 76].map((id) => values.RecordSize[id])).toEqual([
      '0-1',
      '2',
      '3-6',
      '3-6',
      '7-10',
      '11-14',
      '15+',
      '15+',
    ]);
  });

  it('counts a concept and a test once, before any roll-up and after exclude', async () => {
    const [one, two, three] = [range(1, 11), range(12, 22), range(23, 33)];
    const result = (value) => ({ value_as_number: value, range_low: 4, range_high: 6 });
    const records = [
      // Concept 4 has two recorded ancestors, and drug 13 two ingredients.
      ...[
        ['condition', 4, one],
        ['condition', 4, one, '2016-01-01'],
        ['procedure', 4, one],
        ['condition', 5, one],
      ],
      ...[['drug', 13, two], ...[1, 5, 9].map((value) => ['measurement', 31, two, undefined, result(value)])],
      ...[1, 3, 4].map((concept) => ['condition', concept, three]),
    ];
    const people = range(1, 44).map((id) => person(id));
    const events = { omop: '.', exclude: ['SNOMEDCT:100005'] };
    const { values } = await drafted(folderWith({ events }, omopFiles({ people, records })));
    expect([44, 1, 12, 23].map((id) => values.RecordSize[id])).toEqual(['0', '1', '2', '3+']);
  });
});

describe('a manifest', () => {
  const entries = [[1, range(1, 12)]];
  const warningsOf = async (manifest) =>
    (await drafted(longDataset('TEST', entries, manifest))).warnings.filter((line) => line.includes('old defaults'));

  it('is warned if it pins the old defaults, and only then', async () => {
    expect(await warningsOf({})).toEqual([]);
    expect(await warningsOf({ correction: { method: 'sidak', family: 'dataset' }, systematic_error: 0.3 })).toEqual([]);
    expect(await warningsOf({ adjust_for: ['CareIntensity'], correction: 'fdr_bh' })).toEqual([
      expect.stringContaining('adjust_for without RecordSize; correction: fdr_bh'),
    ]);
    expect(await warningsOf({ correction: 'none' })).toEqual([expect.stringContaining('correction: none')]);
    expect(await warningsOf({ systematic_error: 0, negative_edges: true })).toEqual([
      expect.stringContaining('systematic_error: 0; negative_edges: true'),
    ]);
  });

  it.each([
    [{ systematic_error: -1 }, /systematic_error.*0 to 10/s],
    [{ negative_edges: 'some' }, /negative_edges/],
    [{ correction: { method: 'fdr_bh', family: 'dataset' } }, /use bonferroni or sidak/],
    [{ correction: { method: 'bonferroni', family: 'all' } }, /family.*query.*dataset/s],
  ])('is refused for %j', async (manifest, message) => {
    expect(await refusal(longDataset('TEST', entries, manifest))).toMatch(message);
  });
});

/** The drug follows the disease by a day. Each run of 12 patients gets the disease on another date. */
function writeOnsets(name, period) {
  const dates = ['2010-01-01', '2010-12-31', '2011-01-01', '2013-12-31', '2014-01-01'];
  const nextDay = (date) => new Date(Date.parse(date) + 86_400_000).toISOString().slice(0, 10);
  const records = dates.flatMap((date, at) => {
    const ids = range(12 * at + 1, 12 * at + 12);
    return [
      ['condition', 5, ids, date],
      ['drug', 12, ids, nextDay(date)],
    ];
  });
  const people = range(1, 90).map((id) => person(id));
  // A later period does not start the washout again.
  const periods = people.flatMap(({ person_id: id }) => [
    observed(id, '2013-06-01'),
    observed(id, '2010-01-01', '2012-01-01'),
  ]);
  return folderWith({ name, events: { omop: '.', period } }, omopFiles({ people, periods, records }));
}

/** A goes with Weak at an odds ratio of 1.5, with Strong at 16, and against Inverse. */
function writeTable(name, manifest) {
  const rows = range(0, 7999).map((at) => {
    const [A, tenth] = [at % 2, (at >> 1) % 10];
    return { PatientId: at, A, Weak: +(tenth < 5 + A), Strong: +(tenth < 2 + 6 * A), Inverse: +(tenth < 8 - 6 * A) };
  });
  const features = ['A', 'Weak', 'Strong', 'Inverse'].map((id) => [
    id,
    { type: 'integer', enum: [0, 1], id: `TEST:${id}` },
  ]);
  return writeDataset(
    { name, maximum_p_value: 0.05, ...manifest },
    { patient: { rows, features: Object.fromEntries(features) } },
  );
}

const OPTED_IN = {
  systematic_error: 0.2,
  negative_edges: false,
  correction: { method: 'bonferroni', family: 'dataset' },
};
const service = useService(() => [
  writeOnsets('always'),
  writeOnsets('lately', ['2013-01-01', '2020-01-01']),
  writeTable('plain'),
  writeTable('strict', OPTED_IN),
]);

it.each([
  ['always', 60, 36],
  ['lately', 24, 0],
])('starts the washout of %s with the observation that is counted', async (dataset, all, afterWashout) => {
  const body = { feature_a: { 'SNOMEDCT:100005': is(1) }, feature_b: { 'RXCUI:12': is(1) } };
  const found = await service.value(`/patient/cohort/everyone/feature_association?dataset=${dataset}`, body);
  expect([found.order.feature_a_first, found.order_after_washout.feature_a_first]).toEqual([all, afterWashout]);
});

it('lets a table opt in, by its manifest or by a query', async () => {
  const edgesOf = async (options) => boundEdges(await service.query(oneHop('TEST:A', {}, options)));
  expect(await edgesOf({ dataset: 'plain' })).toHaveLength(3);
  for (const options of [{ dataset: 'strict' }, { dataset: 'plain', ...OPTED_IN }]) {
    const edges = await edgesOf(options);
    expect(edges.map(({ object }) => object)).toEqual(['TEST:Strong']);
    expect(leadOf(edges[0]).adjusted_p_value).toBe(3 * leadOf(edges[0]).calibrated_p_value);
  }
});
