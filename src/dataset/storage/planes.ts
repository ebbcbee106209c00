/**
 * Level codes as bit planes, the form in which they are stored: plane p holds bit p of every row's code, 32 rows
 * a word, lowest bit first. A yes/no feature takes two bits a row, and a level's bitmap is an AND of planes.
 */
export type Codes = Uint8Array | Uint16Array;

export function planeCount(levelCount: number): number {
  return 32 - Math.clz32(levelCount);
}

export function wordCount(rows: number): number {
  return Math.ceil(rows / 32);
}

/** Multiplying by this gathers the low bits of four bytes into the top four bits of a word. */
const GATHER = 0x10204080;
const LOW_BITS = 0x01010101;

function packBytes(bytes: Uint8Array, planes: number, packed: Uint32Array): void {
  const words = wordCount(bytes.length);
  const quads = new Int32Array(words * 8);
  new Uint8Array(quads.buffer).set(bytes);
  for (let plane = 0; plane < planes; plane++) {
    for (let word = 0, quad = 0; word < words; word++) {
      let bits = 0;
      for (let shift = 0; shift < 32; shift += 4) {
        bits |= (Math.imul((quads[quad++] >> plane) & LOW_BITS, GATHER) >>> 28) << shift;
      }
      packed[plane * words + word] = bits;
    }
  }
}

/** The planes one after another, each `wordCount(codes.length)` words long. */
export function packPlanes(codes: Codes, planes: number): Uint32Array {
  const words = wordCount(codes.length);
  const packed = new Uint32Array(planes * words);
  packBytes(codes instanceof Uint8Array ? codes : Uint8Array.from(codes), Math.min(planes, 8), packed);
  if (planes > 8) {
    const high = Uint8Array.from(codes, (code) => code >> 8);
    packBytes(high, planes - 8, packed.subarray(8 * words));
  }
  return packed;
}

/** A run of one feature's rows. Every chunk but a table's last holds a whole number of words. */
export interface PlaneChunk {
  feature: number;
  firstRow: number;
  rows: number;
  planes: Uint32Array;
}

/** What is kept of a row besides its levels. */
export interface RowIdentities {
  /** Each row's patient, numbered from 0. The ids themselves are not stored. */
  patients: Uint32Array;
  /** Under `disclosure: protected`, a byte for each row that depends on the secret and the patient's id. */
  recordKeys?: Uint8Array;
}
