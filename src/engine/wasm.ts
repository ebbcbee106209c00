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
