// The rival on event data: DuckDB, in memory and on every core, counting crude pairs and nothing more.
import { totalmem } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { timed } from '../timing.js';

/** Each table of records, with its columns of concept and date. */
const RECORDS = {
  condition_occurrence: ['condition_concept_id', 'condition_start_date'],
  drug_exposure: ['drug_concept_id', 'drug_exposure_start_date'],
  procedure_occurrence: ['procedure_concept_id', 'procedure_date'],
  measurement: ['measurement_concept_id', 'measurement_date'],
};

/** The same facts in both sort orders. Each question is asked in every way, and the quickest counts. */
const ORDERS = ['by_patient', 'by_concept'];

const SHORTEST_RUN = 63;
const LONGEST_RUN = 1023;

const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export interface Timed<Result> {
  ms: number;
  result: Result;
}

export class EventsInDuckDb {
  /** Reading the files and grouping them into each patient's first date of each concept. */
  loadMs = 0;
  /** Concepts are numbered from 0, so that DuckDB can group them in a plain array. */
  private readonly numbers = new Map<number, number>();

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
  ) {}

  static async open(folder: string): Promise<EventsInDuckDb> {
    const options = {
      memory_limit: `${Math.floor((0.55 * totalmem()) / 1e6)}MB`,
      temp_directory: join(folder, 'spill'),
    };
    const instance = await DuckDBInstance.create(':memory:', options);
    const rival = new EventsInDuckDb(instance, await instance.connect());
    await rival.load(folder);
    return rival;
  }

  private async ask(sql: string): Promise<number[][]> {
    return (await this.connection.runAndReadAll(sql)).getRows().map((row) => row.map(Number));
  }

  private async load(folder: string): Promise<void> {
    const file = (table: string): string => `read_csv(${quoted(join(folder, `${table}.csv`))})`;
    // A concept is in one table, so each can be grouped alone, which takes less memory and time.
    await this.ask('create table fact (patient integer, concept integer, first date)');
    [this.loadMs] = await timed(async () => {
      for (const [table, [concept, date]] of Object.entries(RECORDS)) {
        await this.ask(
          `insert into fact select person_id::integer, ${concept}::integer, min(${date}) from ${file(table)} group by 1, 2`,
        );
      }
    });
    await this.ask(`
      create table person as select person_id::integer patient, gender_concept_id::integer sex,
        (year(observation_period_end_date::date) - year_of_birth)::utinyint age
        from ${file('person')} p join ${file('observation_period')} o using (person_id);
      create table concept as select concept_id::integer id, (row_number() over () - 1)::usmallint number from ${file('concept')};
      create table by_patient as select patient, number concept from fact join concept on id = fact.concept order by 1;
      drop table fact;
      create table by_concept as from by_patient order by concept, patient`);
    for (const [id, number] of await this.ask('select id, number from concept')) this.numbers.set(id, number);
  }

  number(conceptId: number): number {
    return this.numbers.get(conceptId) as number;
  }

  async facts(): Promise<number> {
    return (await this.ask('select count(*) from by_patient'))[0][0];
  }

  private async quickest(forms: string[], runs: number): Promise<Timed<number[][]>> {
    let best = { ms: Infinity, sql: '' };
    for (let run = 0; run < runs; run++) {
      for (const sql of forms) {
        const [ms] = await timed(() => this.connection.runAndReadAll(sql));
        if (ms < best.ms) best = { ms, sql };
      }
    }
    return { ms: best.ms, result: await this.ask(best.sql) };
  }

  /** Rows of a concept and its patients in common with one other. */
  oneHop(conceptId: number): Promise<Timed<number[][]>> {
    const patients = `select patient from by_concept where concept = ${this.number(conceptId)}`;
    const forms = ORDERS.map(
      (facts) => `select concept, count(*) from ${facts} where patient in (${patients}) group by 1`,
    );
    return this.quickest(forms, 2);
  }

  /** The same in a cohort, with each concept's patients there, without which no table can be made. */
  oneHopIn(cohort: string, conceptId: number): Promise<Timed<number[][]>> {
    const members = `
      select patient, patient in (select patient from by_concept where concept = ${this.number(conceptId)}) has
      from person where ${cohort}`;
    const form = (facts: string): string =>
      `select concept, count_if(has), count(*) from ${facts} join (${members}) using (patient) group by 1`;
    return this.quickest(ORDERS.map(form), 1);
  }

  /** Rows of two concepts and their patients in common. */
  pairsOf(conceptIds: number[]): Promise<Timed<number[][]>> {
    const form = (facts: string): string => `
      with few as materialized (from ${facts} where concept in (${conceptIds.map((id) => this.number(id))}))
      select a.concept, b.concept, count(*) from few a join few b using (patient) where a.concept <= b.concept group by 1, 2`;
    return this.quickest(ORDERS.map(form), 1);
  }

  /**
   * Counts every pair with enough patients in common, into a table. Gives the time. One join of all the facts takes about
   * twice as long as this: a list for each patient, made beforehand, and a run of concepts at a time, so that the
   * counts fit in a plain array. The commonest concepts have the lowest numbers, and so the shortest runs.
   */
  async allPairs(least: number): Promise<number> {
    await this.ask(`
      create table lists as select patient, list(concept order by concept) concepts from by_patient group by 1 order by 1;
      create table pair (a usmallint, b usmallint, together integer);
      set perfect_ht_threshold = 26`);
    const [ms] = await timed(async () => {
      for (let first = 0, length = 0; first < this.numbers.size; first += length) {
        length = Math.max(SHORTEST_RUN, Math.min(first, LONGEST_RUN));
        await this.ask(`
          insert into pair select a, b, count(*) together from (
            select concept a, unnest(concepts[list_position(concepts, concept) + 1:]) b
            from by_concept join lists using (patient) where concept between ${first} and ${first + length - 1}
          ) group by 1, 2 having together >= ${least}`);
      }
    });
    return ms;
  }

  /** The patients in common of the pairs that `allPairs` found with one concept. */
  async pairsWith(conceptId: number): Promise<Map<number, number>> {
    const number = this.number(conceptId);
    const rows = await this.ask(`select a::integer + b - ${number}, together from pair where ${number} in (a, b)`);
    return new Map(rows as [number, number][]);
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}
