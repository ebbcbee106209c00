// What an edge claims must follow from the data: its test, its cut-offs, and the cohort that a number picks.
import { describe, expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { expectClose } from '../support/close.js';
import { describeWith, shared } from '../support/needs.js';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { ASTHMA, attributesOf, boundEdges, leadOf, logOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

const q = (operator, value, scale) => ({ operator, value, scale });

const random = randomNumbers(11);
const rows = range(900).map((at) => {
  const Ill = +(random() < 0.3);
  const lean = (strength) => +(random() < 0.2 + strength * Ill);
  return {
    ...{
      PatientId: at % 300,
      year: 2010 + Math.floor(at / 300),
      Ill,
      Strong: lean(0.5),
      Rare: +(Ill && random() < 0.09),
    },
    ...Object.fromEntries(range(12).map((noise) => [`Weak${noise}`, lean(0.02 * noise)])),
    ...{
      Bmi: 15 + Math.floor(random() * 250) / 10,
      Lead: Math.floor(random() * 800) / 100,
      Age: Math.floor(random() * 90),
      Ozone: 1 + (at % 3),
    },
  };
});
const features = {
  ...{ Ill: concept(1), Strong: concept(2), Rare: concept(3) },
  ...Object.fromEntries(range(12).map((noise) => [`Weak${noise}`, concept(10 + noise)])),
  Bmi: { type: 'number', unit: 'kg/m2', bins: { edges: [0, 18.5, 25, 30, 100] } },
  Lead: { type: 'number', bins: { method: 'qcut', count: 4 } },
  Age: { type: 'integer', bins: { edges: [0, 18, 65, 120], labels: ['child', 'adult', 'senior'] } },
  Ozone: { type: 'integer', enum: [1, 2, 3] },
};
const files = {
  'bins.json': JSON.stringify({ 2010: { patient: { Ozone: [0, 30, 60, 90] } } }),
  'subclasses.tsv': 'child_curie\tparent_curie\nMONDO:2\tMONDO:100\nMONDO:3\tMONDO:100\n',
};
const study = (manifest) =>
  writeDataset(
    { bins: 'bins.json', subclasses: 'subclasses.tsv', ...manifest },
    { patient: { rows, features } },
    files,
  );
const DEFAULTS = { correction: 'fdr_bh', maximum_p_value: 0.05, minimum_support: 15 };
const service = useService(() => [study({}), study({ name: 'cut', ...DEFAULTS })]);
const latest = rows.slice(600);

describe('a number that is compared with a binned feature', () => {
  const size = async (definition) => (await service.post('/patient/2012/cohort?save=false', definition)).body;
  const count = (holds) => ({ size: latest.filter(holds).length });

  it('is a measurement when it is an edge and the operator fits', async () => {
    const lead = (await service.get('/bins?year=2012&table=patient&feature=Lead')).body.return_value[2];
    const cases = [
      [{ Bmi: q('<', 25) }, ({ Bmi }) => Bmi < 25],
      [{ Bmi: q('>=', '18.5') }, ({ Bmi }) => Bmi >= 18.5],
      [{ Lead: q('>', lead, 'value') }, ({ Lead }) => Lead > lead],
      [{ Age: q('>=', 65) }, ({ Age }) => Age >= 65],
    ];
    for (const [definition, holds] of cases) expect((await size(definition))['return value']).toEqual(count(holds));
  });

  it('is refused when it cuts through a bin, with the edges', async () => {
    for (const qualifier of [
      q('<', 27),
      q('<=', 25),
      q('>', 2.5),
      q('<', 3, 'value'),
      { operator: 'between', value_a: 2, value_b: 27 },
    ]) {
      expect(await size({ Bmi: qualifier })).toMatchObject({
        code: 'invalid_value',
        hint: expect.stringContaining('18.5, 25, 30'),
      });
    }
    expect((await size({ Bmi: q('<', 25, 'level') })).hint).toContain('not the number of a bin');
    expect((await size({ Ozone: q('<', 60) })).hint).toContain('binned before it was loaded');
    expect((await service.post('/query', oneHop('MONDO:1', {}, { cohort_features: { Bmi: q('<', 27) } }))).status).toBe(
      400,
    );
  });

  it('stays a bin number from 0 to one past the last, and the answer says what that measures', async () => {
    const plain = await size({ Bmi: q('<', 3) });
    expect(plain['return value']).toEqual(count(({ Bmi }) => Bmi < 25));
    expect(plain.notes).toEqual([
      { level: 'WARNING', code: 'AmbiguousThreshold', message: expect.stringContaining('under 25 kg/m2') },
    ]);
    expect((await size({ Bmi: q('<', 3, 'level') })).notes.map(({ level }) => level)).toEqual(['INFO']);
    expect((await size({ Bmi: q('<', 5) }))['return value']).toEqual({ size: 300 });
    const [edge] = boundEdges(
      await service.query(oneHop('MONDO:1', 'MONDO:2', { cohort_features: { Bmi: q('>=', 3) } })),
    );
    expect(leadOf(edge).study_cohort).toContain('Bmi >= 3 (from 25 kg/m2)');
  });

  it('makes another cohort on another scale', async () => {
    const ids = [];
    for (const scale of [undefined, 'level', undefined])
      ids.push((await service.value('/patient/cohort', { Bmi: q('<', 3, scale) })).cohort_id);
    expect([ids[0] === ids[1], ids[0] === ids[2]]).toEqual([false, true]);
  });
});

describe("a dataset's defaults", () => {
  const ask = (options) => service.query(oneHop('MONDO:1', 'biolink:Disease', options));
  const objects = (response) => boundEdges(response).map(({ object }) => object);

  it('cut by the corrected value and by support, and the log counts what is left out', async () => {
    const all = boundEdges(await ask({})).map((edge) => ({
      object: edge.object,
      p: attributesOf(edge).p_value,
      both: leadOf(edge).contingency_table.counts[1][1],
    }));
    const sorted = all.map(({ p }) => p).sort((a, b) => a - b);
    const largest = sorted.findLast((p, at) => p <= (0.05 * (at + 1)) / sorted.length);
    const strong = all.filter(({ p }) => p <= largest);
    const wanted = strong.filter(({ both }) => both >= 15).map(({ object }) => object);
    expect([all.length > strong.length, strong.length > wanted.length, wanted.length > 1]).toEqual([true, true, true]);
    const response = await ask({ dataset: 'cut' });
    expect(objects(response)).toEqual(wanted);
    expect(logOf(response, 'LeftOut')).toContain(`${all.length - wanted.length} pairs`);
    const none = { dataset: 'cut', correction: { method: 'none' }, maximum_p_value: 1, minimum_support: 0 };
    expect(objects(await ask(none))).toEqual(all.map(({ object }) => object));

    const { cohort_id } = await service.value('/patient/2012/cohort?dataset=cut', {});
    const tables = await service.value(`/patient/cohort/${cohort_id}/associations_to_all_features?dataset=cut`, {
      feature: { Ill: q('=', 1) },
    });
    const named = tables.map(({ feature_b }) => feature_b.feature_name);
    expect([named.includes('Strong'), named.includes('Rare'), named.includes('Weak0')]).toEqual([true, false, false]);
  });

  it('leave one p-value on the edge, and put their correction in the study', async () => {
    const pTypes = (edge) =>
      edge.attributes.map(({ attribute_type_id: id }) => id).filter((id) => id.includes('p_value'));
    const [edge] = boundEdges(await ask({ dataset: 'cut' }));
    const [asked] = boundEdges(await ask({ dataset: 'cut', correction: { method: 'fdr_bh' } }));
    expect([pTypes(edge), pTypes(asked)]).toEqual([
      ['biolink:p_value'],
      ['biolink:adjusted_p_value', 'biolink:p_value'],
    ]);
    expect([leadOf(edge).correction, leadOf(edge).adjusted_p_value]).toEqual([
      'fdr_bh',
      attributesOf(asked).adjusted_p_value,
    ]);
  });

  it('sign an edge only if it is significant after the correction', async () => {
    const edges = boundEdges(await ask({ correction: { method: 'bonferroni' } }));
    const isSigned = ({ predicate }) => predicate !== 'biolink:correlated_with';
    expect(edges.map(isSigned)).toEqual(edges.map((edge) => attributesOf(edge).adjusted_p_value < 0.05));
    expect(edges.filter((edge) => attributesOf(edge).p_value < 0.05 && !isSigned(edge))).not.toEqual([]);
  });

  it('count patients for support even where rows are counted, and such a study says that rows repeat', async () => {
    const patients = new Set(rows.filter(({ Ill, Strong }) => Ill && Strong).map(({ PatientId }) => PatientId)).size;
    const edgesAt = async (minimum_support) =>
      boundEdges(await service.query(oneHop('MONDO:1', 'MONDO:2', { unit: 'row', minimum_support })));
    const [edge] = await edgesAt(patients);
    expect([leadOf(edge).repeated_rows, leadOf(edge).contingency_table.counts[1][1] > patients]).toEqual([true, true]);
    expect(await edgesAt(patients + 1)).toEqual([]);
  });

  it('are explained by load, as is having none', async () => {
    const said = async (manifest) => (await crosstab(['load', '--check', study(manifest)])).stdout;
    expect(await said({})).toContain('every pair that can be tested gets an edge');
    expect(await said(DEFAULTS)).toContain('0.05 or less after fdr_bh');
  });
});

describe('the year', () => {
  it('is a feature in a cohort, on a side, in adjust_for and in the multivariate table', async () => {
    const { cohort_id } = await service.value('/patient/cohort', { year: q('>=', 2011) });
    const count = (holds) => rows.filter((row) => row.year >= 2011 && holds(row)).length;
    const body = { feature_a: { year: q('=', 2012) }, feature_b: { Ill: q('=', 1) } };
    const table = await service.value(`/patient/cohort/${cohort_id}/feature_association`, body);
    expect(table.feature_matrix[0].map(({ frequency }) => frequency)).toEqual(
      [2012, 2011].map((year) => count((row) => row.Ill && row.year === year)),
    );

    const cells = await service.value(`/cohort/${cohort_id}/multivariate_feature_analysis`, ['year', 'Ill']);
    expect(cells.map(({ year, Ill, frequency }) => [year.value, Ill.value, frequency])).toEqual(
      [2011, 2012].flatMap((year) =>
        [0, 1].map((Ill) => [year, Ill, count((row) => row.year === year && row.Ill === Ill)]),
      ),
    );
    const [edge] = boundEdges(
      await service.query(oneHop('MONDO:1', 'MONDO:2', { cohort_id, unit: 'row', adjust_for: ['year'] })),
    );
    expect([leadOf(edge).adjusted_for, leadOf(edge).strata]).toEqual([['year'], 2]);
  });
});

describe('a set', () => {
  it.each(['ALL', 'MANY'])('of the kind %s reaches the subclasses of its members', async (set_interpretation) => {
    const set = { ids: ['uuid:1'], set_interpretation, member_ids: ['MONDO:100', 'MONDO:21'] };
    for (const version of ['1.5', '2.0']) {
      const { message } = await service.query(oneHop(set, 'MONDO:1'), version);
      const triples = Object.values(message.knowledge_graph.edges).map(
        ({ subject, predicate, object }) => `${subject} ${predicate.slice(8)} ${object}`,
      );
      expect(message.results).toHaveLength(1);
      expect(triples).toEqual(expect.arrayContaining(['MONDO:2 subclass_of MONDO:100', 'MONDO:100 member_of uuid:1']));
      expect(triples).not.toContain('MONDO:2 member_of uuid:1');
    }
  });
});

describe('the odds ratio of each level', () => {
  it('matches a count made row by row, crude and adjusted, from either end', async () => {
    const bin = ({ Bmi }) => [18.5, 25, 30].filter((edge) => Bmi >= edge).length;
    const cells = (some, level) =>
      [0, level].map((at) => [0, 1].map((Ill) => some.filter((row) => bin(row) === at && row.Ill === Ill).length));
    const ratio = (strata, level) => {
      const tables = strata.map((some) => cells(some, level));
      const sum = (product) =>
        tables.reduce((total, table) => total + product(table.flat()) / table.flat().reduce((a, b) => a + b), 0);
      return sum(([a, , , d]) => a * d) / sum(([, b, c]) => b * c);
    };
    const strata = [0, 1].map((Strong) => latest.filter((row) => row.Strong === Strong));
    const every = (levels) => levels.map((value) => q('=', value));
    const [Bmi, Ill] = [{ Bmi: every([1, 2, 3, 4]) }, { Ill: every([0, 1]) }];
    const { cohort_id } = await service.value('/patient/2012/cohort', {});
    for (const [feature_a, feature_b, exposure] of [
      [Bmi, Ill, 'feature_a'],
      [Ill, Bmi, 'feature_b'],
    ]) {
      const { level_odds_ratios: odds } = await service.value(`/patient/cohort/${cohort_id}/feature_association2`, {
        feature_a,
        feature_b,
        adjust_for: ['Strong'],
      });
      expect([odds.exposure, odds.reference]).toEqual([exposure, 'Bmi = 1']);
      expectClose(
        odds.levels.map(({ odds_ratio }) => odds_ratio),
        [1, 2, 3].map((level) => ratio([latest], level)),
      );
      expectClose(
        odds.levels.map(({ mh_odds_ratio }) => mh_odds_ratio),
        [1, 2, 3].map((level) => ratio(strata, level)),
      );
    }
  });
});

describeWith('shared', 'on NHANES', () => {
  const nhanes = useService(() => [shared('data/nhanes')]);

  it('one shared patient gets an exact p and no score to speak of', async () => {
    const { features: listed } = (await nhanes.get('/datasets/nhanes/features')).body;
    const ids = ['Rosuvastatin', 'Glipizide'].map(
      (name) => listed.find((feature) => feature.name === name).concepts[0].id,
    );
    const options = { year: 2015, cohort_features: { Age: q('=', '18-34') }, adjust_for: ['Sex'] };
    const response = await nhanes.query(oneHop(...ids, options));
    const [edge] = boundEdges(response);
    expectClose([attributesOf(edge).p_value, leadOf(edge).cmh_p], [0.00111482720178, 7.26732872802e-197], 1e-6);
    expect(response.message.results[0].analyses[0].score).toBeLessThan(0.05);
  });

  it('BMI < 25 is the 16,997 people under 25', async () => {
    expect(await nhanes.value('/patient/cohort?save=false', { BMI: q('<', 25) })).toEqual({ size: 16_997 });
  });

  it('salbutamol still comes first for asthma, and an asked synonym has a node', async () => {
    expect(boundEdges(await nhanes.query(oneHop(ASTHMA, 'biolink:ChemicalEntity')))[0].object).toBe(SALBUTAMOL);
    const { message } = await nhanes.query(oneHop('DOID:2841', SALBUTAMOL));
    expect(message.results[0].node_bindings.a[0].query_id).toBe('DOID:2841');
    expect(Object.keys(message.knowledge_graph.nodes)).toContain('DOID:2841');
  });
});
