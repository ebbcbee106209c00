// MUTATION_RUNS and MUTATION_SEED make a longer or another search.
import Ajv from 'ajv';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { validate } from '../../src/trapi/validate/validate.js';
import { has } from '../support/needs.js';
import { publishedErrors } from '../support/published-trapi.js';
import { useService } from '../support/service.js';
import { ASTHMA, is, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { jobLogs, startCallback } from './peers.js';
import { documentedRoutes, pathOf } from './routes.js';

const RUNS = Number(process.env.MUTATION_RUNS ?? 20);
const SEED = Number(process.env.MUTATION_SEED ?? 1);
const service = useService(() => ['demo'], {
  CALLBACK_ALLOW_HOSTS: '127.0.0.1',
  MAX_RESULTS: '20',
  RATE_LIMIT_PER_MINUTE: '1000000',
});

const KEYS = [
  ...[
    '__proto__',
    'constructor',
    'prototype',
    'toString',
    'hasOwnProperty',
    'length',
    'then',
    'toJSON',
    '$ref',
    '',
    '0',
  ],
  ...[
    'message',
    'query_graph',
    'knowledge_graph',
    'results',
    'auxiliary_graphs',
    'nodes',
    'edges',
    'ids',
    'id',
    'curie',
  ],
  ...['type', 'category', 'categories', 'predicate', 'predicates', 'subject', 'object', 'name', 'is_set', 'member_ids'],
  ...['set_interpretation', 'constraints', 'attribute_constraints', 'qualifier_constraints', 'attributes', 'sources'],
  ...['query_options', 'workflow', 'parameters', 'logs', 'log_level', 'timeout', 'machine_question', 'biolink:p_value'],
  ...['dataset', 'dataset_version', 'table', 'year', 'cohort_id', 'cohort_features', 'feature', 'adjust_for', 'unit'],
  ...['regex', 'max_results', 'partial', 'correction', 'operator', 'value', 'values', 'feature_name', 'Sex', '$lt'],
];
const TEXTS = [
  ...KEYS.slice(0, 11),
  ...['\0', 'a\r\nb', '%', "'; --", '?', '(', '<b>', '😷', 'x'.repeat(3000), '-1', '1.5', '1e3', '2010', '99999999999'],
  ...['true', 'patient', 'visit', 'demo', 'dictionary', 'COHORT:1', 'COHORT:99', 'AsthmaDx', 'Female', '=', '<', 'in'],
  ...['between', 'ALL', 'MANY', 'COLLATE', ASTHMA, 'biolink:Disease', 'biolink:related_to', 'biolink:', '__proto__:x'],
];
const SCALARS = [null, true, false, 0, 1, -1, 0.5, 2012, 2 ** 31, 1e308, '\ud800', ...TEXTS];
// Object.fromEntries makes __proto__ a key like any other, which a literal or an assignment would not.
const { value: anyValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: fc.constantFrom(...SCALARS) },
    fc.array(tie('value'), { maxLength: 2 }),
    fc.array(fc.tuple(fc.constantFrom(...KEYS), tie('value')), { maxLength: 2 }).map(Object.fromEntries),
  ),
}));
// Uniform picks: fast-check's own lean to the ends of a range.
const pick = fc.noBias(fc.nat(1e6));
const anyMutation = fc.record({
  place: pick,
  donor: pick,
  kind: fc.constantFrom('replace', 'remove', 'rename', 'add', 'wrap', 'graft'),
  key: fc.constantFrom(...KEYS),
  value: anyValue,
});
const anyCase = fc.record({
  example: pick,
  mutations: fc.array(anyMutation, { minLength: 1, maxLength: 2 }),
  parameter: fc.option(fc.tuple(pick, fc.constantFrom(...TEXTS)), { freq: 2 }),
  accept: fc.constantFrom('*/*', '*/*', 'text/csv', 'text/tabular'),
});

const isNested = (value) => typeof value === 'object' && value !== null;
const placesIn = (value, path = []) => [
  { path, value },
  ...(isNested(value) ? Object.entries(value).flatMap(([key, inner]) => placesIn(inner, [...path, key])) : []),
];

function mutated(body, { place, donor, kind, key, value }) {
  const places = placesIn({ body }).slice(1);
  const change = (name, old) =>
    ({
      replace: [[name, value]],
      remove: [],
      rename: [[key, old]],
      add: [
        [name, old],
        [key, value],
      ],
      wrap: [[name, [old]]],
      graft: [[name, places[donor % places.length].value]],
    })[kind];
  const rebuild = (holder, [step, ...rest]) => {
    const entries = Object.entries(holder).flatMap(([name, old]) =>
      name !== step ? [[name, old]] : rest.length > 0 ? [[name, rebuild(old, rest)]] : change(name, old),
    );
    return Array.isArray(holder) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
  };
  return rebuild({ body }, places[place % places.length].path).body ?? null;
}

