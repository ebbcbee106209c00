// Seeded tables in which no feature has anything to do with another.
import { expect } from 'vitest';
import { randomNumbers } from './service.js';
import { attributesOf, oneHop } from './trapi.js';

export const range = (length) => Array.from({ length }, (_, at) => at);

/** 78 features make 3,003 pairs. */
const FEATURES = 78;
export const PAIRS = (FEATURES * (FEATURES - 1)) / 2;

export const concept = (at, levels = [0, 1]) => ({
  type: 'integer',
  enum: levels,
  id: `MONDO:${at}`,
  categories: ['biolink:Disease'],
});

/**
 * `draw(random, feature, stratum)` gives a patient's value, which all their rows share. `rowsOf(random, patient)`
 * gives those rows' own columns.
 */
export function nullTable({ seed, patients, draw, levels, rowsOf = () => [{}] }) {
  const random = randomNumbers(seed);
  const rows = range(patients).flatMap((PatientId) => {
    const Stratum = PatientId % 4;
    const values = Object.fromEntries(range(FEATURES).map((at) => [`F${at}`, draw(random, at, Stratum)]));
    return rowsOf(random, PatientId).map((own) => ({ PatientId, Stratum, ...values, ...own }));
  });
  const features = Object.fromEntries(range(FEATURES).map((at) => [`F${at}`, concept(at, levels)]));
  return { rows, features: { ...features, Stratum: { type: 'integer', enum: range(4) } } };
}

export const common = (random, at) => +(random() < 0.1 + (0.4 * at) / FEATURES);
export const rare = (random, at) => +(random() < 0.001 * 1.06 ** at);
export const skewed = (random, at) => Math.min(6, Math.floor(Math.log(1 - random()) / Math.log(0.05 + at / 250)));

/** The same, but likelier in later strata, so that only an adjusted test is null. */
export const confounded = (draw) => (random, at, stratum) => (random() < (stratum + 1) / 4 ? draw(random, at) : 0);

/** Asks for every pair, and holds the p-values and signs to what chance allows. Gives the edges. */
export async function expectOnlyChance(service, options, leastEdges = 0.9 * PAIRS) {
  const { body } = await service.post('/query', oneHop('biolink:Disease', 'biolink:Disease', options));
  const edges = Object.values(body.message.knowledge_graph.edges);
  const pValues = edges.map((edge) => attributesOf(edge).p_value);
  const shareUnder = (level) => pValues.filter((p) => p < level).length / Math.max(edges.length, 3000);
  expect(edges.length).toBeGreaterThanOrEqual(leastEdges);
  expect(shareUnder(0.05)).toBeLessThanOrEqual(0.065);
  expect(shareUnder(0.001)).toBeLessThanOrEqual(0.003);
  expect(shareUnder(1e-6)).toBe(0);
  expect(edges.filter(({ predicate }) => predicate !== 'biolink:correlated_with').length / PAIRS).toBeLessThanOrEqual(
    0.065,
  );
  return edges;
}

/** The items that share each key. Those with no key are in no group. */
export function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined) (groups.get(key) ?? groups.set(key, []).get(key)).push(item);
  }
  return [...groups.values()];
}
