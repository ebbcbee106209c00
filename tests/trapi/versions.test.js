import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { describe, expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { publishedErrors } from '../support/published-trapi.js';
import { useService } from '../support/service.js';
import { ASTHMA, attributesOf, boundEdges, oneHop, SALBUTAMOL, studiesOf } from '../support/trapi.js';

const VERSIONS = ['1.5', '1.6', '2.0'];
const service = useService(() => ['demo'], { TRANSLATOR_TEAM: 'Exposures Provider' });

describeWith('shared', 'what a registry reads', () => {
  it.each(VERSIONS)('is valid for %s', async (version) => {
    const { info, servers, tags } = (await service.get(`/v${version}/openapi.json`)).body;
    for (const key of ['x-trapi', 'x-translator']) {
      const schema = JSON.parse(readFileSync(shared('standards/smartapi', `${key}.schema.json`), 'utf8'));
      const check = addFormats(new Ajv({ strict: false, validateSchema: false })).compile({
        ...schema,
        $schema: undefined,
      });
      expect([check({ info, servers, tags }), check.errors]).toEqual([true, null]);
      expect(check({ info: { ...info, [key]: {} }, servers, tags })).toBe(false);
    }
    expect([info['x-trapi'].version, servers[0].url]).toEqual([`${version}.0`, `${service.url}/v${version}`]);
    expect(
      publishedErrors(version, 'MetaKnowledgeGraph', (await service.get(`/v${version}/meta_knowledge_graph`)).body),
    ).toEqual([]);
  });
});

describe.each(VERSIONS)('TRAPI %s', (version) => {
  it('serves test triples that it answers', async () => {
    const { test_data_location } = (await service.get(`/v${version}/openapi.json`)).body.info['x-trapi'];
    const { edges } = await (await fetch(test_data_location.default?.url ?? test_data_location)).json();
    expect(edges.length).toBeGreaterThan(5);
    for (const { subject_id, subject_category, predicate, object_id } of edges) {
      const response = await service.query(
        oneHop(subject_category, object_id, {}, { predicates: [predicate] }),
        version,
      );
      expect(Object.keys(response.message.knowledge_graph.nodes)).toContain(subject_id);
    }
  });

  it('lists in its meta graph every kind of edge, attribute and prefix that it gives', async () => {
    const meta = (await service.get(`/v${version}/meta_knowledge_graph`)).body;
    const { nodes, edges } = (await service.query(oneHop({}, {}, { year: 2010 }), version)).message.knowledge_graph;
    for (const [id, { categories }] of Object.entries(nodes))
      expect(meta.nodes[categories[0]].id_prefixes).toContain(id.split(':')[0]);
    for (const { subject, predicate, object, attributes } of Object.values(edges)) {
      const kind = meta.edges.find(
        (one) =>
          one.predicate === predicate &&
          one.subject === nodes[subject].categories[0] &&
          one.object === nodes[object].categories[0],
      );
      const ids = (list) => list.map(({ attribute_type_id }) => attribute_type_id);
      expect(ids(kind.attributes)).toEqual(expect.arrayContaining(ids(attributes)));
    }
  });

  it('has the numbers that /query has, with a study for each feature of a concept', async () => {
    const request = oneHop('DOID:2841', 'MESH:D052638', { year: 2011 });
    const [[edge], [plain]] = [
      boundEdges(await service.query(request, version)),
      boundEdges(await service.query(request)),
    ];
    expect({ ...edge, ...attributesOf(edge) }).toMatchObject(attributesOf(plain));
    expect(studiesOf(edge)).toEqual(studiesOf(plain));
    expect(
      studiesOf(edge)
        .map(({ binning }) => binning.object.method)
        .sort(),
    ).toEqual(['cut', 'qcut']);
    expect(studiesOf(edge)[0].cramers_v).toBeGreaterThan(studiesOf(edge)[1].cramers_v);
  });
});

describe('TRAPI 2.0', () => {
  it('has no null and no empty list, though the request had both', async () => {
    const request = oneHop(
      { ids: [ASTHMA], categories: null, constraints: [] },
      { ids: [SALBUTAMOL], member_ids: [] },
      { year: 2010 },
      { predicates: null, qualifier_constraints: [] },
    );
    expect(JSON.stringify(await service.query({ ...request, workflow: null, log_level: null }, '2.0'))).not.toMatch(
      /:null|:\[\]/,
    );
  });

  it('echoes parameters and obeys them, or answers 409', async () => {
    const parameters = { timeout: 60, log_level: 'WARNING', bypass_cache: true, tiers: [1] };
    const response = await service.query({ ...oneHop(ASTHMA, {}, { unit: 'row' }), parameters }, '2.0');
    expect([response.parameters, response.logs.map(({ level }) => level)]).toEqual([parameters, ['WARNING']]);
    const { status, body } = await service.post('/v2.0/query', { ...oneHop(ASTHMA), parameters: { timeout: 0 } });
    expect([status, body]).toEqual([409, expect.stringContaining('parameters.timeout')]);
  });
});

it('validates a response that is posted to it', async () => {
  const response = await service.query(oneHop(ASTHMA, SALBUTAMOL));
  expect((await service.post('/validate', response)).body.valid).toBe(true);
  response.message.knowledge_graph.edges = {};
  const { valid, findings } = (await service.post('/validate', response)).body;
  expect([valid, findings]).toEqual([
    false,
    expect.arrayContaining([
      expect.objectContaining({ level: 'error', path: expect.stringContaining('edge_bindings') }),
    ]),
  ]);
});
