// The door to the counts: the rows that a question is about, under the policy that applies to its caller.

import { describeConditions } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { binNote, measuredRange, type Note } from '../dataset/levels/bin-notes.js';
import { conditionLevels, type Qualifier } from '../dataset/qualifier.js';
import type { PublishedView } from '../dataset/version.js';
import type { RowSet } from '../engine/row-set.js';
import { Fault, listSome } from '../fault.js';
import type { RequestBudget } from '../runtime/budget.js';
import type { Axis } from './axis.js';
import { selectRows } from './counting/cohort-rows.js';
import { type IndexedTable, type PopulationCounts, releaseSize, TRUE_COUNTS } from './counting/indexed-table.js';
import type { DataTable } from './dataset.js';
import type { Policy } from './disclosure/policy.js';
import { type Released, SMALL_GROUP } from './disclosure/released.js';
import { isLargeCohort, policyFor } from './disclosure/rules.js';
import { cohortYearOf, type Scope } from './scope.js';

/**
 * The rows that a question is about, known to be those of more than a small group. Every count starts from one, and
 * `select` is the only way to get one, so no route can go round the rule.
 */
export class Population {
  readonly [TRUE_COUNTS]: PopulationCounts;
  /** Whether a patient could have several of the rows. It tells nothing of who is in the cohort. */
  private readonly mayRepeat: boolean;

  private constructor(
    readonly table: DataTable,
    readonly scope: Scope,
    readonly budget: RequestBudget,
    readonly policy: Policy,
    /** Set where the policy answers only about published views. */
    readonly view: PublishedView | undefined,
    { index, secret, rows }: IndexedTable & { rows: RowSet },
  ) {
    const { name, rowCount, patientCount } = table[TRUE_COUNTS].shape;
    this.mayRepeat = scope.unit !== 'patient' && couldRepeat(table, scope);
    const maxRowsOfOne = this.mayRepeat ? index.patients.maxRowsOfOne : 1;
    this[TRUE_COUNTS] = {
      index,
      rows,
      release: policy.releaser(secret, view),
      strata: new Map(),
      hasRepeats: this.mayRepeat && index.patients.haveRepeats(rows),
      weight: this.mayRepeat && name === 'visit' ? Math.ceil(rowCount / patientCount) : maxRowsOfOne,
      maxRowsOfOne,
    };
  }

  /** `adjustFor` is for the audit: a stratum can single out a patient as a cohort can. */
  static async select(
    table: DataTable,
    asked: Scope,
    budget: RequestBudget,
    adjustFor: readonly Feature[] = [],
  ): Promise<Population> {
    const scope = { ...asked, year: asked.year ?? asked.cohort?.year };
    const { dataset, shape } = table;
    const policy = policyFor(dataset, budget.caller);
    const view = policy.findView?.(table, scope);
    if ((view || scope.defaultUnit === 'patient') && couldRepeat(table, scope)) scope.unit ??= 'patient';
    const cohortYear = cohortYearOf(scope);
    const adjustment = { features: adjustFor.map(({ name }) => name), isOfLatestRows: scope.unit === 'patient' };
    await budget.caller?.record({
      dataset: dataset.name,
      version: dataset.version,
      table: shape.name,
      year: scope.year,
      cohortYear: cohortYear === scope.year ? undefined : cohortYear,
      conditions: scope.cohort?.conditions ?? [],
      adjustment: adjustFor.length > 0 ? adjustment : undefined,
    });
    const indexed = await table[TRUE_COUNTS].open();
    const { index } = indexed;
    const rows = await selectRows(table, indexed, scope, budget);

    const population = new Population(table, scope, budget, policy, view, { ...indexed, rows });
    const exceeds = (patients: number): boolean => index.patients.exceed(rows, patients);
    if (isLargeCohort(policy, exceeds, () => population.patientCount())) return population;
    const years = [cohortYear, scope.year, ...(scope.cohort?.conditions ?? []).map(({ year }) => year)];
    const absent = years.find((year) => year !== undefined && !table.years.includes(year));
    throw new Fault(
      'small_cohort',
      absent === undefined
        ? `the cohort is too small to answer about (the floor is more than ${SMALL_GROUP} patients); widen it or its year`
        : `the ${table.shape.name} table has no rows for ${absent}; its years are: ${listSome(table.years, 30) || 'none'}`,
    );
  }

