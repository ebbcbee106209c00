// The `tables` of a manifest: where each table's rows are, and which columns say whose they are.
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { tidy } from '../formats/scanner.js';
import type { KeyNames } from '../table/header.js';
import type { Entry } from './entry.js';
import { knownEntries, pathIn } from './manifest-entries.js';

export interface TableSource extends KeyNames {
  name: TableName;
  files: string[];
}

export function readTableSources(tables: Entry, manifestPath: string): TableSource[] {
  return knownEntries(tables, TABLE_NAMES).map(([name, table]): TableSource => {
    knownEntries(table, ['files', 'id', 'patient_id', 'year']);
    const column = (key: string): string | undefined => {
      const text = table.get(key).text("a column's name");
      return text === undefined ? undefined : tidy(text);
    };
    const files = table.get('files').items();
    return {
      name: name as TableName,
      files: files.map((file) => pathIn(file, manifestPath) || file.refuse('a path')),
      id: table.get('id').value === false ? false : column('id'),
      patientId: column('patient_id'),
      year: column('year'),
    };
  });
}
