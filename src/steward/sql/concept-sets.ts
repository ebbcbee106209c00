// Sets of concepts that the warehouse's vocabulary defines: the rules of vocabulary.ts and exclude-by-vocabulary.ts, in SQL. Each
// is a query with the one column `concept_id`.

import type { CodeSet } from '../../ingest/codes/code-set.js';
import { INVALID_REASONS, LINK_COLUMNS, MAPS_TO, MAPS_TO_VALUE } from '../../ingest/sources/omop/concept-rows.js';
import { isIn, type SqlTables, subquery } from '../../ingest/sources/omop/record-sql.js';
import { optional } from '../../ingest/sources/omop/tables.js';
import { HISTORY_OF } from '../../ingest/sources/omop/value-concepts.js';
import { conceptCondition } from './concept-condition.js';

/** As `readMapsTo`: each `low_id` with a `high_id` that it maps to. */
function mapsToSql(tables: SqlTables): string {
  const [, , , reason] = tables.columns('concept_relationship', LINK_COLUMNS);
  const reasons = INVALID_REASONS.map((text) => `'${text}'`);
  const isOf = (row: string, relationship: string): string => {
    const isValid = reason ? ` AND NOT ${isIn(`COALESCE(${row}.${reason}, '')`, reasons)}` : '';
    return `${row}.relationship_id = '${relationship}' AND ${row}.concept_id_2 NOT IN (0, ${row}.concept_id_1)${isValid}`;
  };
  const isHistory = isIn('m.concept_id_2', HISTORY_OF);
  const table = tables.from('concept_relationship');
  return `SELECT m.concept_id_1 AS low_id, CASE WHEN ${isHistory} THEN v.concept_id_2 ELSE m.concept_id_2 END AS high_id
FROM ${table} m
LEFT JOIN ${table} v ON v.concept_id_1 = m.concept_id_1 AND ${isHistory}
  AND ${isOf('v', MAPS_TO_VALUE)}
WHERE ${isOf('m', MAPS_TO)}`;
}

function conceptTable(tables: SqlTables): string {
  if (!tables.has('concept_cpt4')) return tables.from('concept');
  const select = (table: string): string => {
    const [domain = 'NULL'] = tables.columns(table, optional('domain_id'));
    return `SELECT concept_id, vocabulary_id, CONCAT(concept_code, '') AS concept_code, ${domain} AS domain_id FROM ${tables.from(table)}`;
  };
  return subquery(`${select('concept')}\nUNION ALL\n${select('concept_cpt4')}`, 'concepts');
}

/** A set, and all that some links lead down to from it. */
function withLower(tables: SqlTables, set: string, links: string): string {
  const withSelves = `${links}\nUNION ALL\nSELECT concept_id, concept_id FROM ${conceptTable(tables)}`;
  return `SELECT DISTINCT l.low_id AS concept_id
FROM ${subquery(set, 's')}
JOIN ${subquery(withSelves, 'l')} ON l.high_id = s.concept_id`;
}

function withDescendants(tables: SqlTables, set: string): string {
  if (!tables.has('concept_ancestor')) return set;
  const links = `SELECT descendant_concept_id AS low_id, ancestor_concept_id AS high_id FROM ${tables.from('concept_ancestor')}`;
  return withLower(tables, set, links);
}

function withMapped(tables: SqlTables, set: string): string {
  return tables.has('concept_relationship') ? withLower(tables, set, mapsToSql(tables)) : set;
}

function conceptsWhere(tables: SqlTables, condition: string): string {
  return `SELECT concept_id FROM ${conceptTable(tables)}\nWHERE ${condition}`;
}

/** The conditions, and what maps to one. */
export function conditionsSql(tables: SqlTables): string {
  return withMapped(tables, conceptsWhere(tables, "domain_id = 'Condition'"));
}

/** The tests that some ids name, and what maps to one. A result is not under the results of a broader test. */
export function testsSql(tables: SqlTables, tests: CodeSet): string {
  return withMapped(tables, conceptsWhere(tables, conceptCondition(tests)));
}

/** As in `ExcludedCodes`, `listed` are its `named` and `all` its `fromFiles`. */
export function excludedSql(tables: SqlTables, listed: CodeSet, all: CodeSet): string {
  let roots = conceptsWhere(tables, conceptCondition(all));
  if (tables.has('concept_relationship')) {
    roots += `
UNION ALL
SELECT MIN(l.high_id)
FROM ${subquery(conceptsWhere(tables, conceptCondition(listed)), 'listed')}
JOIN ${subquery(mapsToSql(tables), 'l')} ON l.low_id = listed.concept_id
GROUP BY l.low_id
HAVING COUNT(DISTINCT l.high_id) = 1`;
  }
  return withMapped(tables, withDescendants(tables, roots));
}
