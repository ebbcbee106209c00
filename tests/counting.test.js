import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { randomNumbers, useService, writeDataset } from './support/service.js';
import { boundEdges, leadOf, oneHop } from './support/trapi.js';

const YEARS = [2010, 2011, 2012];
const TOO_SMALL = 'Input features invalid or cohort ≤10 patients. Please try again.';
const NO_ROWS = 'Empty query result returned. Please try again';

const range = (length) => Array.from({ length }, (_, at) => at);
const patientsIn = (rows) => new Set(rows.map(({ PatientId }) => PatientId));

/** A table of so many rows, with years in no order, patients in several of them, and some cells missing. */
function randomTable(rowCount, levelCounts, missing, seed) {
  const random = randomNumbers(seed);
  const rows = [];
  for (let patient = 0; rows.length < rowCount; patient++) {
    for (const year of YEARS.toReversed()) {
      if (random() < 0.3 || rows.length === rowCount) continue;
      const cells = levelCounts.map((levels, at) => [
        `F${at}`,
        random() < missing ? undefined : Math.floor(random() * levels),
      ]);
      rows.push({ PatientId: patient, year, ...Object.fromEntries(cells) });
    }
  }
  const declare = (levels, at) => [
    `F${at}`,
    { type: 'integer', enum: range(levels), id: `MONDO:${at}`, categories: ['biolink:Disease'] },
  ];
  return { rows, features: Object.fromEntries(levelCounts.map(declare)) };
}

function satisfies(value, { operator, value: bound, values, value_a, value_b }) {
  if (value === undefined) return false;
  if (operator === 'in') return values.includes(value);
  if (operator === 'between') return value >= value_a && value <= value_b;
  return {
    '=': value === bound,
    '<>': value !== bound,
    '<': value < bound,
    '<=': value <= bound,
    '>': value > bound,
    '>=': value >= bound,
  }[operator];
}

/** The rows of a cohort, found row by row. */
function naiveCohort(rows, conditions, year, unit) {
  const tests = conditions.map(({ feature_name, feature_qualifier, year: own }) => {
    const holds = (row) => satisfies(row[feature_name], feature_qualifier);
    const members = own && patientsIn(rows.filter((row) => row.year === own && holds(row)));
    return own ? (row) => members.has(row.PatientId) : holds;
  });
  const kept = rows.filter((row) => (year === undefined || row.year === year) && tests.every((test) => test(row)));
  if (unit !== 'patient') return kept;
  return [...new Map(kept.toSorted((a, b) => a.year - b.year).map((row) => [row.PatientId, row])).values()];
}

function naiveCounts(rows, [a, height], [b, width]) {
  const counts = range(height).map(() => range(width).fill(0));
  for (const row of rows) if (row[a] !== undefined && row[b] !== undefined) counts[row[a]][row[b]]++;
  return counts;
}

const level = fc.integer({ min: 0, max: 1 });
const year = fc.option(fc.constantFrom(...YEARS), { nil: undefined, freq: 2 });
const qualifier = fc.oneof(
  fc.record({ operator: fc.constantFrom('=', '<>', '<', '<=', '>', '>='), value: level }),
  fc.record({ operator: fc.constant('in'), values: fc.array(level, { minLength: 1, maxLength: 2 }) }),
  fc.record({ operator: fc.constant('between'), value_a: level, value_b: fc.integer({ min: 1, max: 9 }) }),
);
const conditions = fc.array(
  fc.record({ feature_name: fc.constantFrom('F0', 'F1', 'F2'), feature_qualifier: qualifier, year }),
  { maxLength: 2 },
);
const unit = fc.constantFrom(undefined, 'row', 'patient');

