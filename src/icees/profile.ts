import type { Released } from '../analysis/disclosure/released.js';
import { distributions, jointDistribution } from '../analysis/distribution.js';
import { Population } from '../analysis/population.js';
import type { Unit } from '../analysis/scope.js';
import type { Level } from '../dataset/feature.js';
import { describeQualifier } from '../dataset/qualifier.js';
import { pageOf } from '../dataset/search.js';
import { Fault, quote } from '../fault.js';
import { dictionary } from '../json.js';
import { cohortOf } from '../store/cohorts.js';
import type { FeatureProfile, MultivariateCell } from './answers.js';
import { requireLarge } from './associations.js';
import { countedIn, type Reply, type Sheet } from './reply.js';
import { cohortRecord, echoedYear, type IceesRequest } from './request.js';
import { countCell, share } from './text.js';

const equalTo = (value: Level): { operator: '='; value: Level } => ({ operator: '=', value });

async function populationOf(request: IceesRequest, id: string, unit?: Unit): Promise<Population> {
  const cohort = cohortOf(await cohortRecord(request, id));
  return Population.select(request.table, { cohort, year: request.year, unit }, request.budget);
}

/** Every feature's counts in a cohort. As in ICEES, percentages are of all its rows and empty levels are left out. */
export async function cohortProfile(request: IceesRequest, id: string, unit?: Unit): Promise<Reply<FeatureProfile[]>> {
  const population = await populationOf(request, id, unit);
  const features = request.table.select(request.page);
  const profiles = (await distributions(population, pageOf(features, request.page))).map(
    ({ feature, counts, missing }) => {
      const total = [...counts, missing].reduce((sum: number, count) => sum + (count ?? 0), 0);
      const entry = (frequency: Released): { frequency: Released; percentage: number | null } => ({
        frequency,
        percentage: share(frequency, total),
      });
      const shown = [...counts.keys()].filter((level) => counts[level] !== 0);
      return {
        feature: {
          feature_name: feature.name,
          feature_qualifiers: shown.map((level) => equalTo(feature.levels[level])),
          year: echoedYear(request, population.scope.year),
        },
        feature_matrix: shown.map((level) => entry(counts[level])),
        missing: entry(missing),
      };
    },
  );
  const lines = ({ feature, feature_matrix, missing }: (typeof profiles)[0]): [string, typeof missing][] => [
    ...feature.feature_qualifiers.map((bin, at): [string, typeof missing] => [
      describeQualifier(feature.feature_name, bin),
      feature_matrix[at],
    ]),
    [`${feature.feature_name} is missing`, missing],
  ];
  return {
    value: profiles,
    ...countedIn(population),
    notes: population.cohortNotes(),
    total: features.length,
    grids: () =>
      profiles.map((one) => ({
        columns: ['feature', 'count'],
        rows: lines(one).map(([bin, entry]) => [bin, countCell(entry)]),
      })),
    tidy: () => ({
      columns: ['feature', 'bin', 'frequency', 'percentage'],
      rows: profiles.flatMap((one) =>
        lines(one).map(([bin, entry]) => [one.feature.feature_name, bin, entry.frequency, entry.percentage]),
      ),
    }),
  };
}

export async function multivariateTable(
  request: IceesRequest,
  id: string,
  names: string[],
): Promise<Reply<MultivariateCell[]>> {
  const repeated = names.find((name, at) => name === 'frequency' || names.indexOf(name) < at);
  if (repeated !== undefined)
    throw new Fault('bad_request', `${quote(repeated)} would be a key of each row twice; leave it out`);
  const features = names.map((name) => request.table.feature(name));
  const population = await populationOf(request, id);
  const { groupSize, cells, notes } = await jointDistribution(population, features);
  requireLarge(groupSize);
  const qualifiersOf = (levels: number[]): ReturnType<typeof equalTo>[] =>
    levels.map((level, at) => equalTo(features[at].levels[level]));
  const sheet = (): Sheet => ({
    columns: [...names, 'frequency'],
    rows: cells.map(({ levels, count }) => [
      ...qualifiersOf(levels).map((bin, at) => describeQualifier(names[at], bin)),
      count,
    ]),
  });
  const value: MultivariateCell[] = [];
  for (const { levels, count } of cells) {
    if (value.length % 256 === 0) await request.budget.pause();
    const bins = dictionary(qualifiersOf(levels).map((bin, at) => [names[at], bin] as const));
    value.push(Object.assign(bins, { frequency: count }));
  }
  return {
    value,
    ...countedIn(population),
    notes: [...population.cohortNotes(), ...notes],
    grids: () => [sheet()],
    tidy: sheet,
  };
}
