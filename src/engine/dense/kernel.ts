// Loads the WebAssembly kernel of the dense index. kernel.as.ts explains its jobs and tickets.
import { instantiate } from '../wasm.js';

export interface Kernel {
  BLOCK_BYTES: WebAssembly.Global;
  GROUP_TARGETS: WebAssembly.Global;
  TICKET_BYTES: WebAssembly.Global;
  SUMS: WebAssembly.Global;
  VECTOR_SUMS_BYTES: WebAssembly.Global;
  work(job: number, workspace: number): void;
  fillStripe(vectors: number, sources: number, bitmapBytes: number): void;
}

/** The positions of a job's 32-bit fields, as the kernel reads them. */
export const JOB = {
  ticketsLeft: 0,
  ticketsOpen: 1,
  masks: 2,
  maskCount: 3,
  targets: 4,
  targetCount: 5,
  fromByte: 6,
  toByte: 7,
  stride: 8,
  counts: 9,
  keyPlanes: 10,
  keys: 11,
  byStripes: 12,
  rowKeys: 13,
  zeroRow: 14,
  readsAll: 15,
  released: 16,
} as const;

export interface RunningKernel {
  kernel: Kernel;
  /** The fields of the thread slot's job. */
  job: Int32Array;
  /** Serves the job's tickets until none is left. */
  work(): void;
}

/** `address` is that of a job's fields. Each thread that requests counts has its own job, in its thread slot. */
export function startKernel(memory: WebAssembly.Memory, address: number, workspace: number): RunningKernel {
  const kernel = instantiate<Kernel>('dense/kernel', memory);
  return {
    kernel,
    job: new Int32Array(memory.buffer, address, Object.keys(JOB).length),
    work: () => kernel.work(address, workspace),
  };
}