describe('the engine agrees with a count made row by row', () => {
  const service = useService(() => []);
  let [loads, compared] = [0, 0];

  async function load(table) {
    const dataset = `random${++loads}`;
    await service.load(writeDataset({ name: dataset }, { patient: table }));
    return dataset;
  }

  async function expectOneHop(dataset, { rows }, levelCounts, [cohort_features, year, unit]) {
    const cohort = naiveCohort(rows, cohort_features, year, unit ?? 'patient');
    const response = await service.query(oneHop('MONDO:0', {}, { dataset, cohort_features, year, unit }));
    const wanted = {};
    for (const [at, levels] of levelCounts.entries()) {
      const counts = naiveCounts(cohort, ['F0', levelCounts[0]], [`F${at}`, levels]);
      const both = cohort.filter((row) => row.F0 !== undefined && row[`F${at}`] !== undefined);
      const varies = (name) => new Set(both.map((row) => row[name])).size > 1;
      if (at > 0 && patientsIn(both).size > 10 && varies('F0') && varies(`F${at}`)) wanted[`MONDO:${at}`] = counts;
    }
    expect(
      Object.fromEntries(boundEdges(response).map((edge) => [edge.object, leadOf(edge).contingency_table.counts])),
    ).toEqual(wanted);
    expect(response.status).toBe(patientsIn(cohort).size > 10 ? 'Success' : 'QueryNotTraversable');
    compared += Object.keys(wanted).length;
  }

  it('at row counts around the ends of words, over random cohorts and missing cells', async () => {
    const sizes = [32, 64, 128, 256, 512, 1024].flatMap((size) => [size - 1, size, size + 1]);
    for (const [seed, rowCount] of sizes.entries()) {
      const [[levelCounts, missing]] = fc.sample(
        fc.tuple(
          fc.array(fc.constantFrom(2, 2, 3, 4, 7, 8, 30), { minLength: 3, maxLength: 6 }),
          fc.constantFrom(0, 0.1, 0.5),
        ),
        { seed, numRuns: 1 },
      );
      const table = randomTable(rowCount, levelCounts, missing, seed);
      const dataset = await load(table);
      const property = fc.asyncProperty(fc.tuple(conditions, year, unit), (scope) =>
        expectOneHop(dataset, table, levelCounts, scope),
      );
      await fc.assert(property, { seed, numRuns: 12, examples: [[[[], undefined, undefined]]] });
    }
    expect(compared).toBeGreaterThan(200);
  });

  it('on an index that is counted in blocks, by several threads, with more levels than a byte holds', async () => {
    const levelCounts = [3, 300, 5];
    const table = randomTable(2 ** 20 + 2001, levelCounts, 0.03, 99);
    const dataset = await load(table);
    const before = compared;
    const scopes = [
      [[]],
      [[], 2012],
      [[{ feature_name: 'F2', feature_qualifier: { operator: '>', value: 1 }, year: 2010 }], undefined, 'patient'],
    ];
    await Promise.all(scopes.map((scope) => expectOneHop(dataset, table, levelCounts, scope)));
    expect(compared - before).toBe(6);
  });

  it('on the ICEES routes, with cohorts that follow their patients and features in years of their own', async () => {
    const table = randomTable(900, [2, 3, 4], 0.15, 7);
    const dataset = await load(table);
    const rowOf = new Map(table.rows.map((row) => [`${row.PatientId} ${row.year}`, row]));
    let tables = 0;
    const property = fc.asyncProperty(
      conditions,
      year,
      year,
      year,
      year,
      async (features, madeIn, askedIn, yearA, yearB) => {
        const query = (given) => `?dataset=${dataset}&year=${given ?? ''}`;
        const members = patientsIn(naiveCohort(table.rows, features, madeIn));
        const cohort = await service.value(`/patient/cohort${query(madeIn)}`, features);
        expect(cohort.size ?? cohort).toBe(members.size > 10 ? members.size : TOO_SMALL);
        if (members.size <= 10) return;

        const context = askedIn ?? madeIn;
        const [a, b] = [yearA ?? context, yearB ?? context];
        const rowYear = a === undefined ? undefined : b;
        const followed = patientsIn(naiveCohort(table.rows, features, madeIn ?? askedIn));
        const rows =
          context === undefined && (a === b || rowYear === undefined)
            ? naiveCohort(table.rows, features, rowYear)
            : table.rows.filter((row) => followed.has(row.PatientId) && row.year === rowYear);
        const read = (row, name, own) => rowOf.get(`${row.PatientId} ${own ?? row.year}`)?.[name];
        const pairs = rows.map((row) => ({ PatientId: row.PatientId, A: read(row, 'F1', a), B: read(row, 'F2', b) }));
        const both = patientsIn(pairs.filter(({ A, B }) => A !== undefined && B !== undefined)).size;
        const side = (feature_name, levels, own) => ({
          feature_name,
          year: own,
          feature_qualifiers: range(levels).map((value) => ({ operator: '=', value })),
        });
        const body = { feature_a: side('F1', 3, yearA), feature_b: side('F2', 4, yearB) };
        const found = await service.value(
          `/patient/cohort/${cohort.cohort_id}/feature_association2${query(askedIn)}`,
          body,
        );
        if (both <= 10) return void expect(found).toBe(both === 0 && patientsIn(rows).size > 10 ? NO_ROWS : TOO_SMALL);
        expect(found.feature_matrix.map((cells) => cells.map(({ frequency }) => frequency))).toEqual(
          naiveCounts(pairs, ['B', 4], ['A', 3]),
        );
        tables++;
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 150 });
    expect(tables).toBeGreaterThan(80);
  });
});
