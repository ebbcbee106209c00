import { createRequire } from 'node:module';
import type { ValidateFunction } from 'ajv';
import type { JsonRecord } from '../../json.js';
import { readFragment, schemaFault } from '../../openapi.js';
import { packagePath } from '../../package.js';

/** The schemas of requests, as the OpenAPI document serves them. */
export function requestSchemas(): JsonRecord {
  return readFragment('query').components?.schemas as JsonRecord;
}

let validators: Record<string, ValidateFunction> | undefined;

/** The build has compiled one for each schema of openapi/query.yaml. */
function requestValidator(name: string): ValidateFunction {
  validators ??= createRequire(import.meta.url)(packagePath('dist/openapi/requests.cjs'));
  return validators?.[name] as ValidateFunction;
}

/** Holds part of a request to the named schema of openapi/query.yaml. */
export function checkRequest(name: string, value: unknown, place: string): void {
  const validator = requestValidator(name);
  if (!validator(value)) throw schemaFault((validator.errors ?? [])[0], value, place);
}
