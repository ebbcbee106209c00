// `crosstab sql`: the queries by which a warehouse cuts its OMOP tables down to the records that a load needs.
import { existsSync } from 'node:fs';
import { resultId } from '../../dataset/events.js';
import { Fault } from '../../fault.js';
import { CodeSet } from '../../ingest/codes/code-set.js';
import type { ExcludedCodes } from '../../ingest/codes/excluded-codes.js';
import type { EventsConfig, OmopPlace } from '../../ingest/config/events.js';
import type { Manifest } from '../../ingest/config/manifest.js';
import type { LoadContext } from '../../ingest/context.js';
import { readExcluded } from '../../ingest/mappings/read-excluded.js';
import { openMappings } from '../../ingest/mappings/read-mappings.js';
import { readHierarchy } from '../../ingest/ontology/subclasses.js';
import { manifestOf } from '../../ingest/request.js';
import type { WantedColumn } from '../../ingest/sources/events/batches/batch.js';
import { LAB_RESULTS } from '../../ingest/sources/events/laboratory.js';
import { readContextOf } from '../../ingest/sources/events/open-events.js';
import { DEATH_COLUMNS } from '../../ingest/sources/omop/ages.js';
import {
  ANCESTOR_COLUMNS,
  CONCEPT_COLUMNS,
  LINK_COLUMNS,
  MAPS_TO,
  MAPS_TO_VALUE,
} from '../../ingest/sources/omop/concept-rows.js';
import { excludeByVocabulary } from '../../ingest/sources/omop/exclude-by-vocabulary.js';
import { PERIOD_COLUMNS } from '../../ingest/sources/omop/observation-periods.js';
import { PERSON_COLUMNS } from '../../ingest/sources/omop/people.js';
import { openOmop, SOURCE_COLUMNS } from '../../ingest/sources/omop/read-omop.js';
import { isIn, judgedSql, type SqlTables, subquery } from '../../ingest/sources/omop/record-sql.js';
import { recordColumns } from '../../ingest/sources/omop/records.js';
import {
  MEASUREMENT,
  OBSERVATION,
  optional,
  type RecordTable,
  recordTablesOf,
} from '../../ingest/sources/omop/tables.js';
import { conditionsSql, excludedSql, testsSql } from './concept-sets.js';
import { type Schemas, WarehouseTables } from './source-tables.js';

export interface SqlRequest extends Schemas {
  /** A manifest or its folder. */
  path: string;
  mappings?: string[];
}

/** These are taken whole, but for the columns that are not read. */
const PATIENT_TABLES = new Map([
  ['person', PERSON_COLUMNS],
  ['observation_period', PERIOD_COLUMNS],
  ['death', DEATH_COLUMNS],
  ['cdm_source', SOURCE_COLUMNS],
]);
const VOCABULARY_COLUMNS = new Map([
  ['concept', CONCEPT_COLUMNS],
  ['concept_cpt4', CONCEPT_COLUMNS],
  ['concept_ancestor', ANCESTOR_COLUMNS],
  ['concept_relationship', LINK_COLUMNS],
]);

function columnList(tables: SqlTables, table: string, wanted: readonly WantedColumn[]): string {
  return [...new Set(tables.columns(table, wanted).filter(Boolean))].join(', ') || '*';
}

function wholeTableSql(tables: SqlTables, table: string, wanted: readonly WantedColumn[]): string {
  const select = `SELECT ${columnList(tables, table, wanted)}\nFROM ${tables.from(table)}`;
  if (table !== 'concept_relationship') return select;
  return `${select}\nWHERE ${isIn('relationship_id', [`'${MAPS_TO}'`, `'${MAPS_TO_VALUE}'`])}`;
}

