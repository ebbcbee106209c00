// Chooses what the API's examples ask about. It looks only at what a caller with no key is told.

import { judgedP } from '../../analysis/association.js';
import { levelAxis } from '../../analysis/axis.js';
import type { DataTable } from '../../analysis/dataset.js';
import { distributions } from '../../analysis/distribution.js';
import { openEdgeSource } from '../../analysis/edges/open.js';
import { judgePair } from '../../analysis/edges/pair-verdict.js';
import { Population } from '../../analysis/population.js';
import type { Scope } from '../../analysis/scope.js';
import { adjusters } from '../../analysis/strata.js';
import { readFeatures } from '../../dataset/cohort.js';
import type { Feature, Level } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import type { RequestBudget } from '../../runtime/budget.js';

/** How many features, and how many years, are tried for each part of an example. */
const MAX_TRIES = 12;

export interface ExampleFacts {
  table: DataTable;
  /** Two features whose association can be tested. */
  pair: [Feature, Feature];
  /** Whether the pair is sure to pass the dataset's default p-value cut-off. */
  isStrong: boolean;
  /** A cohort's qualifiers, and separately a year, in which the pair can also be tested. */
  cohort?: unknown;
  year?: number;
}

export const is = (value: Level): object => ({ operator: '=', value });

interface Ranked {
  feature: Feature;
  commonest: Level;
}

/** Concepts before other features, two levels before more, and then those whose second commonest level is largest. */
async function rankFeatures(everyone: Population): Promise<Ranked[]> {
  const { table } = everyone;
  const found = await distributions(everyone, table.shape.features);
  const ranked = found.map(({ feature, counts }) => {
    const shown = counts.map((count) => count ?? 0);
    const [largest, second = 0] = shown.toSorted((a, b) => b - a);
    const isConcept = (table.conceptsByFeature.get(feature)?.length ?? 0) > 0;
    const merit = 2 * Number(isConcept) + Number(feature.levels.length === 2);
    return { feature, commonest: feature.levels[shown.indexOf(largest)], second, merit };
  });
  return ranked.filter(({ second }) => second > 0).sort((a, b) => b.merit - a.merit || b.second - a.second);
}

/** The p-value of `first` with each of `others`, under the dataset's defaults. Omits pairs with no test or support. */
async function pValuesOf(
  { table, scope, budget }: Population,
  first: Feature,
  others: Feature[],
): Promise<Map<Feature, number>> {
  const source = await openEdgeSource({ table, scope, adjustFor: adjusters(table) }, budget);
  const found = await source.associate(levelAxis(first), others.map(levelAxis));
  // With no cut-off, these are edges.
  const passing = found.filter((one) => !judgePair(one, { ...source.criteria, maximumPValue: 1 }));
  return new Map(passing.map((one) => [one.b.feature, judgedP(one)]));
}

async function choosePair(everyone: Population, ranked: Ranked[]): Promise<Omit<ExampleFacts, 'table'> | undefined> {
  const { table } = everyone;
  const adjustFor = adjusters(table);
  const features = ranked.map(({ feature }) => feature).filter((feature) => !adjustFor.includes(feature));
  const candidates = features.slice(0, MAX_TRIES);
  for (const first of candidates) {
    const same = table.conceptsByFeature.get(first)?.flatMap((concept) => concept.features) ?? [];
    const others = candidates.filter((other) => other !== first && !same.includes(other));
    const tests = [...(await pValuesOf(everyone, first, others))];
    // No correction multiplies a p-value by much more than the number of tests.
    const cutOff = (table.dataset.profile.maximumPValue ?? 1) / (20 * table.shape.features.length);
    const [second, p] = tests[0] ?? [];
    if (second) return { pair: [first, second], isStrong: p <= cutOff };
  }
  return undefined;
}

/** Undefined if no pair of the table's best candidate features can be tested. */
export async function chooseFacts(table: DataTable, budget: RequestBudget): Promise<ExampleFacts | undefined> {
  const select = (scope: Scope): Promise<Population> =>
    Population.select(table, { ...scope, defaultUnit: 'patient' }, budget);
  const everyone = await select({});
  const ranked = await rankFeatures(everyone);
  const chosen = await choosePair(everyone, ranked);
  if (!chosen) return undefined;
  const [first, second] = chosen.pair;

  async function firstWithTest<Choice>(
    choices: Choice[],
    scopeOf: (choice: Choice) => Scope,
  ): Promise<Choice | undefined> {
    for (const choice of choices.slice(0, MAX_TRIES)) {
      try {
        if ((await pValuesOf(await select(scopeOf(choice)), first, [second])).size > 0) return choice;
      } catch (error) {
        if (!(error instanceof Fault) || error.code !== 'small_cohort') throw error;
      }
    }
    return undefined;
  }
  const { publish } = table.dataset.profile;
  // A feature with no concept, such as sex, makes the plainest cohort.
  const groups = ranked
    .filter(({ feature }) => !chosen.pair.includes(feature))
    .sort((a, b) => Number(a.feature.categories.length > 0) - Number(b.feature.categories.length > 0));
  const cohorts =
    publish?.cohorts.map(({ features }) => features) ??
    groups.slice(0, MAX_TRIES).map(({ feature, commonest }) => ({ [feature.name]: is(commonest) }));
  const years = publish && !publish.years ? [] : table.years.toReversed();
  return {
    table,
    ...chosen,
    cohort: await firstWithTest(cohorts, (one) => ({ cohort: { conditions: readFeatures(one, 'cohort') } })),
    year: await firstWithTest(years, (year) => ({ year })),
  };
}
