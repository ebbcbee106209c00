// The table of two features, and how the association routes read their bodies.
import { type Association, flipped, judgedP } from '../analysis/association.js';
import { type Axis, axisNotes, coverage, qualifiedAxis, splitAxis } from '../analysis/axis.js';
import type { GroupSize } from '../analysis/disclosure/released.js';
import {
  type AskedCriteria,
  type Criteria,
  correctedAlone,
  isRanked,
  judgesEffect,
} from '../analysis/edges/criteria.js';
import { openEdgeSource } from '../analysis/edges/open.js';
import { judgePair } from '../analysis/edges/pair-verdict.js';
import type { Unit } from '../analysis/scope.js';
import { adjusters } from '../analysis/strata.js';
import { readOneFeature } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { Fault, listSome } from '../fault.js';
import { cohortOf } from '../store/cohorts.js';
import type { Note } from './answers.js';
import { type AnsweredTable, matrixReply } from './matrix.js';
import { countedIn, notPublished, type Reply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

export interface AssociationBody extends AskedCriteria {
  feature?: unknown;
  feature_a?: unknown;
  feature_b?: unknown;
  check_coverage_is_full?: boolean | null;
  adjust_for?: string[] | null;
  unit?: Unit | null;
  include_left_out?: boolean | null;
}

/** `split` is one qualifier against the rest; `binned`, the routes ending in 2, is a bin for each qualifier. */
export type AxisForm = 'split' | 'binned';

export function readAxis(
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
export function adjustersBesides(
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

/** Only under `family: dataset` has a pair a corrected p-value of its own, whatever is asked with it. */
export function correctedInDataset(association: Association, criteria: Criteria): number | undefined {
  return association.test && criteria.familySize ? correctedAlone(criteria, judgedP(association)) : undefined;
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
  const dated = axes.map((axis, at) => ({ ...axis, year: years[at] }));
  const adjustFor = adjustersBesides(request, body, dated, year, notes);
  if (adjustFor.length > 0 && years[0] !== years[1]) {
    const when = year === undefined ? 'the year of each row' : year;
    const message = `The features of adjust_for are read in ${when}, as ${axes[target].feature.name} is.`;
    notes.push({ level: 'INFO', code: 'AdjustedInYear', message });
  }
  const tabled = axes.map(({ feature }) => feature);
  const source = await openEdgeSource(
    { table: request.table, scope, adjustFor, tabled, criteria: body },
    request.budget,
  );
  const { population, criteria } = source;
  notes.push(...population.testNotes(), ...criteria.notes);
  if (isRanked(criteria) && judgesEffect(criteria)) {
    const message = 'is_edge is for this pair alone. Among others, a correction that ranks may leave it out.';
    notes.push({ level: 'INFO', code: 'JudgedAlone', message });
  }
  if (request.table.relatives(axes[0].feature).includes(axes[1].feature)) {
    const message = `${axes[0].feature.name} and ${axes[1].feature.name} go together by definition, so there is no test.`;
    notes.push({ level: 'INFO', code: 'RelatedByDefinition', message });
  }
  const [found] = await source.associate(dated[anchor], [dated[target]]);
  if (found.isWithheld) throw notPublished();
  requireLarge(found.groupSize);
  const leftOut = judgePair(found, criteria);
  const matrix = {
    association: anchor === 0 ? found : flipped(found),
    years,
    adjustedFor: adjustFor.map(({ name }) => name),
    correctedP: correctedInDataset(found, criteria),
    isEdge: leftOut === undefined,
    leftOut,
    criteria,
  };
  return { ...matrixReply(request, record.features, matrix), ...countedIn(population), notes };
}
