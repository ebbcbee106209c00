import { describe, expect, it } from 'vitest';
import { useService, writeDataset } from '../support/service.js';
import { attributesOf, boundEdges, is, leadOf, logOf, oneHop } from '../support/trapi.js';

const concept = (id, levels) => ({ enum: levels, id, categories: ['biolink:Disease'] });
const repeat = (times, make) => Array.from({ length: times }, (_, at) => make(at));

/** A row for each patient that a table of `Dose` by `Ill` counts, with the other values that they share. */
const rowsOf = (counts, others = {}) =>
  counts.flatMap((cells, Dose) => cells.flatMap((count, Ill) => repeat(count, () => ({ Dose, Ill, ...others }))));
const numbered = (rows) => rows.map((row, PatientId) => ({ PatientId, ...row }));

describe('a hidden cell of a few patients with many visits', () => {
  // Illness rises with the dose, but for ten patients at the top dose who are well at each of their 200 visits.
  const once = numbered(
    rowsOf([
      [400, 100],
      [250, 250],
      [0, 100],
    ]),
  );
  const frequent = repeat(2000, (at) => ({ PatientId: `frequent${at % 10}`, Dose: 2, Ill: 0 }));
  const visit = {
    rows: [...once, ...frequent].map((row, VisitId) => ({ VisitId, ...row })),
    features: { Dose: concept('MONDO:1', [0, 1, 2]), Ill: concept('MONDO:2', [0, 1]) },
  };
  const service = useService(() =>
    ['exact', 'protected'].map((name) => writeDataset({ name, disclosure: name }, { visit })),
  );
  const predicates = async (options) =>
    boundEdges(await service.query(oneHop('MONDO:1', 'MONDO:2', { unit: 'row', ...options }))).map(
      ({ predicate }) => predicate,
    );

  it('does not turn a trend round', async () => {
    expect(await predicates({ dataset: 'exact' })).toEqual(['biolink:negatively_correlated_with']);
    expect(await predicates({ dataset: 'protected' })).toEqual([]);
  });

  it('leaves the trend alone where each patient counts once', async () => {
    for (const dataset of ['exact', 'protected']) {
      expect(await predicates({ dataset, unit: 'patient' })).toEqual(['biolink:positively_correlated_with']);
    }
  });
});

describe('strata of one patient', () => {
  // One site has a modest association. Each of the other twenty has one patient, who is `Extra`.
  const main = [
    [130, 70],
    [70, 130],
  ];
  const rows = numbered([
    ...rowsOf(main, { Site: 0, Extra: 0 }),
    ...repeat(20, (at) => ({ Dose: 0, Ill: 0, Site: at + 1, Extra: 1 })),
  ]);
  const features = {
    Dose: concept('MONDO:1', [0, 1]),
    Ill: concept('MONDO:2', [0, 1]),
    Site: { type: 'integer', minimum: 0, maximum: 20 },
    Extra: { enum: [0, 1] },
  };
  const service = useService(() => [writeDataset({ disclosure: 'protected' }, { patient: { rows, features } })]);
  const edgesIn = async (cohort_features) =>
    boundEdges(await service.query(oneHop('MONDO:1', 'MONDO:2', { cohort_features, adjust_for: ['Site'] })));
  const edgeCount = async (cohort) => (await edgesIn(cohort)).length;

  it('cost no edge, whether they hold their patient or none', async () => {
    expect([await edgeCount({}), await edgeCount({ Extra: is(0) })]).toEqual([1, 1]);
  });

  it("are counted as the cohort's definition allows, and not as its rows fill them", async () => {
    const strataIn = async (cohort) => leadOf((await edgesIn(cohort))[0]).strata;
    expect([await strataIn({}), await strataIn({ Extra: is(0) }), await strataIn({ Site: is(0) })]).toEqual([
      21, 21, 1,
    ]);
  });
});

describe('the warning of repeated patients', () => {
  // Only one patient, who is in group 1, has a second year.
  const once = numbered(repeat(200, (at) => ({ year: 2010, Dose: at % 2, Ill: +(at % 3 === 0), Group: +(at < 100) })));
  const features = { Dose: concept('MONDO:1', [0, 1]), Ill: concept('MONDO:2', [0, 1]), Group: { enum: [0, 1] } };
  const patient = { rows: [...once, { ...once[0], year: 2011 }], features };
  const service = useService(() =>
    ['exact', 'protected'].map((name) => writeDataset({ name, disclosure: name }, { patient })),
  );
  async function warned(options) {
    const ask = (group) =>
      oneHop('MONDO:1', 'MONDO:2', { unit: 'row', ...options, cohort_features: { Group: is(group) } });
    const responses = [await service.query(ask(0)), await service.query(ask(1))];
    return responses.map((response) => logOf(response, 'RepeatedPatients') !== undefined);
  }

  it('does not tell which protected cohort the one repeated patient is in', async () => {
    expect(await warned({ dataset: 'exact' })).toEqual([false, true]);
    expect(await warned({ dataset: 'protected' })).toEqual([true, true]);
    expect(await warned({ dataset: 'protected', year: 2010 })).toEqual([false, false]);
  });
});

describe('a level that is dropped for its hidden cell', () => {
  const counts = [
    [400, 100],
    [250, 250],
    [100, 400],
    [1, 150],
  ];
  const rows = numbered([0, 1].flatMap((Site) => rowsOf(counts, { Site })));
  const features = { Dose: concept('MONDO:1', [0, 1, 2, 3]), Ill: concept('MONDO:2', [0, 1]), Site: { enum: [0, 1] } };
  const RULES = ['protected', 'public'];
  const service = useService(() =>
    RULES.map((name) =>
      writeDataset({ name, disclosure: name, adjust_for: ['Site'] }, { patient: { rows, features } }),
    ),
  );

  it.each(RULES)('is not among the patients of the adjusted test, under %s', async (dataset) => {
    const [edge] = boundEdges(await service.query(oneHop('MONDO:1', 'MONDO:2', { dataset })));
    const tested = leadOf(edge).contingency_table.counts.slice(0, 3).flat();
    expect(attributesOf(edge).total_sample_size).toBe(tested.reduce((sum, count) => sum + count));
  });
});
