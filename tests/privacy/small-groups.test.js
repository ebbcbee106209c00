import { describe, expect, it } from 'vitest';
import { useService, writeDataset } from '../support/service.js';
import { is, oneHop } from '../support/trapi.js';

const TOO_SMALL = 'Input features invalid or cohort ≤10 patients. Please try again.';
const concept = (id) => ({ enum: [0, 1], id, categories: ['biolink:Disease'] });
const features = { A: concept('MONDO:1'), B: concept('MONDO:2'), Few: { enum: [0, 1] }, Then: { enum: [0, 1] } };

/** Forty patients in three years, of whom `few` are in each of the groups that the ways below reach. */
function study(few, disclosure = 'exact') {
  const patient = [];
  const visit = [];
  for (let PatientId = 0; PatientId < 40; PatientId++) {
    const isFew = +(PatientId < few);
    const values = { PatientId, A: PatientId % 2, B: +(PatientId % 3 === 0), Few: isFew };
    for (const year of isFew ? [2010, 2011, 2012, 2013] : [2010, 2011, 2012]) {
      const row = { ...values, year, Then: year === 2010 ? isFew : 1 };
      patient.push(row);
      for (const at of [0, 1, 2, 3]) visit.push({ ...row, VisitId: `${PatientId}-${year}-${at}` });
    }
  }
  return writeDataset({ disclosure }, { patient: { rows: patient, features }, visit: { rows: visit, features } });
}

const WAYS = {
  cohort: { table: 'patient', features: { Few: is(1) } },
  year: { table: 'patient', features: {}, year: 2013 },
  'a year of its own': {
    table: 'patient',
    features: [{ feature_name: 'Then', feature_qualifier: is(1), year: 2010 }],
    year: 2012,
  },
  visits: { table: 'visit', features: { Few: is(1) } },
  'visits in a year': { table: 'visit', features: {}, year: 2013 },
};

/** Routes that count no patients, or, for jobs, hand the request to what answers /query. */
const NO_COUNTS =
  /^\/(health|ready|metrics|openapi\.json|tos|bins|datasets.*|validate|meta_knowledge_graph|test_triples|knowledge_graph\/schema|asyncquery.*)$|\/name\/|identifiers$/;

function bodyFor(route, method, { table, features, year }, cohort_id) {
  const query_options = { table, year, ...(cohort_id ? { cohort_id } : { cohort_features: features }) };
  const [one, bins] = [is(1), [is(0), is(1)]];
  const nodes = { 'MONDO:1': {}, 'MONDO:2': {} };
  const population = { categories: ['biolink:PopulationOfIndividualOrganisms'] };
  const bodies = {
    cohort: features,
    '{cohort_id}': method === 'put' ? features : null,
    dictionary: null,
    features: null,
    feature_association: { feature_a: { A: one }, feature_b: { B: one } },
    feature_association2: { feature_a: { A: bins }, feature_b: { B: bins } },
    associations_to_all_features: { feature: { A: one } },
    associations_to_all_features2: { feature: { A: bins } },
    multivariate_feature_analysis: ['A', 'B'],
    query: oneHop('MONDO:1', {}, query_options),
    knowledge_graph_one_hop: oneHop('MONDO:1', {}, query_options),
    knowledge_graph: oneHop(population, {}, { ...query_options, feature: { A: one } }),
    knowledge_graph_overlay: { message: { knowledge_graph: { nodes, edges: {} } }, query_options },
  };
  const body = bodies[route.split('/').at(-1)];
  if (body === undefined) throw new Error(`${route} is new: give it a body here, or list it as counting no patients`);
  return body ?? undefined;
}

describe.each(['exact', 'protected'])('every route that counts', (rule) => {
  // Cohorts are made while their groups are large, and asked about after a reload has left ten in each.
  const service = useService(() => [study(20)]);

  /** For each route and way, whether the answer holds any count. */
  async function walk(version) {
    const told = new Map();
    for (const prefix of ['', '/v1.5', '/v1.6', '/v2.0']) {
      const { paths } = (await service.get(`${prefix}/openapi.json`)).body;
      const routes = Object.entries(paths).filter(([route]) => !NO_COUNTS.test(route));
      for (const [route, methods] of routes) {
        for (const method of Object.keys(methods)) {
          for (const [name, way] of Object.entries(WAYS)) {
            if (route.includes('{year}') && !way.year) continue;
            const id = method === 'put' ? `${name} ${version}` : name;
            const path = route.replace('{table}', way.table).replace('{year}', way.year).replace('{cohort_id}', id);
            for (const cohort_id of /query|knowledge/.test(route) ? [undefined, name] : [undefined]) {
              const { status, body } = await service.send(
                method.toUpperCase(),
                `${prefix}${path}?year=${way.year ?? ''}`,
                bodyFor(route, method, way, cohort_id),
              );
              expect([route, name, status]).toEqual([route, name, 200]);
              let value = body['return value'] ?? body;
              if (route.endsWith('dictionary'))
                value = value.find((entry) => entry.cohort_id === `${name} ${way.year}`);
              if (typeof value === 'string') expect(value).toBe(TOO_SMALL);
              told.set(
                `${method} ${prefix}${route} by ${name} ${cohort_id}`,
                /"(size|frequency)":\d|total_sample_size/.test(JSON.stringify(value)),
              );
            }
          }
        }
      }
    }
    return told;
  }

  it(`answers about twenty patients, and under the rule ${rule} not about ten`, async () => {
    for (const [name, { table, features, year }] of Object.entries(WAYS)) {
      await service.send('PUT', `/${table}/cohort/${name}`, features);
      await service.send('PUT', `/${table}/cohort/${name} ${year}?year=${year ?? ''}`, features);
    }
    const before = await walk(1);
    expect([...before].filter(([, hasCounts]) => !hasCounts)).toEqual([]);
    expect(before.size).toBeGreaterThan(140);
    await service.load(study(10, rule));
    expect([...(await walk(2))].filter(([, hasCounts]) => hasCounts)).toEqual([]);
  });
});

describe('missing values', () => {
  const service = useService(() => {
    const rows = Array.from({ length: 200 }, (_, at) => ({
      PatientId: at % 50,
      year: 2010 + Math.floor(at / 50),
      A: at % 2,
      B: at % 50 < 10 ? at % 3 && 1 : '',
      Few: 0,
      Then: 0,
    }));
    return [writeDataset({}, { patient: { rows, features } })];
  });

  it('do not leave a table about ten patients of a large cohort', async () => {
    await service.value('/patient/cohort', {});
    const ask = (route, body) => service.value(`/patient/cohort/COHORT:1/${route}`, body);
    expect(await ask('feature_association', { feature_a: { A: is(1) }, feature_b: { B: is(1) } })).toBe(TOO_SMALL);
    expect(await service.value('/cohort/COHORT:1/multivariate_feature_analysis', ['A', 'B'])).toBe(TOO_SMALL);
    expect((await ask('features'))[1].feature_matrix.map(({ frequency }) => frequency)).toEqual([null, null]);
    expect((await service.query(oneHop('MONDO:1'))).message.results).toEqual([]);
  });
});
