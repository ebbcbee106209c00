import { closeSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { Random } from '../../seeds/random.js';

export const FIRST_YEAR = 2010;
const MISSING = 0.03;
const LEVELS = [2, 5, 2, 3, 2, 5, 2, 7];
const CATEGORIES = ['biolink:Disease', 'biolink:SmallMolecule', 'biolink:PhenotypicFeature'];

export interface Column {
  name: string;
  id: string;
  levels: number;
  category: string;
}

export interface Table {
  folder: string;
  csv: string;
  rows: number;
  columns: Column[];
}

/** Half are yes/no, a quarter have five levels and the rest three or seven, in turn. */
function columnsOf(count: number): Column[] {
  return Array.from({ length: count }, (_, at) => ({
    name: `f${at}`,
    id: `UMLS:C${String(at).padStart(7, '0')}`,
    levels: LEVELS[at % LEVELS.length],
    category: CATEGORIES[at % CATEGORIES.length],
  }));
}

/** Every feature leans, more or less, on one hidden trait of the patient, so tables range from null to strong. */
function writeRows({ csv, rows, columns }: Table, patients: number): void {
  const random = new Random(1);
  const prevalences = columns.map(() => 0.005 + 0.25 * random.uniform() ** 2);
  const leanings = columns.map(() => random.uniform() ** 2);
  const file = openSync(csv, 'w');
  writeSync(file, `PatientId,year,${columns.map(({ name }) => name)}\n`);
  const buffer = Buffer.alloc(1 << 22);
  let end = 0;
  for (let row = 0; row < rows; row++) {
    end += buffer.write(`${row % patients},${FIRST_YEAR + Math.floor(row / patients)}`, end);
    const trait = random.uniform() - 0.5;
    for (let at = 0; at < columns.length; at++) {
      buffer[end++] = 0x2c;
      if (random.uniform() < MISSING) continue;
      const [draw, lean, { levels }] = [random.uniform(), leanings[at] * trait, columns[at]];
      const level = levels === 2 ? +(draw < prevalences[at] * (1 + lean)) : (draw + lean * draw * (1 - draw)) * levels;
      buffer[end++] = 0x30 + Math.floor(level);
    }
    buffer[end++] = 0x0a;
    if (end < buffer.length / 2 && row < rows - 1) continue;
    writeSync(file, buffer, 0, end);
    end = 0;
  }
  closeSync(file);
}

/** Writes the seeded table, with a manifest for each disclosure rule. */
export function writeTable(folder: string, patients: number, years: number, features: number): Table {
  const table = { folder, csv: join(folder, 'patient.csv'), rows: patients * years, columns: columnsOf(features) };
  const declared = table.columns.map(({ name, id, levels, category }) => [
    name,
    { type: 'integer', minimum: 0, maximum: levels - 1, id, categories: [category] },
  ]);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'features.yaml'), stringify({ patient: Object.fromEntries(declared) }));
  for (const disclosure of ['exact', 'protected']) {
    const tables = { patient: { files: ['patient.csv'] } };
    const manifest = { name: disclosure, synthetic: true, disclosure, tables, features: 'features.yaml' };
    writeFileSync(join(folder, `${disclosure}.yaml`), stringify(manifest));
  }
  writeRows(table, patients);
  return table;
}

/** A bit for each row and level, twice: in bitmaps and row by row. */
export function indexBytes({ rows, columns }: Table): number {
  return (rows / 4) * columns.reduce((levels, column) => levels + column.levels, 0);
}

/** Counts every row, as DuckDB does, and not each patient once. */
export const ALL_ROWS = { unit: 'row' };
