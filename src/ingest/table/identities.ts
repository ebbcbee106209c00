import type { TableName } from '../../dataset/feature.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { Fault, quote } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';
import { BAD, CellCache } from '../coding/cell-cache.js';
import type { BlockReader, FileContext } from '../coding/column.js';
import { type ArrayType, GrowableColumn } from '../coding/growable-column.js';
import { MISSING_TOKENS } from '../coding/values.js';
import type { Problems } from '../problems.js';
import type { KeyColumns } from './header.js';
import { spellId } from './id-spelling.js';

type Verdict = (text: string) => number | string;

/** A file's first row in the table, and the header of its id column. */
type FileStart = { file: string; first: number; column: string };

/** Whose each row is, and of which year and visit. */
export interface RowOwners extends Pick<NewTable, 'patients' | 'patientIds' | 'years'> {
  visitIdOf?(row: number): string;
}

const REPEAT_REMEDIES = {
  own: 'keep one, or name the year column (--year, or year in the manifest), or load the rows as visits (--table visit)',
  otherFile:
    'if the files hold different columns, list the later one under join in a manifest (`crosstab init` drafts it)',
  joined: 'a joined file has one row for each patient, so load this one as visits or as events',
};

const MOST_IDS = 1 << 24;

/** Numbers ids from 1 as they are met. */
function idNumbering(ids: Map<string, number>, header: string): Verdict {
  return (text) => {
    if (text === '' || MISSING_TOKENS.includes(text)) return 'the row has no id; give it one, or remove the row';
    if (text === header) return 'the header is repeated here; remove the line';
    if (/^(grand )?total$/i.test(text)) return 'this is a row of totals; remove it';
    if (/^\d[.,]\d{1,8}E\+(1[1-9]|[2-9]\d)$/.test(text)) {
      return `${quote(text)} is an id that a spreadsheet has rounded; format the column as text and import it again`;
    }
    const id = spellId(text);
    const known = ids.get(id);
    if (known !== undefined) return known;
    if (ids.size === MOST_IDS - 1)
      throw new Fault('too_large', `${header} has over ${ids.size} ids; split the dataset`);
    return ids.set(id, ids.size + 1).size;
  };
}

const yearOf: Verdict = (text) => {
  const year = parseNumber(text.replace(/,0$/, '')) ?? 0;
  if (Number.isInteger(year) && year >= 1 && year <= 9999) return year;
  return text === '' ? 'the row has no year; give it one' : `${quote(text)} is not a year; write it as in 2010`;
};

/** Whose each row is, and of which year. A fault here would miscount patients, which the small-group rule rests on. */
export class Identities {
  private readonly patientIds = new Map<string, number>();
  private readonly visitIds = new Map<string, number>();
  private readonly patients = new GrowableColumn();
  private readonly visits = new GrowableColumn();
  private readonly years = new GrowableColumn();
  private readonly lines = new GrowableColumn();
  private readonly files: FileStart[] = [];

  constructor(
    private readonly table: TableName,
    private readonly isJoined = false,
  ) {}

  /** `fileYear` is the year of all the file's rows, if it has no column for that. */
  readers(context: FileContext, header: string[], keys: KeyColumns, fileYear?: number): BlockReader[] {
    const { file, problems } = context;
    const read = (position: number, target: GrowableColumn, arrayType: ArrayType, verdict: Verdict): BlockReader => {
      const interpret = (text: string, line: number): number => {
        const meaning = verdict(text);
        if (typeof meaning === 'number') return meaning;
        problems.add({ file, line, column: header[position], reason: meaning });
        return BAD;
      };
      const cache = new CellCache(interpret, 1 << 19);
      return (block, first, scratch) => {
        cache.read(block, position, scratch);
        target.put(first, scratch, arrayType);
      };
    };
    const readers: BlockReader[] = [
      (block, first) => this.lines.put(first, block.lines.subarray(0, block.rows), Uint32Array),
    ];
    const { patient, visit, year } = keys;
    if (patient !== undefined) {
      readers.push(read(patient, this.patients, Uint32Array, idNumbering(this.patientIds, header[patient])));
    }
    if (visit !== undefined)
      readers.push(read(visit, this.visits, Uint32Array, idNumbering(this.visitIds, header[visit])));
    if (year !== undefined) readers.push(read(year, this.years, Uint16Array, yearOf));
    else if (fileYear) readers.push((_, first, scratch) => this.years.put(first, scratch.fill(fileYear), Uint16Array));
    this.files.push({ file, first: this.lines.length, column: header[visit ?? patient ?? 0] });
    return readers;
  }

