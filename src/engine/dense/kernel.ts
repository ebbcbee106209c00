import { readFileSync } from 'node:fs';
import { packagePath } from '../../package.js';

export interface Kernel {
  JOB: WebAssembly.Global;
  BLOCK_BYTES: WebAssembly.Global;
  GROUP_TARGETS: WebAssembly.Global;
  work(): void;
}

/** The positions of a job's 32-bit fields, as kernel.as.ts reads them. */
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
  released: 12,
} as const;

let compiled: WebAssembly.Module | undefined;

/** The kernel over a memory, and the fields of that memory's job. */
export function startKernel(memory: WebAssembly.Memory): { kernel: Kernel; job: Int32Array } {
  compiled ??= new WebAssembly.Module(readFileSync(packagePath('dist/src/engine/dense/kernel.wasm')));
  const kernel = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernel;
  return { kernel, job: new Int32Array(memory.buffer, kernel.JOB.value, Object.keys(JOB).length) };
}
