// Event data, indexed both ways. A list is one concept's patients, and a fact is one patient's being on one list.
// Patients are split into blocks, and blocks over several memories, since a WebAssembly memory ends at 4 GiB.
import { listNumberType, type Segment } from '../../dataset/storage/segments.js';
import { layOut } from '../wasm.js';
import { ListMemory, type ListsPlan } from './list-memory.js';

/** The day of a fact that has no date. */
export const NO_DAY = 0xffff;

/** Byte addresses in the block's memory. */
export interface Block {
  memory: number;
  firstRow: number;
  rows: number;
  /** A row's facts end where the next row's start. The first `undated` have no date; the rest are sorted by day. */
  rowStarts: number;
  undated: number;
  /** For each row, the index among its facts of the first dated one after the washout. */
  washoutEnds: number;
  /** Each fact's list, and a bit that is set where it has the same day as the one before. */
  facts: number;
  sameDay: number;
  /** A list's entries are from its start up to the next list's, by rising row. */
  listStarts: number;
  /** Low 16 bits: a row. High 16 bits: a day, given as the index of that day's first fact among the row's facts. */
  entries: number;
}

/** All that another thread needs to count over the same blocks. */
export interface SharedBlocks {
  plan: ListsPlan;
  memories: WebAssembly.Memory[];
  blocks: Block[];
}

export class Blocks {
  readonly memories: ListMemory[];

  /** `threadSlot` must be this thread's alone. */
  constructor(
    readonly shared: SharedBlocks,
    threadSlot: number,
  ) {
    this.memories = shared.memories.map((memory) => new ListMemory(memory, shared.plan, threadSlot));
  }

  /** Points the kernel of the block's memory at the block. */
  open({ memory, rowStarts, undated, washoutEnds, facts, sameDay, listStarts, entries, rows }: Block): ListMemory {
    this.memories[memory].kernel.useBlock(rowStarts, undated, washoutEnds, facts, sameDay, listStarts, entries, rows);
    return this.memories[memory];
  }

  /** Where a list's entries start among the words of a block's memory. They end where the next list's start. */
  firstEntry({ memory, listStarts, entries }: Block, list: number): number {
    return (entries >>> 2) + this.memories[memory].words[(listStarts >>> 2) + list];
  }

  /** A segment is one block, unless its patients have too many facts. */
  addSegment(segment: Segment): void {
    const { lengths } = segment;
    for (let row = 0, fact = 0; row < lengths.length; ) {
      const first = { row, fact };
      do fact += lengths[row++];
      while (row < lengths.length && fact + lengths[row] - first.fact <= this.shared.plan.blockFacts);
      this.addBlock(segment, first, { row, fact });
    }
  }

  private memoryFor(bytes: number): ListMemory {
    const { plan, memories } = this.shared;
    const last = this.memories.at(-1);
    if (last && last.end + bytes <= plan.memoryBytes) return last;
    const made = ListMemory.create(plan);
    this.memories.push(made);
    memories.push(made.memory);
    return made;
  }

  private addBlock(segment: Segment, first: Record<'row' | 'fact', number>, end: Record<'row' | 'fact', number>): void {
    const { listCount } = this.shared.plan;
    const Lists = listNumberType(listCount);
    const rows = end.row - first.row;
    // A few facts of the block before are copied too, so that the bits of `sameDay` start on a byte.
    const spare = first.fact % 8;
    const facts = segment.lists.subarray(first.fact - spare, end.fact);
    const sameDay = segment.sameDay.subarray((first.fact - spare) / 8, Math.ceil(end.fact / 8));
    const sizes = {
      rowStarts: 4 * (rows + 1),
      undated: 2 * rows,
      washoutEnds: 2 * rows,
      facts: facts.byteLength,
      sameDay: sameDay.length,
      listStarts: 4 * (listCount + 1),
      // One more, since the kernel touches the start of a list even if it is empty and last.
      entries: 4 * (facts.length + 1),
    };
    const memory = this.memoryFor(layOut(sizes, 0).end);
    const { at, end: blockEnd } = layOut(sizes, memory.end);
    memory.growTo(blockEnd);

    const { buffer } = memory.memory;
    const rowStarts = new Uint32Array(buffer, at.rowStarts, rows + 1);
    rowStarts[0] = spare;
    for (let row = 0; row < rows; row++) rowStarts[row + 1] = rowStarts[row] + segment.lengths[first.row + row];
    const undated = segment.undated.subarray(first.row, end.row);
    new Uint16Array(buffer, at.undated, rows).set(undated);
    const washoutEnds = undated.map((count, row) => count + (segment.inWashout?.[first.row + row] ?? 0));
    new Uint16Array(buffer, at.washoutEnds, rows).set(washoutEnds);
    new Lists(buffer, at.facts, facts.length).set(facts);
    new Uint8Array(buffer, at.sameDay, sameDay.length).set(sameDay);
    const block = { memory: this.memories.length - 1, firstRow: segment.firstRow + first.row, rows, ...at };
    this.shared.blocks.push(block);
    this.open(block).kernel.transpose();
  }
}
