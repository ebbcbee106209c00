// Loads the WebAssembly kernels, and lays out their memories.
import { readFileSync } from 'node:fs';
import { packagePath } from '../package.js';

export const PAGE_BYTES = 65_536;

const compiled = new Map<string, WebAssembly.Module>();

/** The exports of a module that the build has compiled from `src/engine/<name>.as.ts`. */
export function instantiate<Exports>(name: string, memory: WebAssembly.Memory): Exports {
  const module =
    compiled.get(name) ?? new WebAssembly.Module(readFileSync(packagePath('dist/src/engine', `${name}.wasm`)));
  compiled.set(name, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
}

/** A typed array's bytes in memory that other threads can be given. */
export const sharedBytes = (bytes: number): ArrayBuffer => new SharedArrayBuffer(bytes) as unknown as ArrayBuffer;

/** A WebAssembly memory is limited to 4 GiB, so a larger index is split over several of this size. */
export const MEMORY_BYTES = 3 * 2 ** 30;

const LINE_BYTES = 64;

type Sizes<Part extends string> = Record<Part, number>;

/** Lays parts out one after another, each at the start of a cache line. */
export function layOut<Part extends string>(sizes: Sizes<Part>, start: number): { at: Sizes<Part>; end: number } {
  const at = { ...sizes };
  let end = start;
  for (const part of Object.keys(sizes) as Part[]) {
    at[part] = end;
    end += LINE_BYTES * Math.ceil(sizes[part] / LINE_BYTES);
  }
  return { at, end };
}
