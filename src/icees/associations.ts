import { type Association, flipped } from '../analysis/association.js';
import { type Axis, axisNotes, coverage, levelAxis, qualifiedAxis, splitAxis } from '../analysis/axis.js';
import { bookComparison } from '../analysis/counting/booking.js';
import { associate } from '../analysis/counting/comparison.js';
import type { GroupSize } from '../analysis/disclosure/noise.js';
import { type AskedCriteria, type Criteria, criteriaOf } from '../analysis/edges/criteria.js';
import { judgeFamily, LeftOut } from '../analysis/edges/family.js';
import { screen } from '../analysis/edges/screen.js';
import { Population, type Unit } from '../analysis/population.js';
import { adjusters } from '../analysis/strata.js';
import { readOneFeature } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { pageOf } from '../dataset/search.js';
import { Fault, listSome } from '../fault.js';
import { cohortOf } from '../store/cohorts.js';
import type { Note } from './answers.js';
import { type AnsweredTable, matrixReply } from './matrix.js';
import { countedIn, type Reply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

export interface AssociationBody extends AskedCriteria {
  feature?: unknown;
  feature_a?: unknown;
  feature_b?: unknown;
  check_coverage_is_full?: boolean | null;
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
  notes: Note[],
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
  if (overlaps.length > 0) {
    const message = `The bins of ${name} overlap on ${listSome(overlaps)}, so rows are counted twice and there is no test.`;
    notes.push({ level: 'WARNING', code: 'OverlappingBins', message });
  }
  // The second bin of a split is only the rest.
  notes.push(...axisNotes(form === 'split' ? { ...axis, qualifiers: axis.qualifiers?.slice(0, 1) } : axis));
  return axis;
}

/** A feature cannot be adjusted for itself: within its own strata it does not vary. */
function adjustersBesides(
  request: IceesRequest,
  body: AssociationBody,
  axes: Axis[],
  year: number | undefined,
  notes: Note[],
): Feature[] {
  return adjusters(request.table, body.adjust_for).filter((feature) => {
    const isAsked = axes.some((axis) => axis.feature === feature && (axis.year ?? year) === year);
    const message = `${feature.name} is one of the table's own features, so it is left out of adjust_for.`;
    if (isAsked) notes.push({ level: 'INFO', code: 'NotAdjustedForItself', message });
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

export async function associateTwo(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const notes: Note[] = [];
  const axes = (['feature_a', 'feature_b'] as const).map((key) => readAxis(request, body, key, form, notes));
  const record = await cohortRecord(request, id);
  const contextYear = request.year ?? record.year;
  const years = axes.map((axis) => axis.year ?? contextYear) as AnsweredTable['years'];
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
  const adjustFor = adjustersBesides(request, body, dated, year, notes);
  if (adjustFor.length > 0 && years[0] !== years[1]) {
    const when = year === undefined ? 'the year of each row' : year;
    const message = `The features of adjust_for are read in ${when}, as ${axes[target].feature.name} is.`;
    notes.push({ level: 'INFO', code: 'AdjustedInYear', message });
  }
  const comparison = { anchor: dated[anchor], targets: [dated[target]] };
  const plan = { adjustFor, minimumSupport: 0 };
  bookComparison(population, comparison, plan);
  notes.push(...population.testNotes());
  if (request.table.relatives(axes[0].feature).includes(axes[1].feature)) {
    const message = `${axes[0].feature.name} and ${axes[1].feature.name} go together by definition, so there is no test.`;
    notes.push({ level: 'INFO', code: 'RelatedByDefinition', message });
  }
  const [found] = await associate(population, [comparison], plan);
  requireLarge(found.groupSize);
  const matrix = {
    association: anchor === 0 ? found : flipped(found),
    years,
    adjustedFor: adjustFor.map(({ name }) => name),
  };
  return { ...matrixReply(request, record.features, matrix), ...countedIn(population), notes };
}

interface Listed {
  association: Association;
  correctedP?: number | null;
}

/** A feature against itself is in no family. ICEES lists it, and so do we on a table. */
async function againstItself(
  population: Population,
  anchor: Axis,
  adjustFor: Feature[],
  criteria: Criteria,
): Promise<Listed[]> {
  const plan = { adjustFor, minimumSupport: 0 };
  const [association] = await associate(population, [{ anchor, targets: [levelAxis(anchor.feature)] }], plan);
  if (!association.test || association.test.pValue > criteria.maximumPValue) return [];
  return [{ association, correctedP: criteria.correction && null }];
}

/** Says why there is no table to give. */
async function refuseEmpty(population: Population, anchor: Axis, targets: Axis[], reason: string): Promise<never> {
  const plain = targets.filter(({ feature }) => !feature.events);
  const sizes = (await associate(population, [{ anchor, targets: plain }], { adjustFor: [], minimumSupport: 0 })).map(
    (one) => one.groupSize,
  );
  if (plain.length === targets.length && !sizes.includes('large'))
    requireLarge(sizes.includes('small') ? 'small' : 'empty');
  throw new Fault('no_rows', reason);
}

/** One feature against all. A table's features come in its own order, and those of event data strongest first. */
export async function associateAll(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const { table, budget, page } = request;
  const { profile } = table.dataset;
  const notes: Note[] = [];
  const anchor = readAxis(request, body, 'feature', form, notes);
  const record = await cohortRecord(request, id);
  const scope = { cohort: cohortOf(record), year: request.year, unit: body.unit ?? undefined };
  const population = await Population.select(table, scope, budget);
  const { year } = population.scope;
  const adjustFor = adjustersBesides(request, body, [anchor], year, notes);
  const adjustedFor = adjustFor.map(({ name }) => name);
  if (adjustFor.length > 0) {
    notes.push({
      level: 'INFO',
      code: 'Adjusted',
      message: `Adjusted for ${adjustedFor.join(', ')}, which are themselves left out.`,
    });
  }
  const criteria = criteriaOf(profile, body);
  const plan = { adjustFor, minimumSupport: criteria.minimumSupport };
  const targets = table.shape.features.filter((feature) => !adjustFor.includes(feature)).map(levelAxis);
  bookComparison(population, { anchor, targets }, plan);
  notes.push(...population.testNotes(), ...criteria.notes);

  const itself = (anchor.year ?? year) === year ? targets.indexOf(levelAxis(anchor.feature)) : -1;
  const relatives = new Set(table.relatives(anchor.feature));
  const barred = new Set([...targets.keys()].filter((at) => at === itself || relatives.has(targets[at].feature)));
  const screening = await screen(population, { anchors: [anchor], targets, barred }, plan, criteria);
  const leftOut = new LeftOut();
  const verdict = await judgeFamily(screening, [...targets.keys()], criteria, population, leftOut);
  const own = itself < 0 || table.hasEvents ? [] : await againstItself(population, anchor, adjustFor, criteria);
  notes.push(...leftOut.notes(criteria, population).filter(({ code }) => code === 'LeftOut'));

  const found = page.search || page.names || page.category ? new Set(table.select(page)) : undefined;
  const passed = table.hasEvents ? verdict.passed : [...verdict.passed, ...own.map(() => itself)].sort((a, b) => a - b);
  const listed = passed.filter((at) => found?.has(targets[at].feature) ?? true);
  if (listed.length === 0) {
    const reason = `no table has a p-value of ${criteria.maximumPValue} or less. ${notes.map(({ message }) => message).join(' ')}`;
    await refuseEmpty(
      population,
      anchor,
      targets,
      found ? 'no table that passes is of a feature that was asked for' : reason.trim(),
    );
  }
  const shown = pageOf(listed, { ...page, limit: page.limit ?? (table.hasEvents ? profile.maxResults : undefined) });
  if (page.limit === undefined && (page.offset ?? 0) + shown.length < listed.length) {
    const message = `${listed.length} tables pass, and the strongest ${shown.length} are given; use limit and offset for more.`;
    notes.push({ level: 'WARNING', code: 'ResultsTruncated', message });
  }
  await screening.tables.prepare?.(shown.filter((at) => at !== itself));
  const tables: AnsweredTable[] = [];
  for (const at of shown) {
    await budget.pause();
    const one =
      at === itself
        ? own[0]
        : {
            association: screening.tables.serve(at) as Association,
            correctedP: verdict.corrected(screening.pValues[at]),
          };
    tables.push({ ...one, years: [anchor.year ?? year, year], adjustedFor });
  }
  return { ...matrixReply(request, record.features, tables), ...countedIn(population), notes, total: listed.length };
}
