import { type Association, associate, bookComparisons, type Comparison, flipped } from '../analysis/association.js';
import { type Axis, coverage, levelAxis, qualifiedAxis, splitAxis } from '../analysis/axis.js';
import type { GroupSize } from '../analysis/disclosure.js';
import { Population, type Unit } from '../analysis/population.js';
import { adjusters } from '../analysis/strata.js';
import { readOneFeature } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { Fault, listSome } from '../fault.js';
import { type Correction, correctPValues } from '../stats/correction.js';
import { cohortOf } from '../store/cohorts.js';
import { type Matrix, matrixReply } from './matrix.js';
import type { Reply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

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
export type AxisForm = 'split' | 'binned';

function readAxis(
  request: IceesRequest,
  body: AssociationBody,
  key: 'feature' | 'feature_a' | 'feature_b',
  form: AxisForm,
  logs: string[],
): Axis {
  const axis = (form === 'split' ? splitAxis : qualifiedAxis)(request.table, readOneFeature(body[key], key));
  const { gaps, overlaps } = coverage(axis);
  const { name } = axis.feature;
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
  return axis;
}

/** A feature cannot be adjusted for itself: within its own strata it does not vary. */
function adjustersBesides(
  request: IceesRequest,
  body: AssociationBody,
  axes: Axis[],
  year: number | undefined,
  logs: string[],
): Feature[] {
  return adjusters(request.table, body.adjust_for).filter((feature) => {
    const isAsked = axes.some((axis) => axis.feature === feature && (axis.year ?? year) === year);
    if (isAsked) logs.push(`${feature.name} is one of the table's own features, so it is left out of adjust_for.`);
    return !isAsked;
  });
}

export function requireLarge(groupSize: GroupSize): void {
  if (groupSize === 'empty')
    throw new Fault('no_rows', 'no row of this cohort and year has a value of every asked feature');
  if (groupSize === 'small') {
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
  const warning = population.repeatWarning();
  if (warning) logs.push(warning);
  return associate(population, comparison, adjustFor);
}

export async function associateTwo(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const logs: string[] = [];
  const axes = (['feature_a', 'feature_b'] as const).map((key) => readAxis(request, body, key, form, logs));
  const record = await cohortRecord(request, id);
  const contextYear = request.year ?? record.year;
  const years = axes.map((axis) => axis.year ?? contextYear) as Matrix['years'];
  // The rows counted are of feature_b's year, or of all years if feature_a has none; the other is read by patient.
  const [anchor, target] = years[0] === undefined && years[1] !== undefined ? [1, 0] : [0, 1];
  const year = years[target];
  const scope = {
    cohort: { ...cohortOf(record), year: record.year ?? request.year },
    year,
    followPatients: years[0] !== years[1],
    unit: body.unit ?? undefined,
  };
  const population = await Population.select(request.table, scope, request.budget);
  const dated = axes.map((axis, at) => ({ ...axis, year: years[at] }));
  const adjustFor = adjustersBesides(request, body, dated, year, logs);
  if (adjustFor.length > 0 && years[0] !== years[1]) {
    const when = year === undefined ? 'the year of each row' : year;
    logs.push(`The features of adjust_for are read in ${when}, as ${axes[target].feature.name} is.`);
  }
  const [found] = await compare(population, { anchor: dated[anchor], targets: [dated[target]] }, adjustFor, logs);
  requireLarge(found.groupSize);
  const matrix = {
    association: anchor === 0 ? found : flipped(found),
    years,
    adjustedFor: adjustFor.map(({ name }) => name),
  };
  return { ...matrixReply(request, record.features, matrix), about: population.describe(), logs };
}

export async function associateAll(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const { table, budget } = request;
  const logs: string[] = [];
  const anchor = readAxis(request, body, 'feature', form, logs);
  const record = await cohortRecord(request, id);
  const population = await Population.select(
    table,
    { cohort: cohortOf(record), year: request.year, unit: body.unit ?? undefined },
    budget,
  );
  const { year } = population.scope;
  const adjustFor = adjustersBesides(request, body, [anchor], year, logs);
  const adjustedFor = adjustFor.map(({ name }) => name);
  if (adjustFor.length > 0) logs.push(`Adjusted for ${adjustedFor.join(', ')}, which are themselves left out.`);
  const targets = table.shape.features.filter((feature) => !adjustFor.includes(feature)).map(levelAxis);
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
    if (!associations.some(({ groupSize }) => groupSize === 'large'))
      requireLarge(associations.some(({ groupSize }) => groupSize === 'small') ? 'small' : 'empty');
    throw new Fault(
      'no_rows',
      `of ${tested.length} tables that could be tested, none has a p-value of ${most} or less. ${logs.join(' ')}`.trim(),
    );
  }
  return { ...matrixReply(request, record.features, matrices), about: population.describe(), logs };
}
