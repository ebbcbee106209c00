// Refuses views that could be added and subtracted to leave a small group.
import { SMALL_GROUP } from '../../dataset/version.js';
import { Fault, listSome } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';
import { plural } from '../problems.js';
import type { DraftView } from './views.js';

/** The rows that are in just the same views. */
interface Part {
  /** For each view, 1 if the rows are in it. */
  membership: number[];
  /** Their patients, but no more than it takes to know that they are many. */
  patients: Set<number>;
}

function partsOf(patientOf: ArrayLike<number>, views: readonly DraftView[]): Part[] {
  const partOf = new Uint32Array(patientOf.length);
  let memberships: number[][] = [[]];
  for (const { rows } of views) {
    const numbers = new Int32Array(2 * memberships.length).fill(-1);
    const split: number[][] = [];
    for (let row = 0; row < rows.length; row++) {
      const side = 2 * partOf[row] + rows[row];
      if (numbers[side] < 0) numbers[side] = split.push([...memberships[partOf[row]], rows[row]]) - 1;
      partOf[row] = numbers[side];
    }
    memberships = split;
  }
  const parts = memberships.map((membership) => ({ membership, patients: new Set<number>() }));
  for (let row = 0; row < partOf.length; row++) {
    const { patients } = parts[partOf[row]];
    if (patients.size <= SMALL_GROUP) patients.add(patientOf[row]);
  }
  return parts;
}

/** How many patients are in the parts that a test picks. Past a small group it is only a lower bound. */
function patientsIn(parts: readonly Part[], picks: (membership: number[]) => boolean): number {
  return new Set(parts.filter(({ membership }) => picks(membership)).flatMap(({ patients }) => [...patients])).size;
}

/** Weights for the views under which they cancel in every given part: a basis of the null space, by elimination. */
function cancellingSums(parts: readonly Part[], viewCount: number): number[][] {
  let basis = Array.from({ length: viewCount }, (_, view) =>
    Array.from({ length: viewCount }, (_, at) => +(at === view)),
  );
  for (const { membership } of parts) {
    const values = basis.map((weights) => weighted(weights, membership));
    const pivot = values.findIndex((value) => value !== 0);
    if (pivot < 0) continue;
    const cancelled = basis.map((weights, at) =>
      weights.map((weight, view) => weight - (basis[pivot][view] * values[at]) / values[pivot]),
    );
    basis = cancelled.filter((_, at) => at !== pivot);
  }
  return basis;
}

function weighted(weights: readonly number[], membership: readonly number[]): number {
  const sum = weights.reduce((total, weight, view) => total + weight * membership[view], 0);
  return Math.abs(sum) < 1e-9 ? 0 : sum;
}

function nameOf({ id, year, table }: DraftView): string {
  if (year === undefined) return id === 'everyone' || id === 'visits' ? id : `the cohort ${id}`;
  return `the year ${year}${id.startsWith('visits') ? ` of the ${table} table` : ''}`;
}

/** The first of the views is everyone. With `mayCoincide`, two may hold just the same patients. */
function checkParts(parts: readonly Part[], views: readonly DraftView[], mayCoincide: boolean): void {
  const refuse = (involved: readonly DraftView[], problem: string): never => {
    const remedy = involved.some(({ year }) => year !== undefined)
      ? 'set publish.years to false, or list wider cohorts'
      : 'widen, merge or remove a cohort';
    throw new Fault('bad_data', `publish: ${problem}, so the public could single out a small group; ${remedy}`);
  };
  const isFew = (patients: number): boolean => patients > 0 && patients <= SMALL_GROUP;

  for (const [at, view] of views.entries()) {
    const size = patientsIn(parts, (membership) => membership[at] === 1);
    if (size <= SMALL_GROUP) refuse([view], `${nameOf(view)} has only ${plural(size, 'patient')}`);
    for (const [before, other] of views.slice(0, at).entries()) {
      const differing = patientsIn(parts, (membership) => membership[at] !== membership[before]);
      // Everyone's latest rows may well be those of the last year. They are then one view, with one draw of the noise.
      const isSameYear = differing === 0 && view.year !== undefined && before === 0;
      if (differing > SMALL_GROUP || isSameYear || (differing === 0 && mayCoincide)) continue;
      refuse([other, view], `${nameOf(other)} and ${nameOf(view)} differ by only ${plural(differing, 'patient')}`);
    }
  }

  const listed = [...views.keys()].filter((at) => at > 0 && views[at].year === undefined);
  const leftOver = patientsIn(parts, (membership) => membership[0] === 1 && listed.every((at) => membership[at] === 0));
  if (listed.length > 0 && isFew(leftOver)) {
    refuse([], `${listSome(listed.map((at) => nameOf(views[at])))} leave only ${plural(leftOver, 'patient')} over`);
  }
  const large = parts.filter(({ patients }) => patients.size > SMALL_GROUP);
  for (const weights of cancellingSums(large, views.length)) {
    const left = patientsIn(parts, (membership) => weighted(weights, membership) !== 0);
    const involved = views.filter((_, at) => Math.abs(weights[at]) > 1e-9);
    if (isFew(left))
      refuse(
        involved,
        `adding and subtracting ${listSome(involved.map(nameOf))} leaves only ${plural(left, 'patient')} over`,
      );
  }
}

/**
 * Views are compared by their rows, and then by their patients. Two years share no row, but sex or race is the same
 * in both, so a year with one more patient than another would give that patient's away.
 */
export function checkSeparation({ patients, patientIds }: NewTable, views: readonly DraftView[]): void {
  checkParts(partsOf(patients, views), views, false);
  if (patients.length === patientIds.length) return;
  const byPatient = views.map((view) => {
    const rows = new Uint8Array(patientIds.length);
    for (let row = 0; row < view.rows.length; row++) rows[patients[row]] |= view.rows[row];
    return { ...view, rows };
  });
  checkParts(partsOf([...patientIds.keys()], byPatient), byPatient, true);
}
