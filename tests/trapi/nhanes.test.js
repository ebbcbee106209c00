import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { crosstab } from '../support/cli.js';
import { expectClose } from '../support/close.js';
import { describeWith, shared } from '../support/needs.js';
import { expectValidTrapi, useService } from '../support/service.js';
import { embeddedStore, postgresStore, scratchFolder } from '../support/stores.js';
import { ASTHMA, attributesOf, boundEdges, is, leadOf, logOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

function firstAnswer(store) {
  it('loads NHANES, and puts salbutamol first among the chemicals that go with asthma', async () => {
    const env = await store();
    expect((await crosstab(['load', shared('data/nhanes')], { env })).code).toBe(0);
    const { code, stdout } = await crosstab(['query', '-'], {
      env,
      input: JSON.stringify(oneHop(ASTHMA, 'biolink:ChemicalEntity')),
    });
    expect(code).toBe(0);
    const response = JSON.parse(stdout);
    expectValidTrapi(response);
    const [edge] = boundEdges(response);
    expect(edge).toMatchObject({
      subject: ASTHMA,
      predicate: 'biolink:positively_correlated_with',
      object: SALBUTAMOL,
    });
    expect(leadOf(edge).contingency_table.counts).toEqual([
      [31182, 284],
      [4649, 1034],
    ]);
    expect(leadOf(edge).chi_squared_statistic).toBeCloseTo(4206.1538, 4);
    expect(attributesOf(edge).log_odds_ratio).toBeCloseTo(3.1954, 4);
  });
}

describeWith('shared', 'the command on an embedded store', () => firstAnswer(embeddedStore));
describeWith(['shared', 'postgres'], 'the command on a Postgres server', () => firstAnswer(postgresStore));

describeWith('shared', 'TRAPI on NHANES', () => {
  const service = useService(() => [shared('data/nhanes')]);
  const conceptOf = async (name) =>
    (await service.get('/datasets/nhanes/features')).body.features.find((feature) => feature.name === name).concepts[0]
      .id;

  it('binds the preferred id, with query_id only when another was asked', async () => {
    const bindingOf = async (id) => (await service.query(oneHop(id, ASTHMA))).message.results[0].node_bindings.a;
    expect(await bindingOf('CHEBI:8382')).toEqual([{ id: 'CHEBI:8382', attributes: [] }]);
    for (const query_id of ['PUBCHEM.COMPOUND:5865', 'PUBCHEM:5865', 'chebi:8382']) {
      expect(await bindingOf(query_id)).toEqual([{ id: 'CHEBI:8382', query_id, attributes: [] }]);
    }
  });

  it('answers the known id of a list and logs the unknown one', async () => {
    const response = await service.query(oneHop(['MONDO:9999999', ASTHMA]));
    expect(response.message.results).toEqual((await service.query(oneHop(ASTHMA))).message.results);
    expect(response.message.results).toHaveLength(91);
    expect(logOf(response, 'UnknownIds')).toContain('"MONDO:9999999"');
  });

  it('gives twenty equal messages in twenty runs', async () => {
    const answers = await Promise.all(
      Array.from({ length: 20 }, () => service.post('/query', oneHop(ASTHMA, 'biolink:NamedThing'))),
    );
    expect(answers[0].body.message.results.length).toBeGreaterThan(0);
    expect(new Set(answers.map(({ body }) => JSON.stringify(body.message))).size).toBe(1);
  });

  it('gives each edge one primary source, its attributes in order, and studies that name their features and cohort', async () => {
    const options = { correction: { method: 'holm' }, year: 2013, cohort_features: { Sex: is('Female') } };
    const [edge] = boundEdges(await service.query(oneHop(ASTHMA, SALBUTAMOL, options)));
    expect(edge.sources).toEqual([{ resource_id: 'infores:crosstab', resource_role: 'primary_knowledge_source' }]);
    expect(edge.attributes.map((one) => [one.attribute_type_id.slice(8), one.original_attribute_name])).toEqual([
      ['knowledge_level', undefined],
      ['agent_type', undefined],
      ['total_sample_size', 'total_sample_size'],
      ['log_odds_ratio', 'log_odds_ratio'],
      ['has_supporting_studies', undefined],
      ['adjusted_p_value', undefined],
      ['p_value', 'pValue'],
    ]);
    expect(leadOf(edge)).toMatchObject({
      subject_feature_name: 'AsthmaDx',
      object_feature_name: 'Albuterol',
      study_cohort: 'nhanes version 1, patient table, year 2013, Sex = Female',
    });
  });

  it('matches the negative predicate only to negative trends, and its parents to all', async () => {
    const ask = async (predicate) =>
      boundEdges(await service.query(oneHop('CHEBI:25195', {}, {}, { predicates: [predicate] })));
    const negative = await ask('biolink:negatively_correlated_with');
    expect(negative.length).toBeGreaterThan(0);
    for (const edge of negative) expect(leadOf(edge).trend_r).toBeLessThan(0);
    const all = await ask('biolink:associated_with');
    expect(all.filter(({ predicate }) => predicate.includes('negatively'))).toEqual(negative);
    expect(new Set(all.map(({ predicate }) => predicate)).size).toBe(3);
    expect(await ask('biolink:treats')).toEqual([]);
  });

  it('matches a category by ancestor and by mixin, and lets ids decide', async () => {
    const count = async (category) => (await service.query(oneHop(ASTHMA, category))).message.results.length;
    expect([
      await count('biolink:Drug'),
      await count('biolink:ChemicalOrDrugOrTreatment'),
      await count('biolink:Gene'),
    ]).toEqual([60, 64, 0]);
    expect(
      (await service.query(oneHop({ ids: [ASTHMA], categories: ['biolink:Gene'] }, SALBUTAMOL))).message.results,
    ).toHaveLength(1);
  });

  it('gives the same numbers whichever end is asked, with the table turned', async () => {
    const [there, back] = [
      await service.query(oneHop(ASTHMA, 'CHEBI:25016')),
      await service.query(oneHop('CHEBI:25016', ASTHMA)),
    ].map((response) => leadOf(boundEdges(response)[0]));
    expect([back.chi_squared_statistic, back.trend_r]).toEqual([there.chi_squared_statistic, there.trend_r]);
    expect(back.contingency_table.counts.map((row) => row[1])).toEqual(there.contingency_table.counts[1]);
    expect(back.binning.subject).toEqual(there.binning.object);
    expect(back.binning.subject).toMatchObject({ method: 'qcut', closed: 'right', unit: 'ug/dL' });
  });

  it('gives each pair once when neither end is pinned, and keeps the strongest with a warning', async () => {
    const all = await service.query(oneHop('biolink:Drug', 'biolink:Drug'));
    expect(new Set(boundEdges(all).map(({ subject, object }) => [subject, object].sort().join())).size).toBe(
      (60 * 59) / 2,
    );
    expect(all.message.results).toHaveLength((60 * 59) / 2);
    const few = await service.query(oneHop('biolink:Drug', 'biolink:Drug', { max_results: 5 }));
    expect(few.message.results).toEqual(all.message.results.slice(0, 5));
    expect(Object.keys(few.message.knowledge_graph.edges)).toHaveLength(5);
    expect([logOf(all, 'ResultsTruncated'), logOf(few, 'ResultsTruncated')]).toEqual([
      undefined,
      expect.stringContaining('(5)'),
    ]);
  });

  it("corrects over one asked concept's tests, so that a batch changes nothing", async () => {
    const options = { correction: { method: 'bonferroni' }, maximum_p_value: 0.05 };
    const alone = boundEdges(await service.query(oneHop(ASTHMA, 'biolink:Drug', options)));
    for (const edge of alone) expectClose(attributesOf(edge).adjusted_p_value, 60 * attributesOf(edge).p_value);
    expect(Math.max(...alone.map((edge) => attributesOf(edge).adjusted_p_value))).toBeLessThanOrEqual(0.05);
    const batch = boundEdges(await service.query(oneHop(['MONDO:0005393', ASTHMA], 'biolink:Drug', options)));
    expect(batch.filter(({ subject }) => subject === ASTHMA)).toEqual(alone);
  });

  it('corrects a pinned concept against a cohort as one test, at either end and in any batch', async () => {
    const options = { correction: { method: 'bonferroni' }, feature: { Sex: is('Male') } };
    const ends = [[ASTHMA, SALBUTAMOL], 'biolink:PopulationOfIndividualOrganisms'];
    for (const [subject, object] of [ends, ends.toReversed()]) {
      const found = boundEdges(await service.query(oneHop(subject, object, options))).map(attributesOf);
      expect(found).toHaveLength(2);
      for (const { adjusted_p_value, p_value } of found) expect(adjusted_p_value).toBe(p_value);
    }
  });

  it('overlays no second edge on a pair that a corrected lookup has given', async () => {
    const options = { correction: { method: 'bonferroni' }, max_results: 5 };
    const workflow = [{ id: 'lookup' }, { id: 'overlay_connect_knodes' }];
    for (const request of [oneHop(ASTHMA, 'biolink:Disease', options), oneHop('biolink:Disease', ASTHMA, options)]) {
      const [alone, overlaid] = [await service.query(request), await service.query({ ...request, workflow })];
      expect(alone.message.results).toHaveLength(5);
      expect(overlaid.message.knowledge_graph.edges).toEqual(alone.message.knowledge_graph.edges);
    }
  });

  it("adds ICEES's percentages and COHD's measures when verbose", async () => {
    const study = leadOf(boundEdges((await service.post('/query?verbose=True', oneHop(ASTHMA, SALBUTAMOL))).body)[0]);
    expect(study).toMatchObject({ concept_pair_count: 1034, concept_count_subject: 5683, concept_count_object: 1318 });
    expectClose(
      [
        study.expected_count,
        study.ln_ratio,
        study.relative_frequency_subject,
        study.row_percentages[1][1],
        study.column_percentages[1][1],
      ],
      [(5683 * 1318) / 37149, Math.log((1034 * 37149) / (5683 * 1318)), 1034 / 5683, 1034 / 5683, 1034 / 1318],
    );
  });

  it('adjusts as R does, on TRAPI and on the ICEES routes, and keeps the crude numbers', async () => {
    await service.value('/patient/cohort', {});
    for (const wanted of JSON.parse(readFileSync(shared('oracle/stratified.json'), 'utf8'))) {
      const { subject, object, adjust_for } = wanted;
      const ids = [await conceptOf(subject), await conceptOf(object)];
      const edge = boundEdges(await service.query(oneHop(...ids, { adjust_for }))).find((one) => one.object === ids[1]);
      const [top, study] = [attributesOf(edge), leadOf(edge)];
      expectClose(
        [study.cmh_statistic, study.cmh_dof, top.p_value],
        [wanted.cmh_statistic, wanted.cmh_dof, wanted.cmh_p],
      );
      expectClose(
        [study.mh_odds_ratio, study.fisher_exact_odds_ratio],
        [wanted.mh_odds_ratio, wanted.crude_odds_ratio],
      );
      expectClose(study.mh_log_odds_ratio_95_ci?.map(Math.exp), wanted.mh_odds_ratio_95_ci);
      expect([study.adjusted_for.toSorted(), top.log_odds_ratio]).toEqual([adjust_for, study.mh_log_odds_ratio]);
      if (wanted.mh_odds_ratio === undefined) continue;
      const body = { feature_a: { [subject]: is(1) }, feature_b: { [object]: is(1) }, adjust_for };
      const table = await service.value('/patient/cohort/COHORT:1/feature_association', body);
      expectClose(
        [table.cmh_p, table.mh_odds_ratio, table.fisher_exact_odds_ratio],
        [wanted.cmh_p, wanted.mh_odds_ratio, wanted.crude_odds_ratio],
      );
    }
  });

  it('takes the direction from lead and arthritis once age and sex are held still', async () => {
    const ask = (options) => service.query(oneHop('CHEBI:25016', 'MONDO:0005578', options));
    const [crude, adjusted] = [await ask({}), await ask({ adjust_for: ['Age', 'Sex'] })];
    const own = (response) => boundEdges(response).find(({ object }) => object === 'MONDO:0005578');
    expect([own(crude).predicate, own(adjusted).predicate]).toEqual([
      'biolink:positively_correlated_with',
      'biolink:correlated_with',
    ]);
    expect(leadOf(own(adjusted)).adjusted_cramers_v).toBe(0);
  });

  it('leaves out a feature that is adjusted for, and refuses too many strata', async () => {
    const response = await service.query(oneHop(ASTHMA, 'biolink:PhenotypicFeature', { adjust_for: ['BMI'] }));
    expect(
      boundEdges(response)
        .map((edge) => leadOf(edge).object_feature_name)
        .sort(),
    ).toEqual(['AnginaDx', 'HbA1c', 'HighCholesterolDx', 'SmokingStatus']);
    expect(logOf(response, 'Adjusted')).toMatch(/BMI.*left out/);
    const refused = await service.post(
      '/query',
      oneHop(ASTHMA, {}, { adjust_for: ['Age', 'Race', 'Education', 'HealthCareVisits'] }),
    );
    expect([refused.status, refused.body]).toEqual([400, expect.stringMatching(/1080 strata.*MAX_STRATA/)]);
  });
});

describeWith(['shared', 'postgres'], 'the KGX export', () => {
  const service = useService(() => [shared('data/nhanes')]);

  it.each([
    [[], {}],
    [
      [
        '--year',
        '2015',
        '--cohort-features',
        '{"Sex":{"operator":"=","value":"Male"}}',
        '--maximum-p-value',
        '1e-4',
        '--adjust-for',
        'Age',
        '--correction',
        'fdr_bh',
      ],
      {
        year: 2015,
        cohort_features: { Sex: is('Male') },
        maximum_p_value: 1e-4,
        adjust_for: ['Age'],
        correction: 'fdr_bh',
      },
    ],
  ])('carries the numbers of the TRAPI edges, with the flags %j', async (flags, options) => {
    const folder = scratchFolder();
    expect((await crosstab(['export', 'kgx', '-o', folder, ...flags], { env: service.environment })).code).toBe(0);
    const [nodes, edges] = ['nodes', 'edges'].map((name) =>
      readFileSync(join(folder, `${name}.jsonl`), 'utf8')
        .trimEnd()
        .split('\n')
        .map(JSON.parse),
    );
    expect(new Set(edges.flatMap(({ subject, object }) => [subject, object]))).toEqual(
      new Set(nodes.map(({ id }) => id)),
    );
    expect(nodes[0]).toMatchObject({ id: ASTHMA, name: 'asthma', category: ['biolink:Disease'] });

    const trapi = Object.entries((await service.query(oneHop(ASTHMA, {}, options))).message.knowledge_graph.edges);
    expect(edges.filter(({ subject }) => subject === ASTHMA)).toHaveLength(trapi.length);
    expect(trapi.length).toBeGreaterThan(3);
    for (const [id, edge] of trapi) {
      const { has_supporting_studies, ...top } = attributesOf(edge);
      expect(edges.find((line) => line.id === id)).toMatchObject({
        ...top,
        predicate: edge.predicate,
        object: edge.object,
        primary_knowledge_source: 'infores:crosstab',
        has_supporting_studies: [{ id: has_supporting_studies, ...leadOf(edge) }],
      });
    }
  });
});