/** Messages with more in them than the document's examples have. */
async function richQueries() {
  const { message } = await service.query(oneHop(ASTHMA, SALBUTAMOL));
  for (const edge of Object.values(message.knowledge_graph.edges)) edge.attributes = edge.attributes.slice(-1);
  const constraint = { id: 'biolink:p_value', name: 'p', operator: '<', value: 0.05 };
  const set = { ids: ['uuid:1'], member_ids: [ASTHMA, 'HP:0001513'], set_interpretation: 'MANY' };
  const steps = [{ id: 'lookup' }, { id: 'filter_results_top_n', parameters: { max_results: 2 } }];
  return [
    { message, workflow: [{ id: 'overlay_connect_knodes' }, { id: 'filter_kgraph_orphans' }] },
    { ...oneHop(set, 'biolink:Drug', { regex: 'CHEBI' }, { attribute_constraints: [constraint] }), workflow: steps },
    {
      ...oneHop(ASTHMA, SALBUTAMOL, { cohort_id: 'COHORT:1' }, { constraints: { attributes: [constraint] } }),
      parameters: { timeout: 60 },
    },
    {
      query_options: { cohort_features: [{ feature_name: 'Sex', feature_qualifier: is('Male'), year: 2010 }] },
      machine_question: {
        nodes: [
          { id: 'a', curie: ASTHMA },
          { id: 'b', type: 'chemical_substance' },
        ],
        edges: [{ id: 'e', source_id: 'a', target_id: 'b', type: 'correlated_with' }],
      },
    },
  ];
}

/** An answer repeats the client's query graph, unknown terms and all, and without a lookup its whole message. */
function expectValidAnswer(response, sent) {
  const version = response.schema_version.slice(0, 3);
  if (sent?.message?.knowledge_graph && sent.workflow?.length && sent.workflow.every(({ id }) => id !== 'lookup'))
    return expect(response.message).toBeTypeOf('object');
  const isOurs = ({ level, code, path }) =>
    level === 'error' && (code === 'schema' || !path.startsWith('$.message.query_graph'));
  expect(validate(response, { version }).filter(isOurs)).toEqual([]);
  if (has('shared')) expect(publishedErrors(version, 'Response', response)).toEqual([]);
}

const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false });
const checks = new Map();

function expectAsDocumented(route, { headers, body }, sent) {
  const { schema } = route.answer[headers.get('content-type').split(';')[0]];
  const isGraph = (schema.oneOf ?? [schema]).some(({ $ref }) => $ref?.endsWith('/Response'));
  // An overlay gives back the client's graph unchanged, valid or not.
  if (route.operation.operationId === 'overlayGraph')
    return expect((body['return value'] ?? body).message).toBeTypeOf('object');
  if (isGraph) return expectValidAnswer(body['return value'] ?? body, sent);
  if (!checks.has(schema)) checks.set(schema, ajv.compile({ ...schema, components: route.document.components }));
  const check = checks.get(schema);
  expect(check(body) ? [] : check.errors).toEqual([]);
}

it('answers mutated requests to every documented route with a clear refusal or a valid 200', {
  timeout: 90_000 + RUNS * 5000,
}, async () => {
  const callback = await startCallback();
  const submit = (body) => service.post('/asyncquery', { ...body, callback: callback.url });
  const { job_id } = (await submit(oneHop(ASTHMA, SALBUTAMOL))).body;
  await jobLogs(service, job_id, 'Delivered');
  const rich = await richQueries();
  const inherited = Object.getOwnPropertyNames(Object.prototype);
  const [statuses, failures] = [new Map(), []];

  for (const [at, route] of (await documentedRoutes(service)).entries()) {
    const { operationId } = route.operation;
    const bodies = route.operation['x-body'] ? [...route.bodies, ...rich] : route.bodies;
    async function attempt({ example, mutations, parameter, accept }) {
      const asked = parameter && route.parameters[parameter[0] % route.parameters.length];
      const path = pathOf(route, { job_id, ...(asked?.in === 'path' && { [asked.name]: parameter[1] }) });
      const query = asked?.in === 'query' ? `?${new URLSearchParams([[asked.name, parameter[1]]])}` : '';
      let body = bodies && (asked ? [] : mutations).reduce(mutated, bodies[example % bodies.length]);
      // The callback is never mutated, so that nothing is posted to any but our own.
      if (operationId === 'submitJob' && isNested(body) && !Array.isArray(body))
        body = { ...body, callback: callback.url };
      const answer = await service.send(route.method, path + query, JSON.stringify(body), { Accept: accept });
      statuses.set(answer.status, (statuses.get(answer.status) ?? 0) + 1);
      try {
        expect(answer.status).toBeLessThan(500);
        if (answer.status !== 200)
          expect(answer.body.detail ?? answer.body).toMatch(/^(?!.*(node_modules|\.[jt]s:\d|\[object )).{10,1000}$/s);
        else expectAsDocumented(route, answer, body);
        if (operationId === 'submitJob' && answer.status === 200) {
          expect(JSON.stringify(await jobLogs(service, answer.body.job_id, 'Delivered'))).not.toContain(
            'the service failed',
          );
        }
      } catch (error) {
        throw new Error(
          `${route.method} ${path}${query} ${JSON.stringify(body)}: ${error.message} ${JSON.stringify(error.actual)}`,
        );
      }
    }
    const numRuns = route.operation['x-body'] ? 3 * RUNS : route.parameters.length > 0 ? RUNS : 1;
    const { failed, errorInstance } = await fc.check(fc.asyncProperty(anyCase, attempt), {
      seed: SEED * 1000 + at,
      numRuns,
    });
    if (failed) failures.push(errorInstance.message);
  }
  expect(failures.length, failures.join('\n\n')).toBe(0);
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(inherited);
  // The mutations reach past the first check, and are not all harmless.
  for (const status of [200, 400, 422]) expect(statuses.get(status)).toBeGreaterThan(RUNS);
});
