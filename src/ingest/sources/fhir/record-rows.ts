// Every record of an export in at most 40 bytes, held until all files have said which of them stand.
import type { ExportFile } from './export-files.js';
import type { IdHash, PlacedVersion, Version } from './versions.js';

const BLOCK_BITS = 16;
const BLOCK_ROWS = 1 << BLOCK_BITS;

/** Grows without copying. A block that would hold only zeros is never made. */
class Column {
  private readonly blocks: (Int32Array | Float64Array | undefined)[] = [];

  constructor(private readonly Block: Int32ArrayConstructor | Float64ArrayConstructor) {}

  get(row: number): number {
    return this.blocks[row >>> BLOCK_BITS]?.[row & (BLOCK_ROWS - 1)] ?? 0;
  }

  set(row: number, value: number): void {
    if (value === 0 && !this.blocks[row >>> BLOCK_BITS]) return;
    const block = this.blocks[row >>> BLOCK_BITS] ?? new this.Block(BLOCK_ROWS);
    this.blocks[row >>> BLOCK_BITS] = block;
    block[row & (BLOCK_ROWS - 1)] = value;
  }
}

export class RecordRows {
  size = 0;
  /** Both are 0 for a resource with no id. */
  readonly hashLow = new Column(Int32Array);
  readonly hashHigh = new Column(Int32Array);
  readonly subject = new Column(Int32Array);
  readonly content = new Column(Int32Array);
  /** The number of the reference to its Medication, plus one. */
  readonly medication = new Column(Int32Array);
  readonly day = new Column(Int32Array);
  private readonly updated = new Column(Float64Array);
  private readonly versionId = new Column(Float64Array);
  private readonly files: { file: ExportFile; firstRow: number }[] = [];

  add(hash: IdHash | undefined, version: PlacedVersion, subject: number, content: number, day: number): void {
    const row = this.size++;
    if (this.files.at(-1)?.file !== version.file) this.files.push({ file: version.file, firstRow: row });
    this.hashLow.set(row, hash?.[0] ?? 0);
    this.hashHigh.set(row, hash?.[1] ?? 0);
    this.subject.set(row, subject);
    this.content.set(row, content);
    this.day.set(row, day);
    this.updated.set(row, version.updated);
    this.versionId.set(row, version.versionId);
  }

  hasId(row: number): boolean {
    return this.hashLow.get(row) !== 0 || this.hashHigh.get(row) !== 0;
  }

  haveSameId(a: number, b: number): boolean {
    return this.hashLow.get(a) === this.hashLow.get(b) && this.hashHigh.get(a) === this.hashHigh.get(b);
  }

  version(row: number): Version {
    return { updated: this.updated.get(row), versionId: this.versionId.get(row) };
  }

  placedVersion(row: number): PlacedVersion {
    let [first, last] = [0, this.files.length - 1];
    while (first < last) {
      const middle = (first + last + 1) >>> 1;
      if (this.files[middle].firstRow <= row) first = middle;
      else last = middle - 1;
    }
    return { ...this.version(row), file: this.files[first].file };
  }
}
