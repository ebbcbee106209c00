// The `tables` of a manifest: where each table's rows are, and which columns say whose they are.
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { isRecord } from '../../json.js';
import { tidy } from '../formats/scanner.js';
import type { KeyNames } from '../table/header.js';
import type { Entry } from './entry.js';
import { knownEntries, pathIn } from './manifest-entries.js';

/** A file with more columns for the same patients. */
export interface JoinSource {
  file: string;
  /** Its column of patient ids, where that is not named as the table's is. */
  id?: string;
}

export interface TableSource extends KeyNames {
  name: TableName;
  files: string[];
  /** The names of the columns, for `files` that have no header. */
  columns?: string[];
  join?: JoinSource[];
}

function columnName(entry: Entry): string | undefined {
  const text = entry.text("a column's name");
  return text === undefined ? undefined : tidy(text);
}

function readJoin(entry: Entry, files: readonly string[], manifestPath: string): JoinSource[] {
  const listed = new Set(files);
  return entry.items().map((item) => {
    const isMap = isRecord(item.value);
    if (isMap) knownEntries(item, ['file', 'id']);
    const named = isMap ? item.get('file') : item;
    const file = pathIn(named, manifestPath) || named.refuse('a path');
    if (listed.has(file)) throw item.fault(`${file} is listed twice; list it once`);
    listed.add(file);
    return { file, id: columnName(item.get('id')) };
  });
}

export function readTableSources(tables: Entry, manifestPath: string): TableSource[] {
  return knownEntries(tables, TABLE_NAMES).map(([name, table]): TableSource => {
    knownEntries(table, ['files', 'id', 'patient_id', 'year', 'join', 'columns']);
    const files = table
      .get('files')
      .items()
      .map((file) => pathIn(file, manifestPath) || file.refuse('a path'));
    const columns = table
      .get('columns')
      .items()
      .map((item) => columnName(item) ?? '');
    return {
      name: name as TableName,
      files,
      columns: columns.length > 0 ? columns : undefined,
      join: readJoin(table.get('join'), files, manifestPath),
      id: table.get('id').value === false ? false : columnName(table.get('id')),
      patientId: columnName(table.get('patient_id')),
      year: columnName(table.get('year')),
    };
  });
}
