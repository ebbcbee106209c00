import { Ajv, type ValidateFunction } from 'ajv';
import type { JsonRecord } from '../../json.js';
import { readFragment, schemaFault } from '../../openapi.js';
import { trapiSchemas } from '../schemas.js';

/** The schemas of requests, as the OpenAPI document serves them. */
export function requestSchemas(): JsonRecord {
  return readFragment('query').components?.schemas as JsonRecord;
}

let ajv: Ajv | undefined;

export function requestValidator(name: string): ValidateFunction {
  ajv ??= new Ajv({ strict: false, validateFormats: false, validateSchema: false }).addSchema(
    { components: { schemas: { ...trapiSchemas('1.5'), ...requestSchemas() } } },
    'requests',
  );
  return ajv.getSchema(`requests#/components/schemas/${name}`) as ValidateFunction;
}

/** Holds part of a request to the named schema of openapi/query.yaml. */
export function checkRequest(name: string, value: unknown, place: string): void {
  const validator = requestValidator(name);
  if (!validator(value)) throw schemaFault((validator.errors ?? [])[0], value, place);
}
