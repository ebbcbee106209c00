import { readFileSync } from 'node:fs';
import type { ErrorObject } from 'ajv';
import { Fault, quote } from './fault.js';
import type { JsonRecord } from './json.js';
import { packagePath } from './package.js';

/** A file of openapi/: some paths, some components, or both. */
export interface Fragment {
  paths?: Record<string, Record<string, JsonRecord>>;
  components?: Record<string, JsonRecord>;
}

/** The build turns each file of openapi/ into JSON, since parsing YAML would take a good part of a start. */
export function readBuilt(name: string): JsonRecord {
  return JSON.parse(readFileSync(packagePath('dist/openapi', `${name}.json`), 'utf8'));
}

const fragments = new Map<string, Fragment>();

export function readFragment(name: string): Fragment {
  if (!fragments.has(name)) fragments.set(name, readBuilt(name));
  return fragments.get(name) as Fragment;
}

/** A schema violation as a sentence with the place, the value and what is wanted. `value` is what was checked. */
export function schemaFault(error: ErrorObject, value: unknown, root: string): Fault {
  const steps = error.instancePath
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
  const found = steps.reduce((inner: unknown, step) => (inner as JsonRecord | undefined)?.[step], value);
  const place = [root, ...steps.map((step) => step.slice(0, 80))].filter(Boolean).join('.') || 'the body';
  const { missingProperty, additionalProperty, allowedValues } = error.params;
  if (missingProperty) return new Fault('bad_request', `${place} has no ${quote(missingProperty)}; add it`);
  if (additionalProperty)
    return new Fault('bad_request', `${place} has the unknown key ${quote(additionalProperty)}; remove it`);
  const wanted = allowedValues ? `must be one of ${allowedValues.filter(Boolean).join(', ')}` : error.message;
  return new Fault('bad_request', `${place} is ${quote(found)}, but ${wanted}`);
}
