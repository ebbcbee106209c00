import { type Cohort, describeConditions } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { type Qualifier, qualifiedLevels } from '../dataset/qualifier.js';
import type { RowSet } from '../engine/row-set.js';
import { Fault, listSome } from '../fault.js';
import { type IndexedTable, type PopulationCounts, releaseSize, TRUE_COUNTS } from './counting/indexed-table.js';
import type { DataTable } from './dataset.js';
import { MOST_NOISE, type Released, SMALL_GROUP } from './disclosure.js';
import type { RequestBudget } from './request-budget.js';

export type Unit = 'row' | 'patient';

/** Whom a question is about. */
export interface Scope {
  cohort?: Omit<Cohort, 'table'>;
  /** The year whose rows are counted. Default: the cohort's, else all. */
  year?: number;
  /** Take the cohort's patients from all years, instead of testing its qualifiers in `year`. */
  followPatients?: boolean;
  /** `patient` keeps only each patient's latest row. */
  unit?: Unit;
}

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
    indexed: IndexedTable,
    rows: RowSet,
  ) {
    const { name, rowCount, patientCount } = table[TRUE_COUNTS].shape;
    const { patients } = indexed.index;
    const isOneEach = scope.unit === 'patient' || (name === 'patient' && scope.year !== undefined);
    this.mayRepeat = !isOneEach && patients.mostRowsOfOne > 1;
    const mostRows = this.mayRepeat ? patients.mostRowsOfOne : 1;
    this[TRUE_COUNTS] = {
      ...indexed,
      rows,
      hasRepeats: this.mayRepeat && patients.haveRepeats(rows),
      weight: this.mayRepeat && name === 'visit' ? Math.ceil(rowCount / patientCount) : mostRows,
      // One patient's most is rounded up, so that no test gives it away.
      mostHidden: (SMALL_GROUP + MOST_NOISE) * 2 ** Math.ceil(Math.log2(mostRows)),
    };
  }

  static async select(table: DataTable, asked: Scope, budget: RequestBudget): Promise<Population> {
    const scope = { ...asked, year: asked.year ?? asked.cohort?.year };
    const indexed = await table[TRUE_COUNTS].open();
    const { index } = indexed;
    const cohortYear = chosenYear(scope);
    let rows = index.rowsOfYear(cohortYear);
    for (const condition of scope.cohort?.conditions ?? []) {
      await budget.pause();
      const feature = table.feature(condition.feature);
      const levels = conditionLevels(feature, condition.qualifiers);
      const isOfTheseRows = condition.year === cohortYear && table.shape.name === 'patient';
      rows = index.inBin(rows, { feature, levels, year: isOfTheseRows ? undefined : condition.year });
    }
    if (cohortYear !== scope.year) rows = index.patients.follow(rows, index.rowsOfYear(scope.year));
    if (scope.unit === 'patient') rows = index.patients.latest(rows);

    const population = new Population(table, scope, budget, indexed, rows);
    // Close to the floor, a protected cohort stands or falls by its released size.
    const isLarge =
      index.patients.exceed(rows, SMALL_GROUP + MOST_NOISE) ||
      (index.patients.exceed(rows, SMALL_GROUP) && population.patientCount() !== null);
    if (isLarge) return population;
    const years = [cohortYear, scope.year, ...(scope.cohort?.conditions ?? []).map(({ year }) => year)];
    const absent = years.find((year) => year !== undefined && !table.years.includes(year));
    throw new Fault(
      'small_cohort',
      absent === undefined
        ? `the cohort is too small to answer about (the floor is more than ${SMALL_GROUP} patients); widen it or its year`
        : `the ${table.shape.name} table has no rows for ${absent}; its years are: ${listSome(table.years, 30) || 'none'}`,
    );
  }

  /** How many of a feature's levels the rows may have, going by the cohort's definition alone. */
  levelsAllowed(feature: Feature): number {
    const { cohort, year } = this.scope;
    const isOfTheseRows = chosenYear(this.scope) === year;
    const qualifiers = (isOfTheseRows ? (cohort?.conditions ?? []) : [])
      .filter((condition) => condition.feature === feature.name && condition.year === undefined)
      .flatMap((condition) => condition.qualifiers);
    return (qualifiers.length > 0 ? conditionLevels(feature, qualifiers) : feature.levels).length;
  }

  rowCount(): Released {
    const counts = this[TRUE_COUNTS];
    return releaseSize(counts, counts.rows);
  }

  patientCount(): Released {
    const counts = this[TRUE_COUNTS];
    return releaseSize(counts, counts.hasRepeats ? counts.index.patients.latest(counts.rows) : counts.rows, 1);
  }

  /** A cohort's size: distinct patients, or visits on the visit table. */
  size(): Released {
    return this.table.shape.name === 'visit' ? this.rowCount() : this.patientCount();
  }

  /** The dataset, version, table, year and cohort, in words. */
  describe(): string {
    const { dataset, shape } = this.table;
    const { cohort, year, unit } = this.scope;
    const conditions = describeConditions(cohort?.conditions ?? []).sort();
    const chosenIn = cohort?.year === undefined || cohort.year === year ? '' : ` as of ${cohort.year}`;
    return [
      `${dataset.name}${dataset.profile.synthetic ? ' (synthetic)' : ''} version ${dataset.version}`,
      `${shape.name} table`,
      year === undefined ? 'all years' : `year ${year}`,
      (conditions.join(' and ') || `all ${shape.name}s`) + chosenIn,
      ...(unit === 'patient' ? ["each patient's latest row"] : []),
      ...(dataset.profile.disclosure === 'protected' ? ['protected counts'] : []),
    ].join(', ');
  }

  /** What a reader should know when one patient is counted several times. */
  repeatWarning(): string | undefined {
    // One patient is enough to make `hasRepeats` true, so a protected answer must not show it.
    const { disclosure, hasRepeats } = this[TRUE_COUNTS];
    const repeats = disclosure.rule === 'exact' ? hasRepeats : this.mayRepeat;
    if (!repeats) return undefined;
    const [cause, remedy] =
      this.table.shape.name === 'visit' ? ['Visits count', ''] : ['Pooled years count', 'give a year, or '];
    return `${cause} one patient many times, which overstates significance; ${remedy}set unit to "patient".`;
  }
}

/** The year in which the cohort's qualifiers are tested. */
function chosenYear({ cohort, year, followPatients }: Scope): number | undefined {
  return cohort?.year ?? (followPatients ? undefined : year);
}

function conditionLevels(feature: Feature, qualifiers: Qualifier[]): number[] {
  return qualifiers
    .map((qualifier) => qualifiedLevels(feature, qualifier))
    .reduce((kept, levels) => kept.filter((level) => levels.includes(level)));
}
