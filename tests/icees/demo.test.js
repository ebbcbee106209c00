import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { expectValidTrapi, useService } from '../support/service.js';
import { ASTHMA, attributesOf, boundEdges, is, leadOf, logOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

const service = useService(() => ['demo']);

describe('the demo', () => {
  const edgeOf = async (subject, object, options) =>
    boundEdges(await service.query(oneHop(subject, object, options)))[0];
  const sign = ({ predicate }) => ({ p: 1, n: -1, c: 0 })[predicate.slice(8, 9)];

  it('says that it is synthetic on every kind of route', async () => {
    const answers = [
      (await service.get('/datasets')).body.datasets[0].description,
      (await service.get('/tos')).body,
      (await service.get('/patient/cohort/COHORT:1')).body['terms and conditions'],
      (await service.get('/patient/cohort/COHORT:1', { accept: 'text/csv' })).body,
      leadOf(await edgeOf(ASTHMA, SALBUTAMOL)).study_cohort,
    ];
    for (const answer of answers) expect(answer).toContain('synthetic');
  });

  it('shows its planted effects', async () => {
    const strongest = await edgeOf(ASTHMA, {});
    expect([strongest.object, sign(strongest)]).toEqual([SALBUTAMOL, 1]);
    expect(Math.exp(attributesOf(strongest).log_odds_ratio)).toBeCloseTo(19, -1);
    const signs = [];
    for (const id of ['MESH:D052638', 'CHEBI:6904', 'MONDO:0008171'])
      signs.push(sign(await edgeOf(ASTHMA, id, { maximum_p_value: 1 })));
    expect(signs).toEqual([1, -1, 0]);
    expect(await edgeOf(ASTHMA, 'MONDO:0008171')).toBeUndefined();
  });

  it('has a pair that loses its direction once age is held still', async () => {
    const pair = ['MONDO:0005578', 'CHEBI:7772'];
    expect([
      sign(await edgeOf(...pair)),
      sign(await edgeOf(...pair, { adjust_for: ['AgeStudyStart'], maximum_p_value: 1 })),
    ]).toEqual([1, 0]);
  });

  it('has an effect that shows two years after the exposure', async () => {
    const ask = (exposed) =>
      service.value('/patient/cohort/COHORT:1/feature_association', {
        feature_a: { feature_name: 'AvgDailyPM2.5Exposure_qcut', feature_qualifier: is(5), year: exposed },
        feature_b: { feature_name: 'PneumoniaDx', feature_qualifier: is(1), year: 2012 },
      });
    expect([(await ask(2010)).chi_squared_p < 1e-6, (await ask(2014)).chi_squared_p < 1e-3]).toEqual([true, false]);
  });

  it('takes each patient once in pooled years, and warns when rows are asked for', async () => {
    const [pooled, once] = [
      await service.query(oneHop(ASTHMA, SALBUTAMOL, { unit: 'row' })),
      await service.query(oneHop(ASTHMA, SALBUTAMOL)),
    ];
    expect(
      [pooled, once].map((one) => [leadOf(boundEdges(one)[0]).total_sample_size, logOf(one, 'RepeatedPatients')]),
    ).toEqual([
      [70_000, expect.stringContaining('overstates')],
      [10_000, undefined],
    ]);
  });

  it('answers every example of the OpenAPI document', async () => {
    const { paths, components } = (await service.get('/openapi.json')).body;
    const resolve = (item) =>
      item?.$ref
        ? item.$ref
            .split('/')
            .slice(2)
            .reduce((at, key) => at[key], components)
        : item;
    const failures = [];
    let tried = 0;
    for (const [template, methods] of Object.entries(paths).filter(([path]) => !path.includes('asyncquery'))) {
      for (const [method, operation] of Object.entries(methods)) {
        const given = (operation.parameters ?? []).map(resolve).filter(({ example }) => example !== undefined);
        const path = given.reduce(
          (made, one) => made.replace(`{${one.name}}`, encodeURIComponent(one.example)),
          template,
        );
        const query = new URLSearchParams(
          given.filter((one) => one.in === 'query').map((one) => [one.name, one.example]),
        );
        const content = resolve(operation.requestBody)?.content['application/json'];
        for (const example of content?.examples
          ? Object.values(content.examples).map(({ value }) => value)
          : [content?.example]) {
          const { status, body } = await service.send(method.toUpperCase(), `${path}?${query}`, example);
          const value = body['return value'] ?? body;
          if (status !== 200 || body.hint || value.message?.results?.length === 0) failures.push([method, path, body]);
          tried++;
        }
      }
    }
    expect(failures).toEqual([]);
    expect(tried).toBeGreaterThan(40);
  });
});

describeWith('shared', "the examples in ICEES's README, on the demo", () => {
  const readme = () =>
    readFileSync(shared('fixtures/icees-api-readme.txt'), 'utf8').replaceAll(
      '"feature_qualifier: ',
      '"feature_qualifier": ',
    );

  function expectTables(value) {
    expect([value].flat().length).toBeGreaterThan(0);
    for (const table of [value].flat()) {
      const cells = table.feature_matrix.flat().reduce((sum, { frequency }) => sum + frequency, 0);
      expect(cells + (table.missing?.frequency ?? 0)).toBeGreaterThan(10);
      if ('total' in table) expect([table.total, typeof table.p_value]).toEqual([cells, 'number']);
    }
  }

  it('run as its curl commands give them', async () => {
    expect((await service.send('PUT', '/patient/2010/cohort/COHORT:10', {})).status).toBe(200);
    const commands = [...readme().matchAll(/curl .*?-X ?(GET|POST) .*?localhost:\d+([^\s"]+)(?:.*? -d '([^']*)')?/g)];
    expect(commands).toHaveLength(10);
    for (const [, method, path, sent] of commands) {
      const { status, body } = await service.send(method, path, sent);
      const value = body['return value'];
      expect([path, status, typeof value]).toEqual([path, 200, 'object']);
      if (/features?(_association)?$/.test(path)) expectTables(value);
      else if (path.includes('/cohort')) expect(value.size).toBeGreaterThan(100);
      else if (method === 'POST') expect(boundEdges(value, 'e00').length).toBeGreaterThan(10);
    }
  });

  it('run as its descriptions of binned associations give them', async () => {
    const examples = [...readme().matchAll(/^example\s+(\{[\s\S]*?^\})$/gm)].map(([, text]) => JSON.parse(text));
    expectTables(await service.value('/patient/2010/cohort/COHORT:1/feature_association2', examples[0]));
    expectTables(await service.value('/patient/2010/cohort/COHORT:1/associations_to_all_features2', examples[1]));
  });
});

describe("a cohort's graph", () => {
  const graph = {
    nodes: { a: { categories: ['biolink:PopulationOfIndividualOrganisms'] }, b: { ids: [SALBUTAMOL] } },
    edges: { e: { subject: 'a', object: 'b' } },
  };
  const request = {
    message: { query_graph: graph },
    query_options: { year: 2013, cohort_features: { Sex: is('Male') }, feature: { AsthmaDx: is(1) } },
  };

  it("has the cohort's id and table, wrapped or plain as each route has it", async () => {
    const { cohort_id } = await service.value('/patient/2013/cohort', { Sex: is('Male') });
    const table = await service.value(`/patient/cohort/${cohort_id}/feature_association`, {
      feature_a: { AsthmaDx: is(1) },
      feature_b: { Albuterol: is(1) },
    });
    const routes = {
      '/knowledge_graph': true,
      '/knowledge_graph?reasoner=true': false,
      '/query': false,
      '/query?reasoner=false': true,
      '/knowledge_graph_one_hop': false,
    };
    for (const [path, isWrapped] of Object.entries(routes)) {
      const { body } = await service.post(path, request);
      const response = isWrapped ? body['return value'] : body;
      expectValidTrapi(response);
      const [edge] = boundEdges(response);
      expect([edge.subject, edge.predicate]).toEqual([cohort_id, 'biolink:positively_correlated_with']);
      expect(leadOf(edge).contingency_table.counts[1][1]).toBe(table.feature_matrix[0][0].frequency);
    }
  });

  it('is in the schema', async () => {
    const schema = await service.value('/knowledge_graph/schema');
    expect(schema['biolink:PopulationOfIndividualOrganisms']['biolink:SmallMolecule']).toContain(
      'biolink:correlated_with',
    );
  });
});
