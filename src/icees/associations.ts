import { type Association, associate, bookComparisons, type Comparison, flipped } from '../analysis/association.js';
import type { Standing } from '../analysis/crosstabs.js';
import { Population, type Unit } from '../analysis/population.js';
import { coverage, levelSide, qualifiedSide, type Side, splitSide } from '../analysis/side.js';
import { adjusters } from '../analysis/strata.js';
import { readOneFeature } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { Fault, listSome } from '../fault.js';
import { type Correction, correctPValues } from '../stats/correction.js';
import { cohortOf } from '../store/cohorts.js';
import { type Matrix, matrixReply } from './matrix.js';
import { cohortRecord, type Question } from './question.js';
import type { Reply } from './reply.js';

export interface AssociationBody {
  feature?: unknown;
  feature_a?: unknown;
  feature_b?: unknown;
  check_coverage_is_full?: boolean | null;
  maximum_p_value?: number | null;
  correction?: Correction | null;
  adjust_for?: string[] | null;
  unit?: Unit | null;
}

/** `split` is one qualifier against the rest; `binned`, the routes ending in 2, is a bin for each qualifier. */
export type Binning = 'split' | 'binned';

function readSide(
  question: Question,
  body: AssociationBody,
  key: 'feature' | 'feature_a' | 'feature_b',
  binning: Binning,
  logs: string[],
): Side {
  const side = (binning === 'split' ? splitSide : qualifiedSide)(question.table, readOneFeature(body[key], key));
  const { gaps, overlaps } = coverage(side);
  const { name } = side.feature;
  if (body.check_coverage_is_full && gaps.length + overlaps.length > 0) {
    const faults = [
      ...(overlaps.length > 0 ? [`overlap on ${listSome(overlaps)}`] : []),
      ...(gaps.length > 0 ? [`leave a gap at ${listSome(gaps)}`] : []),
    ];
    throw new Fault(
      'bad_request',
      `${key}: the bins of ${name} ${faults.join(' and ')}; put each level in exactly one bin`,
    );
  }
  if (overlaps.length > 0)
    logs.push(`The bins of ${name} overlap on ${listSome(overlaps)}, so rows are counted twice and there is no test.`);
  return side;
}

/** A feature cannot be adjusted for itself: within its own strata it does not vary. */
function adjustersBesides(
  question: Question,
  body: AssociationBody,
  sides: Side[],
  year: number | undefined,
  logs: string[],
): Feature[] {
  return adjusters(question.table, body.adjust_for).filter((feature) => {
    const isAsked = sides.some((side) => side.feature === feature && (side.year ?? year) === year);
    if (isAsked) logs.push(`${feature.name} is one of the table's own features, so it is left out of adjust_for.`);
    return !isAsked;
  });
}

export function requireLarge(standing: Standing): void {
  if (standing === 'empty')
    throw new Fault('no_rows', 'no row of this cohort and year has a value of every asked feature');
  if (standing === 'small') {
    throw new Fault(
      'small_cohort',
      'too few patients of this cohort have a value of every asked feature; widen it or its year',
    );
  }
}

async function compare(
  population: Population,
  comparison: Comparison,
  adjustFor: Feature[],
  logs: string[],
): Promise<Association[]> {
  bookComparisons(population, [comparison], adjustFor);
  logs.push(...[population.repeatWarning() ?? []].flat());
  return associate(population, comparison, adjustFor);
}

export async function associateTwo(
  question: Question,
  id: string,
  body: AssociationBody,
  binning: Binning,
): Promise<Reply> {
  const logs: string[] = [];
  const sides = (['feature_a', 'feature_b'] as const).map((key) => readSide(question, body, key, binning, logs));
  const record = await cohortRecord(question, id);
  const contextYear = question.year ?? record.year;
  const years = sides.map((side) => side.year ?? contextYear) as Matrix['years'];
  // The rows counted are of feature_b's year, or of all years if feature_a has none; the other is read by patient.
  const [anchor, target] = years[0] === undefined && years[1] !== undefined ? [1, 0] : [0, 1];
  const year = years[target];
  const scope = {
    cohort: { ...cohortOf(record), year: record.year ?? question.year },
    year,
    followPatients: years[0] !== years[1],
    unit: body.unit ?? undefined,
  };
  const population = await Population.select(question.table, scope, question.work);
  const dated = sides.map((side, at) => ({ ...side, year: years[at] }));
  const adjustFor = adjustersBesides(question, body, dated, year, logs);
  if (adjustFor.length > 0 && years[0] !== years[1]) {
    const when = year === undefined ? 'the year of each row' : year;
    logs.push(`The features of adjust_for are read in ${when}, as ${sides[target].feature.name} is.`);
  }
  const [found] = await compare(population, { anchor: dated[anchor], targets: [dated[target]] }, adjustFor, logs);
  requireLarge(found.standing);
  const matrix = {
    association: anchor === 0 ? found : flipped(found),
    years,
    adjustedFor: adjustFor.map(({ name }) => name),
  };
  return { ...matrixReply(question, record.features, matrix), about: population.describe(), logs };
}

export async function associateAll(
  question: Question,
  id: string,
  body: AssociationBody,
  binning: Binning,
): Promise<Reply> {
  const { table, work } = question;
  const logs: string[] = [];
  const anchor = readSide(question, body, 'feature', binning, logs);
  const record = await cohortRecord(question, id);
  const population = await Population.select(
    table,
    { cohort: cohortOf(record), year: question.year, unit: body.unit ?? undefined },
    work,
  );
  const { year } = population.scope;
  const adjustFor = adjustersBesides(question, body, [anchor], year, logs);
  const adjustedFor = adjustFor.map(({ name }) => name);
  if (adjustFor.length > 0) logs.push(`Adjusted for ${adjustedFor.join(', ')}, which are themselves left out.`);
  const targets = table.shape.features.filter((feature) => !adjustFor.includes(feature)).map(levelSide);
  const associations = await compare(population, { anchor, targets }, adjustFor, logs);

  const isItself = ({ b }: Association): boolean => b.feature === anchor.feature && (anchor.year ?? year) === year;
  const tested = associations.filter(({ test }) => test);
  const pValue = ({ test }: Association): number => test?.chiSquaredP as number;
  const family = tested.filter((association) => !isItself(association));
  const values = body.correction ? correctPValues(family.map(pValue), body.correction) : [];
  const corrected = new Map(values.map((value, at) => [family[at], value]));
  const most = body.maximum_p_value ?? table.dataset.profile.maximumPValue ?? 1;
  const matrices = tested
    .filter((association) => (corrected.get(association) ?? pValue(association)) <= most)
    .map((association): Matrix => {
      const correctedP = body.correction ? (corrected.get(association) ?? null) : undefined;
      return { association, years: [anchor.year ?? year, year], adjustedFor, correctedP };
    });
  if (matrices.length === 0) {
    if (!associations.some(({ standing }) => standing === 'large'))
      requireLarge(associations.some(({ standing }) => standing === 'small') ? 'small' : 'empty');
    throw new Fault(
      'no_rows',
      `of ${tested.length} tables that could be tested, none has a p-value of ${most} or less. ${logs.join(' ')}`.trim(),
    );
  }
  return { ...matrixReply(question, record.features, matrices), about: population.describe(), logs };
}