  /** Refuses bins that the policy does not allow. */
  checkAxis(axis: Axis): void {
    this.policy.checkAxis?.(this.table, this.scope, axis);
  }

  /** The levels of a feature that the rows may have, going by the cohort's definition alone. */
  levelsAllowed(feature: Feature): number[] {
    const { cohort, year } = this.scope;
    const isOfTheseRows = cohortYearOf(this.scope) === year;
    const qualifiers = (isOfTheseRows ? (cohort?.conditions ?? []) : [])
      .filter((condition) => this.table.feature(condition.feature) === feature && condition.year === undefined)
      .flatMap((condition) => condition.qualifiers);
    const levels = conditionLevels(feature, qualifiers);
    return year !== undefined && this.table.isYear(feature)
      ? levels.filter((level) => feature.levels[level] === year)
      : levels;
  }

  rowCount(): Released {
    const counts = this[TRUE_COUNTS];
    return releaseSize(counts, counts.rows);
  }

  patientCount(): Released {
    const counts = this[TRUE_COUNTS];
    return releaseSize(counts, counts.hasRepeats ? counts.index.patients.latest(counts.rows) : counts.rows, {
      weight: 1,
    });
  }

  /** A cohort's size: distinct patients, or visits on the visit table. */
  size(): Released {
    return this.table.shape.name === 'visit' ? this.rowCount() : this.patientCount();
  }

  /** The dataset, version, table, year and cohort, in words. */
  describe(): string {
    const { dataset, shape } = this.table;
    const { cohort, year, unit } = this.scope;
    const range = (name: string, qualifier: Qualifier): string | undefined =>
      measuredRange(this.table.feature(name), qualifier);
    const conditions = describeConditions(cohort?.conditions ?? [], range).sort();
    const chosenIn = cohort?.year === undefined || cohort.year === year ? '' : ` as of ${cohort.year}`;
    return [
      `${dataset.name}${dataset.profile.synthetic ? ' (synthetic)' : ''} version ${dataset.version}`,
      `${shape.name} table`,
      year === undefined ? 'all years' : `year ${year}`,
      (conditions.join(' and ') || `all ${shape.name}s`) + chosenIn,
      ...(unit === 'patient' && !this.table.hasEvents ? ["each patient's latest row"] : []),
      ...(this.policy.label ? [this.policy.label] : []),
    ].join(', ');
  }

  /** Whether a patient is counted several times. One patient is enough to make it so, which is a true count. */
  get repeatsPatients(): boolean {
    return this.policy.showsTrueCounts ? this[TRUE_COUNTS].hasRepeats : this.mayRepeat;
  }

  /** What a reader should know of how the cohort's numbers were read. */
  cohortNotes(): Note[] {
    return (this.scope.cohort?.conditions ?? []).flatMap(({ feature, qualifiers }) =>
      qualifiers.flatMap((qualifier) => binNote(this.table.feature(feature), qualifier) ?? []),
    );
  }

  /** And of tests that are made on its rows. */
  testNotes(): Note[] {
    if (!this.repeatsPatients) return this.cohortNotes();
    const isOfVisits = this.table.shape.name === 'visit';
    const cause = isOfVisits ? 'Visits count' : 'Pooled years count';
    const remedy = isOfVisits ? '' : 'give a year, or ';
    const message = `${cause} one patient many times, which overstates significance; ${remedy}set unit to "patient".`;
    return [...this.cohortNotes(), { level: 'WARNING', code: 'RepeatedPatients', message }];
  }
}

/** Whether a patient could have several rows in a scope, going by the table's layout. */
function couldRepeat(table: DataTable, { year }: Scope): boolean {
  const { name, rowCount, patientCount } = table[TRUE_COUNTS].shape;
  return rowCount > patientCount && (name === 'visit' || year === undefined);
}
