// For the steward's audit: cohorts and strata that were asked about, and that differ by so few patients as to single them out.
import { createHash } from 'node:crypto';
import { countRows, differingRows, type RowSet } from '../engine/row-set.js';
import type { TableIndex } from '../engine/table-index.js';
import { Fault } from '../fault.js';
import { append, groupBy } from '../group-by.js';
import type { Caller, CohortUse } from '../runtime/caller.js';
import { selectRows } from './counting/cohort-rows.js';
import { TRUE_COUNTS } from './counting/indexed-table.js';
import type { Dataset, DataTable } from './dataset.js';
import { SMALL_GROUP } from './disclosure/released.js';

export interface NearlyEqual<Group> {
  first: Group;
  second: Group;
  /** How many patients are in one and not in the other. */
  differing: number;
}

export interface NarrowAdjustment<Use> {
  /** One that leaves nearly all of its cohort in one stratum, or two of a cohort that have nearly the same stratum. */
  adjustments: Use[];
  differing: number;
}

/** A version that has since been deleted, or a cohort that was refused as malformed, has no patients to compare. */
async function unlessFault<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Fault && error.code !== 'store_down') return undefined;
    throw error;
  }
}

type DatasetFinder = { dataset(name: string, version: number, caller: Caller): Promise<Dataset> };

async function openCohort(
  catalogue: DatasetFinder,
  use: CohortUse,
): Promise<{ table: DataTable; index: TableIndex; rows: RowSet }> {
  const steward = { name: 'steward', mayUse: () => true, record: async () => {} };
  const table = (await catalogue.dataset(use.dataset, use.version, steward)).table(use.table);
  const indexed = await table[TRUE_COUNTS].open();
  const unit = use.adjustment?.isOfLatestRows ? ('patient' as const) : undefined;
  const scope = { year: use.year, cohort: { year: use.cohortYear, conditions: use.conditions }, unit };
  const rows = await selectRows(table, indexed, scope, { book() {}, pause: () => undefined });
  return { table, index: indexed.index, rows };
}

/** `size` is a group's number of patients. Groups whose sizes are far apart need no closer look. */
function* nearlyEqualPairs<Group extends { size: number }>(
  groups: readonly Group[],
  countDiffering: (first: Group, second: Group) => number,
): Generator<NearlyEqual<Group>> {
  // A small group was refused or hidden, and told nothing.
  const large = groups.filter(({ size }) => size > SMALL_GROUP);
  for (const [at, first] of large.entries()) {
    for (const second of large.slice(at + 1)) {
      if (Math.abs(first.size - second.size) > SMALL_GROUP) continue;
      const differing = countDiffering(first, second);
      if (differing > 0 && differing <= SMALL_GROUP) yield { first, second, differing };
    }
  }
}

/** The pairs of cohorts, of one version, table and year, that differ by a small group. */
export async function nearlyEqualCohorts<Use extends CohortUse>(
  catalogue: DatasetFinder,
  uses: readonly Use[],
): Promise<NearlyEqual<Use>[]> {
  const found: NearlyEqual<Use>[] = [];
  const groups = groupBy(uses, ({ dataset, version, table, year }) => JSON.stringify([dataset, version, table, year]));
  for (const group of groups.values()) {
    const cohorts: { use: Use; patients: RowSet; size: number }[] = [];
    for (const use of group) {
      const opened = await unlessFault(() => openCohort(catalogue, use));
      const patients = opened?.index.patients.of(opened.rows);
      if (patients) cohorts.push({ use, patients, size: countRows(patients) });
    }
    const pairs = nearlyEqualPairs(cohorts, (a, b) => countRows(differingRows(a.patients, b.patients)));
    for (const { first, second, differing } of pairs) found.push({ first: first.use, second: second.use, differing });
  }
  return found;
}

/** Takes adjustments of one cohort, each for one feature. */
async function narrowAmong<Use extends CohortUse>(
  catalogue: DatasetFinder,
  uses: readonly Use[],
): Promise<NarrowAdjustment<Use>[]> {
  const { table, index, rows: allRows } = await openCohort(catalogue, uses[0]);
  const countPatients = (rows: RowSet): number => countRows(index.patients.of(rows));
  const strata = [{ madeBy: [] as Use[], rows: allRows, size: countPatients(allRows) }];
  for (const use of uses) {
    for (const feature of (use.adjustment?.features ?? []).map((name) => table.feature(name))) {
      for (const level of feature.levels.keys()) {
        const rows = index.inBin(allRows, { feature, levels: [level] });
        strata.push({ madeBy: [use], rows, size: countPatients(rows) });
      }
    }
  }

  const found: NarrowAdjustment<Use>[] = [];
  const pairs = nearlyEqualPairs(strata, (a, b) => countPatients(differingRows(a.rows, b.rows)));
  for (const { first, second, differing } of pairs) {
    const adjustments = [...first.madeBy, ...second.madeBy];
    // The whole cohort comes first, so an adjustment that is narrow by itself is not listed again with each other one.
    const isListed = found.some((earlier) => earlier.adjustments.every((use) => adjustments.includes(use)));
    if (!isListed) found.push({ adjustments, differing });
  }
  return found;
}

/**
 * An adjusted test rests on the true counts of its strata. So a stratum that is nearly the whole cohort, or nearly a
 * stratum of another adjustment, describes the few who make the difference, as two nearly equal cohorts do.
 */
export async function narrowAdjustments<Use extends CohortUse>(
  catalogue: DatasetFinder,
  uses: readonly Use[],
): Promise<NarrowAdjustment<Use>[]> {
  // By their rows, since one cohort can be worded in many ways.
  const groups = new Map<string, Use[]>();
  for (const use of uses) {
    const rows = (await unlessFault(() => openCohort(catalogue, use)))?.rows;
    if (!rows) continue;
    const digest = createHash('sha256').update(rows.words).digest('hex');
    append(groups, JSON.stringify([use.dataset, use.version, use.table, rows.firstWord, digest]), use);
  }
  const found: NarrowAdjustment<Use>[] = [];
  for (const group of groups.values()) found.push(...((await unlessFault(() => narrowAmong(catalogue, group))) ?? []));
  return found;
}
