// For the steward's audit: cohorts that were asked about, and that differ by so few patients as to single them out.
import { countRows, differingRows, type RowSet } from '../engine/row-set.js';
import { Fault } from '../fault.js';
import { groupBy } from '../group-by.js';
import type { Caller, CohortUse } from '../runtime/caller.js';
import { selectRows } from './counting/cohort-rows.js';
import { TRUE_COUNTS } from './counting/indexed-table.js';
import type { Dataset } from './dataset.js';
import { SMALL_GROUP } from './disclosure/released.js';

export interface NearlyEqual {
  first: CohortUse;
  second: CohortUse;
  /** How many patients are in one and not in the other. */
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

async function patientsOf(catalogue: DatasetFinder, use: CohortUse): Promise<RowSet> {
  const steward = { name: 'steward', mayUse: () => true, record: async () => {} };
  const table = (await catalogue.dataset(use.dataset, use.version, steward)).table(use.table);
  const indexed = await table[TRUE_COUNTS].open();
  const scope = { year: use.year, cohort: { year: use.cohortYear, conditions: use.conditions } };
  return indexed.index.patients.of(await selectRows(table, indexed, scope, { book() {}, pause: () => undefined }));
}

/** The pairs of cohorts, of one version, table and year, that differ by a small group. */
export async function nearlyEqualCohorts(catalogue: DatasetFinder, uses: readonly CohortUse[]): Promise<NearlyEqual[]> {
  const found: NearlyEqual[] = [];
  const groups = groupBy(uses, ({ dataset, version, table, year }) => JSON.stringify([dataset, version, table, year]));
  for (const group of groups.values()) {
    const cohorts: { use: CohortUse; patients: RowSet; size: number }[] = [];
    for (const use of group) {
      const patients = await unlessFault(() => patientsOf(catalogue, use));
      const size = patients ? countRows(patients) : 0;
      // A small cohort was refused, and told nothing.
      if (patients && size > SMALL_GROUP) cohorts.push({ use, patients, size });
    }
    for (const [at, first] of cohorts.entries()) {
      for (const second of cohorts.slice(at + 1)) {
        if (Math.abs(first.size - second.size) > SMALL_GROUP) continue;
        const differing = countRows(differingRows(first.patients, second.patients));
        if (differing > 0 && differing <= SMALL_GROUP) found.push({ first: first.use, second: second.use, differing });
      }
    }
  }
  return found;
}