/** What keeps a table's records out, beyond their verdict: joins to sets of concepts, and conditions. */
function filtersOf(
  tables: SqlTables,
  table: RecordTable,
  { named: listed, fromFiles: all }: ExcludedCodes,
): [string[], string[]] {
  const joins: string[] = [];
  const conditions: string[] = [];
  const leaveOut = (set: string, name: string, only = ''): void => {
    joins.push(`LEFT JOIN ${subquery(set, name)} ON ${name}.concept_id = j.concept_id${only}`);
    conditions.push(`${name}.concept_id IS NULL`);
  };
  if (table === OBSERVATION) joins.push(`JOIN ${subquery(conditionsSql(tables), 'c')} ON c.concept_id = j.concept_id`);
  // `concept` may lack a concept that is recorded.
  if (all.conceptIds().length > 0) conditions.push(`NOT ${isIn('j.concept_id', all.conceptIds())}`);
  if (all.ids.length === 0 || !tables.has('concept')) return [joins, conditions];
  leaveOut(excludedSql(tables, listed, all), 'x');
  for (const [outcome, result] of table === MEASUREMENT ? LAB_RESULTS.entries() : []) {
    const ending = resultId('', result);
    const tests = all.ids.filter((id) => id.endsWith(ending)).map((id) => id.slice(0, -ending.length));
    if (tests.length > 0) leaveOut(testsSql(tables, new CodeSet(tests)), `x_${result}`, ` AND j.outcome = ${outcome}`);
  }
  return [joins, conditions];
}

/** The first record of each concept gives a patient's facts and their order, and one of each day their days of care. */
function reducedSql(tables: SqlTables, table: RecordTable, config: EventsConfig, excluded: ExcludedCodes): string {
  const [joins, conditions] = filtersOf(tables, table, excluded);
  const ranked = [
    'SELECT j.*,',
    '  ROW_NUMBER() OVER (PARTITION BY j.patient, j.concept_id, j.outcome ORDER BY j.record_date) AS of_concept,',
    '  ROW_NUMBER() OVER (PARTITION BY j.patient, j.record_date ORDER BY j.concept_id, j.outcome) AS of_day',
    `FROM ${subquery(judgedSql(tables, table, config.period), 'j')}`,
    ...joins,
    `WHERE ${['j.verdict = 0', ...conditions].join(' AND ')}`,
  ];
  return `SELECT ${columnList(tables, table.name, recordColumns(table))}
FROM ${subquery(ranked.join('\n'), 'ranked')}
WHERE of_concept = 1 OR of_day = 1`;
}

/** A mapping may hang on a concept that only the vocabulary puts under an excluded one, so that is read if it is at hand. */
async function excludedCodes(
  manifest: Manifest,
  ids: readonly string[],
  place: OmopPlace,
  context: LoadContext,
): Promise<ExcludedCodes> {
  const reading = readContextOf(context);
  const hierarchy = await readHierarchy(manifest.subclasses, context.settings.limits, reading.warn);
  const pending = await openMappings(ids.length > 0 ? manifest.mappings : [], context, hierarchy.retired);
  const excluded = await readExcluded(ids, pending, hierarchy.edges);
  if (ids.length === 0 || ('folder' in place && !existsSync(place.folder))) return excluded;
  const vocabulary = await openOmop(place, reading);
  try {
    await excludeByVocabulary(vocabulary, excluded, true, reading);
  } finally {
    await vocabulary.close();
  }
  return excluded;
}

/** One statement for each table, under a comment with the table's name. */
export async function extractSql({ path, mappings, ...schemas }: SqlRequest, context: LoadContext): Promise<string> {
  const manifest = manifestOf({ paths: [path], mappings });
  const config = manifest.events;
  if (config?.origin.kind !== 'omop') {
    throw new Fault(
      'usage',
      `${path} is not a dataset of OMOP tables; give a folder whose dataset.yaml has events.omop`,
    );
  }
  const tables = await WarehouseTables.find(config.origin.cdm, config.vocabulary, schemas, readContextOf(context));
  if (!tables.areFound)
    context.report('events.omop has no tables yet, so the SQL is for all those of OMOP 5.3 and 5.4');
  const excluded = await excludedCodes(manifest, config.exclude, config.vocabulary ?? config.origin.cdm, context);

  const statements = new Map<string, string>();
  const addWhole = (columns: ReadonlyMap<string, WantedColumn[]>): void => {
    for (const [table, wanted] of columns)
      if (tables.has(table)) statements.set(table, wholeTableSql(tables, table, wanted));
  };
  addWhole(PATIENT_TABLES);
  const hasDomains = tables.has('concept') && tables.columns('concept', optional('domain_id'))[0] !== undefined;
  for (const table of recordTablesOf((name) => tables.has(name), hasDomains)) {
    statements.set(table.name, reducedSql(tables, table, config, excluded));
  }
  if (!config.vocabulary) addWhole(VOCABULARY_COLUMNS);
  return [...statements].map(([table, sql]) => `-- ${table}\n${sql};\n`).join('\n');
}
