import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { parse } from 'yaml';
import { shared } from './needs.js';

const read = (name) => readFileSync(shared('standards/trapi', name), 'utf8');
const WORKFLOW = 'https://standards.ncats.io/workflow/1.3.5/schema';

/** An OpenAPI 3.0 schema as JSON Schema: `nullable` admits null, and whatever stands beside a `$ref` is ignored. */
function fromOpenApi30(schema) {
  if (Array.isArray(schema)) return schema.map(fromOpenApi30);
  if (typeof schema !== 'object' || schema === null) return schema;
  // 1.4 names workflow 1.3.4, for which 1.3.5 stands in.
  if (schema.$ref) return { $ref: schema.$ref.startsWith('#') ? schema.$ref : WORKFLOW };
  const { nullable, ...rest } = schema;
  const plain = Object.fromEntries(Object.entries(rest).map(([key, value]) => [key, fromOpenApi30(value)]));
  return nullable ? { if: { type: 'null' }, else: plain } : plain;
}

const loaded = new Map();

function load(version) {
  const { openapi, components } = parse(read(`trapi-${version}.yaml`));
  const schemas = openapi.startsWith('3.0') ? fromOpenApi30(components.schemas) : components.schemas;
  const ajv = addFormats(new Ajv({ strict: false, allErrors: true, validateSchema: false }));
  for (const name of ['workflow-1.3.5.json', 'workflow-operation-1.3.5.json']) ajv.addSchema(JSON.parse(read(name)));
  ajv.addSchema({ components: { schemas } }, 'trapi');
  return { ajv, schemas: components.schemas };
}

function published(version) {
  if (!loaded.has(version)) loaded.set(version, load(version));
  return loaded.get(version);
}

export const publishedSchemas = (version) => published(version).schemas;

/** What the published schema of a TRAPI version ('1.5') finds wrong with a value, as lines; none if it conforms. */
export function publishedErrors(version, schemaName, value) {
  const check = published(version).ajv.getSchema(`trapi#/components/schemas/${schemaName}`);
  if (!check) throw new Error(`TRAPI ${version} has no schema named ${schemaName}`);
  if (check(value)) return [];
  return check.errors
    .filter(({ keyword }) => keyword !== 'if')
    .map(({ instancePath, message, params }) => `${instancePath || '/'} ${message} ${JSON.stringify(params)}`);
}