  finish(rows: number, problems: Problems): RowOwners {
    const years = this.years.length > 0 ? this.years.copyTo(new Uint16Array(rows)) : undefined;
    if (this.patients.length === 0) {
      const patients = new Uint32Array(rows).map((_, row) => row);
      return { patients, patientIds: Array.from(patients, (row) => `${row + 1}`), years };
    }
    const patients = this.patients.copyTo(new Uint32Array(rows));
    const patientIds = [...this.patientIds.keys()];
    this.findRepeats(patients, patientIds, years, problems);
    for (let row = 0; row < rows; row++) patients[row]--;
    return { patients, patientIds, years, visitIdOf: this.visits.length > 0 ? this.visitFinder(rows) : undefined };
  }

  /** Only a join asks, so nothing is copied until then. */
  private visitFinder(rows: number): (row: number) => string {
    let ids: string[] | undefined;
    let visits: Uint32Array | undefined;
    return (row) => {
      ids ??= [...this.visitIds.keys()];
      visits ??= this.visits.copyTo(new Uint32Array(rows));
      return ids[visits[row] - 1];
    };
  }

  private findRepeats(patients: Uint32Array, ids: string[], years: Uint16Array | undefined, problems: Problems): void {
    const rows = patients.length;
    const visits = this.visits.copyTo(new Uint32Array(rows));
    const lines = this.lines.copyTo(new Uint32Array(rows));
    const fileOf = (row: number): FileStart => this.files.findLast(({ first }) => first <= row) ?? this.files[0];
    const shift = Math.clz32(rows) - 1;
    // A hash table of rows, each plus one.
    const seen = new Uint32Array(2 ** (32 - shift));
    for (let row = 0; row < rows; row++) {
      const [patient, visit, year] = [patients[row], visits[row], years ? years[row] : 1];
      if (patient === 0 || year === 0 || (this.table === 'visit' && visit === 0)) continue;
      const hash = Math.imul(Math.imul(patient, 0x85ebca6b) ^ Math.imul(visit, 0xc2b2ae35) ^ year, 0x9e3779b1);
      let slot = hash >>> shift;
      let other = seen[slot] - 1;
      while (
        other >= 0 &&
        (patients[other] !== patient || visits[other] !== visit || (years && years[other] !== year))
      ) {
        slot = (slot + 1) & (seen.length - 1);
        other = seen[slot] - 1;
      }
      if (other < 0) {
        seen[slot] = row + 1;
        continue;
      }
      const { file, column } = fileOf(row);
      const earlier =
        fileOf(other).file === file ? `on line ${lines[other]}` : `at ${fileOf(other).file}:${lines[other]}`;
      const who = `patient ${quote(ids[patient - 1])}`;
      const remedy = REPEAT_REMEDIES[this.isJoined ? 'joined' : fileOf(other).file === file ? 'own' : 'otherFile'];
      const reason = visit
        ? `this visit of ${who} is already ${earlier}; keep one row for each visit`
        : years
          ? `${who} already has a row for ${year}, ${earlier}; keep one row for each patient and year`
          : `${who} already has a row, ${earlier}; ${remedy}`;
      problems.add({ file, line: lines[row], column, reason });
    }
  }
}
