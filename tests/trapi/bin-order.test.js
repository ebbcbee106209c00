// The bins of a cohort node may be listed from high to low. That must change no edge, and turn no figure against it.
import { describe, expect, it } from 'vitest';
import { ANY_EFFECT, joinedDataset } from '../events/support.js';
import { range } from '../support/null-tables.js';
import { randomNumbers, useService } from '../support/service.js';
import { attributesOf, boundEdges, is, leadOf, oneHop } from '../support/trapi.js';

const POPULATION = 'biolink:PopulationOfIndividualOrganisms';
const CONCEPTS = range(12).map((at) => `TEST:${at}`);
const RULES = ['exact', 'protected', 'public'];

const random = randomNumbers(8);
/** The even concepts are commoner in the exposed, and the odd ones rarer. */
const patients = range(4000).map((id) => {
  const Dose = Math.floor(3 * random());
  const Exposed = Number(random() < 0.15 + 0.3 * Dose);
  const has = CONCEPTS.filter((_, at) => random() < (at % 2 === Exposed ? 0.1 : 0.3));
  return { id, Dose, Exposed, Sex: random() < 0.5 ? 'F' : 'M', has: Exposed ? [...has, 'TEST:exposed'] : has };
});

function writeStudy(disclosure) {
  const levels = (...values) => ({ type: 'integer', enum: values });
  const features = { Dose: levels(0, 1, 2), Exposed: levels(0, 1), Sex: { type: 'string', enum: ['F', 'M'] } };
  const publish = disclosure === 'public' ? { pairs: 'all' } : undefined;
  return joinedDataset(patients, features, {
    name: disclosure,
    disclosure,
    publish,
    adjust_for: ['Sex'],
    ...ANY_EFFECT,
  });
}

const service = useService(() => RULES.map(writeStudy));

async function edgesOf(dataset, feature, values, { predicate, isObject } = {}) {
  const options = { dataset, feature: { [feature]: values.map(is) }, verbose: true };
  const ends = [POPULATION, CONCEPTS];
  const edge = predicate && { predicates: [`biolink:${predicate}`] };
  return boundEdges(await service.query(oneHop(...(isObject ? ends.toReversed() : ends), options, edge)));
}

const isTable = (name) => /contingency_table|_percentages/.test(name);
const figuresOf = (edge) => [
  edge.predicate,
  attributesOf(edge),
  Object.entries(leadOf(edge)).filter(([name]) => !isTable(name)),
];

describe.each(RULES)('under %s', (rule) => {
  it.each([
    ['Exposed', [0, 1]],
    ['TEST:exposed', [0, 1]],
    ['Dose', [0, 1, 2]],
  ])('gives falling bins of %s the edges and figures of rising ones', async (feature, rising) => {
    for (const [predicate, parity] of [
      ['positively_correlated_with', 0],
      ['negatively_correlated_with', 1],
    ]) {
      const falling = await edgesOf(rule, feature, rising.toReversed(), { predicate });
      expect(falling.map(({ object }) => object).sort()).toEqual(CONCEPTS.filter((_, at) => at % 2 === parity).sort());
      expect(falling.map(figuresOf)).toEqual((await edgesOf(rule, feature, rising, { predicate })).map(figuresOf));
    }
  });
});

it.each([false, true])('counts both and signs the odds ratio as the rows do, as the object: %s', async (isObject) => {
  const edges = await edgesOf('exact', 'Exposed', [1, 0], { isObject });
  expect(edges).toHaveLength(CONCEPTS.length);
  for (const edge of edges) {
    const concept = isObject ? edge.subject : edge.object;
    const count = (exposed, present) =>
      patients.filter(({ Exposed, has }) => Exposed === exposed && has.includes(concept) === present).length;
    const study = leadOf(edge);
    expect(study.concept_pair_count).toBe(count(1, true));
    const oddsRatio = (count(1, true) * count(0, false)) / (count(1, false) * count(0, true));
    expect(study.log_odds_ratio).toBeCloseTo(Math.log(oddsRatio), 10);
    expect(attributesOf(edge).log_odds_ratio > 0).toBe(edge.predicate === 'biolink:positively_correlated_with');

    // A program that reads the table by position still finds yes first.
    const asked = [1, 0].map((exposed) => [count(exposed, false), count(exposed, true)]);
    const { counts, subject_bins, object_bins } = study.contingency_table;
    expect(isObject ? [0, 1].map((bin) => counts.map((row) => row[bin])) : counts).toEqual(asked);
    expect(isObject ? object_bins : subject_bins).toEqual(['Exposed = 1', 'Exposed = 0']);
    expect(study.total_percentages).toEqual(counts.map((row) => row.map((cell) => cell / patients.length)));
  }
});
