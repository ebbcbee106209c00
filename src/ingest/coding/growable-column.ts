type Numbers = Uint8Array | Uint16Array | Uint32Array | Float64Array;
export type ArrayType<Values extends Numbers = Numbers> = new (length: number) => Values;

const LONGEST_SEGMENT = 1 << 17;

/** A column of numbers that grows without being copied, each segment in as narrow a type as its values need. */
export class GrowableColumn {
  length = 0;
  private readonly segments: { first: number; used: number; values: Numbers }[] = [];

  /** Stores values from row `first` on. Rows that are never given are 0. */
  put(first: number, values: Int32Array | Numbers, arrayType: ArrayType): void {
    let last = this.segments.at(-1);
    if (
      !(last?.values instanceof arrayType) ||
      first !== this.length ||
      last.used + values.length > last.values.length
    ) {
      last = { first, used: 0, values: new arrayType(Math.max(values.length, Math.min(first, LONGEST_SEGMENT))) };
      this.segments.push(last);
    }
    last.values.set(values, last.used);
    last.used += values.length;
    this.length = first + values.length;
  }

  copyTo<Values extends Numbers>(whole: Values): Values {
    for (const { first, used, values } of this.segments) whole.set(values.subarray(0, used), first);
    return whole;
  }
}
