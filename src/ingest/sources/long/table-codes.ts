// Turns the cells of one long table into codes of the log. Each distinct cell is worked out once.
import { prefixOf } from '../../../biolink/curie.js';
import { NAMED_THING } from '../../../biolink/model.js';
import { quote } from '../../../fault.js';
import { meansNoCode } from '../../codes/no-code.js';
import type { LongTable } from '../../config/long-tables.js';
import { isKnownVocabulary, isRespelled } from '../../mappings/spelling.js';
import { isNull, type Keys } from '../events/batches/batch.js';
import { KeyIndex } from '../events/key-index.js';
import { addConcept, type EventSource, type RecordTally } from '../events/source.js';
import { type CellFault, recordsOfCell, systemsOfRow, usualCategory, type WrittenCode } from './cell-codes.js';
import { MEDS, type MedsCode, readMedsCode } from './meds.js';

export const ROUNDED = /^\d[.,]\d{1,8}E\+\d\d$/;
export const ROUNDED_REASON = 'has been rounded by a spreadsheet; format the column as text and import it again';

export interface Cell {
  /** The code of the log for each record. */
  codes: number[];
  /** Whether it has only a word for "no code". */
  isFiller?: boolean;
  /** Set where a row of MEDS is no record. */
  meds?: MedsCode;
}

const NO_CODES: Cell = { codes: [] };

export class TableCodes {
  /** For the cells of codes, and for those of the system's column. */
  readonly keys: Keys;
  readonly systemKeys: Keys = { index: new KeyIndex(), adds: true, read: (text) => (isNull(text) ? undefined : text) };
  /** One of the cells that held several codes, though no separator is given. */
  splitCell?: string;
  /** The ids whose codes have the form of several of the table's systems. */
  readonly ambiguous = new Set<string>();
  /** By the key of the row's system, and then by the cell's. */
  private readonly cells = new Map<number, Cell[]>();

  constructor(
    private readonly table: LongTable,
    private readonly missing: readonly string[],
    private readonly source: EventSource,
    private readonly tally: RecordTally,
  ) {
    // In a site's own vocabulary, NA may well be sodium.
    const mayHaveNa = table.systems.some((system) => !isKnownVocabulary(system));
    const isEmpty = (text: string): boolean => isNull(text) && !(mayHaveNa && /^na$/i.test(text));
    this.keys = { index: new KeyIndex(), adds: true, read: (text) => (isEmpty(text) ? undefined : text) };
  }

  /** A negative `systemKey` is a row with no system of its own. A fault is told once for each distinct cell. */
  cell(key: number, systemKey: number, onFault: (fault: string) => void): Cell {
    let cells = this.cells.get(systemKey);
    if (!cells) {
      cells = [];
      this.cells.set(systemKey, cells);
    }
    if (!cells[key]) {
      const read = this.read(this.keys.index.text(key), systemKey < 0 ? '' : this.systemKeys.index.text(systemKey));
      if ('fault' in read) onFault(read.fault);
      cells[key] = 'fault' in read ? NO_CODES : read;
    }
    return cells[key];
  }

  private read(text: string, systemText: string): Cell | CellFault {
    const { table } = this;
    if (this.missing.includes(text)) return NO_CODES;
    if (ROUNDED.test(text)) return { fault: `${quote(text)} ${ROUNDED_REASON}` };
    if (table.systems[0] === MEDS) return this.readMeds(text);
    const systems = table.systemColumns.length > 0 ? systemsOfRow(table, systemText) : table.systems;
    if ('fault' in systems) return systems;
    const records = recordsOfCell(text, systems, table.separator);
    if ('fault' in records) return records;
    if (records.length > 1 && table.separator === undefined) this.splitCell ??= text;
    const all = records.flat();
    for (const { id, otherwise } of all) if (otherwise) this.ambiguous.add(id);
    // Which codes of two systems say the same is not sure, so excluding any of them drops the cell.
    const isMixed = systems.length > 1 && new Set(all.map(({ id }) => prefixOf(id))).size > 1;
    const setAside = [...(isMixed ? all.map(({ id }) => id) : []), ...all.flatMap(({ otherwise }) => otherwise ?? [])];
    const listed = records.filter((codes) => !codes.every(({ written }) => this.missing.includes(written)));
    return { codes: listed.map((codes) => this.addCode(codes, { setAside })), isFiller: records.length === 0 };
  }

  private readMeds(text: string): Cell {
    const meds = readMedsCode(text);
    if (meds.kind !== 'record') return { codes: [], meds };
    return meansNoCode(meds.code.id) ? NO_CODES : { codes: [this.addCode([meds.code], meds)] };
  }

  private addCode(
    codes: readonly WrittenCode[],
    { category: ownCategory, label, setAside }: { category?: string; label?: string; setAside?: string[] },
  ): number {
    const { source, table, tally } = this;
    for (const { id, written } of codes) {
      const category = ownCategory ?? table.category ?? usualCategory(prefixOf(id)) ?? NAMED_THING;
      const concept = addConcept(source.concepts, id, category);
      concept.label ??= label;
      if (isRespelled(written, id)) concept.writtenAs = written;
    }
    return source.codes.push({ concepts: codes.map(({ id }) => id), setAside, records: 0, tally }) - 1;
  }
}
