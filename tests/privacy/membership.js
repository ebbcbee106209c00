// Guesses from what is published whether a person is in an OMOP dataset, knowing their whole record and a like hospital.
// The score is a log likelihood ratio: how much likelier each count of the person's concepts is with them than without.
import { levelAxis } from '../../src/analysis/axis.js';
import { openEdges } from '../../src/catalogue/open-edges.js';
import { RequestBudget } from '../../src/runtime/budget.js';
import { readSettings } from '../../src/settings.js';
import { patientsById } from '../events/truth.js';
import { leadOf, oneHop } from '../support/trapi.js';

const NOISE_VARIANCE = 1.5;
/** Against a count in the reference, the guess from two totals weighs as much as this many patients. */
const PRIOR_PATIENTS = 2;

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The concepts of each patient who has any. */
export function recordsOf(folder) {
  const records = new Map();
  for (const [id, patients] of patientsById(folder)) {
    for (const patient of patients) (records.get(patient) ?? records.set(patient, []).get(patient)).push(id);
  }
  return [...records.values()];
}

/** By name, each event's shown total, or null. */
export async function shownTotals(service, dataset, cohort = 'everyone') {
  const profiles = await service.value(`/patient/cohort/${cohort}/features?dataset=${dataset}`);
  const ofEvents = profiles.filter(({ feature }) => feature.feature_name.includes(':'));
  return new Map(ofEvents.map(({ feature, feature_matrix }) => [feature.feature_name, feature_matrix[1].frequency]));
}

/** The table of every edge, as `{ a, b, counts }`. */
export async function tablesOfEdges(service, dataset) {
  const { body } = await service.post('/query', oneHop({}, {}, { dataset, max_results: 100_000 }));
  return Object.values(body.message.knowledge_graph.edges).map((edge) => ({
    a: edge.subject,
    b: edge.object,
    counts: leadOf(edge).contingency_table.counts,
  }));
}

/** Under `pairs: all`, what `feature_association2` gives for each pair, without as many requests. */
export async function tablesOfAllPairs({ catalogue, environment }, dataset) {
  const { limits } = readSettings(environment);
  const events = (await catalogue.dataset(dataset)).table().shape.features.filter(({ events }) => events);
  const axes = events.map(levelAxis);
  const tables = [];
  for (const [at, anchor] of axes.entries()) {
    const provider = { catalogue, infores: 'infores:test', budget: new RequestBudget(limits) };
    const { source } = await openEdges({ dataset, adjust_for: [] }, provider);
    for (const { a, b, counts } of await source.associate(anchor, axes.slice(at + 1))) {
      tables.push({ a: a.feature.name, b: b.feature.name, counts });
    }
  }
  return tables;
}

/** A concept's total is in each of its tables, with other noise. An estimate has a `mean` and a `variance`. */
function estimateTotals(totals, tables) {
  const sightings = new Map([...totals].map(([id, total]) => [id, total === null ? [] : [[total]]]));
  for (const { a, b, counts } of tables) {
    sightings.get(a).push(counts[1]);
    sightings.get(b).push([counts[0][1], counts[1][1]]);
  }
  const estimates = new Map();
  for (const [id, all] of sightings) {
    const whole = all.filter((cells) => !cells.includes(null));
    const weight = sum(whole.map((cells) => 1 / cells.length));
    const mean = sum(whole.map((cells) => sum(cells) / cells.length)) / weight;
    if (whole.length > 0) estimates.set(id, { mean, variance: NOISE_VARIANCE / weight });
  }
  return estimates;
}

/** The count of both is shown, or is what one concept's total has over the count of that concept alone. */
function estimateBoth({ a, b, counts: [[, onlyB], [onlyA, both]] }, totals) {
  const guesses = both === null ? [] : [both];
  if (onlyA !== null && totals.has(a)) guesses.push(totals.get(a).mean - onlyA);
  if (onlyB !== null && totals.has(b)) guesses.push(totals.get(b).mean - onlyB);
  return guesses.length > 0 && { mean: sum(guesses) / guesses.length, variance: NOISE_VARIANCE / guesses.length };
}

/** The others' count is Poisson, with a gamma-distributed mean. Gives the evidence that an estimate holds one more. */
function logLikelihoodRatio({ mean, variance }, { shape, rate }) {
  const spread = variance + 0.1;
  const likelihood = (count) => Math.exp(-((mean - count) ** 2) / (2 * spread));
  let [chance, withPerson, without] = [1, 1e-12, 1e-12];
  for (let others = Math.max(0, Math.floor(mean) - 8); others < mean + 8; others++) {
    withPerson += chance * likelihood(others + 1);
    without += chance * likelihood(others);
    chance *= (others + shape) / ((others + 1) * (rate + 1));
  }
  return Math.log(withPerson / without);
}

/** Gives the function that scores a record. `reference` are the records of a like hospital of the same size. */
export function membershipScorer(reference, shown, tables) {
  const totals = estimateTotals(shown, tables);
  const places = new Map([...totals.keys()].map((id, at) => [id, at]));
  // A concept's own figure is on the diagonal.
  const matrix = () => Array.from(places, () => new Float64Array(places.size));
  function eachPair(record, visit) {
    const known = record.filter((id) => places.has(id)).map((id) => places.get(id));
    for (const a of known) for (const b of known) if (a <= b) visit(a, b);
  }

  const seen = matrix();
  for (const record of reference) eachPair(record, (a, b) => seen[a][b]++);
  const sizes = reference.map(({ length }) => length);
  const chanceOfPair = sum(sizes.map((size) => size * (size - 1))) / sum(sizes) ** 2;

  const evidence = matrix();
  for (const [id, at] of places) {
    evidence[at][at] = logLikelihoodRatio(totals.get(id), { shape: seen[at][at] + 0.5, rate: 1 });
  }
  for (const table of tables) {
    const both = estimateBoth(table, totals);
    if (!both || !totals.has(table.a) || !totals.has(table.b)) continue;
    const [a, b] = [places.get(table.a), places.get(table.b)].sort((first, second) => first - second);
    const product = totals.get(table.a).mean * totals.get(table.b).mean;
    // A pair that is often seen may be related, and then the totals say little of it.
    const prior = seen[a][b] < 5 ? PRIOR_PATIENTS : 0;
    const rate = (seen[a][a] * seen[b][b] + prior / chanceOfPair) / product;
    evidence[a][b] = logLikelihoodRatio(both, { shape: seen[a][b] + prior, rate });
  }
  return (record) => {
    let score = 0;
    eachPair(record, (a, b) => {
      score += evidence[a][b];
    });
    return score;
  };
}

/** The chance that a member scores over a non-member. A tie counts half. */
export function auc(members, others) {
  const sorted = others.toSorted((a, b) => a - b);
  let [below, notAbove, wins] = [0, 0, 0];
  for (const score of members.toSorted((a, b) => a - b)) {
    while (sorted[below] < score) below++;
    while (sorted[notAbove] <= score) notAbove++;
    wins += (below + notAbove) / 2;
  }
  return wins / (members.length * others.length);
}
