import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from dist/src/ when installed and from src/ under the test runner.
const parent = dirname(dirname(fileURLToPath(import.meta.url)));
const root = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

/** The path of a file that ships in the package. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

export const VERSION: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
