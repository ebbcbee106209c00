import { isRecord, type JsonRecord } from '../json.js';
import { readBuilt } from '../openapi.js';

export const VALIDATED_VERSIONS = ['1.4', '1.5', '1.6', '2.0'] as const;
export type ValidatedVersion = (typeof VALIDATED_VERSIONS)[number];

const PARTS = ['envelope', 'query-graph', 'knowledge-graph', 'results', 'meta'];
const NULL_SCHEMA = '#/components/schemas/Null';

function read(name: string): JsonRecord {
  return readBuilt(`trapi/${name}`);
}

/** JSON merge patch (RFC 7396). */
function patched(base: unknown, patch: unknown): unknown {
  if (!isRecord(patch)) return patch;
  const merged = isRecord(base) ? { ...base } : {};
  for (const [key, change] of Object.entries(patch)) {
    if (change === null) delete merged[key];
    else merged[key] = patched(merged[key], change);
  }
  return merged;
}

function withoutNulls(schema: unknown): unknown {
  if (!isRecord(schema)) return schema;
  if (Array.isArray(schema.oneOf) && schema.oneOf[1]?.$ref === NULL_SCHEMA) return schema.oneOf[0];
  const kept = Object.entries(schema).filter(([key]) => key !== 'nullable');
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutNulls(value)]));
}

const BUILDERS: Record<ValidatedVersion, () => unknown> = {
  '1.4': () => patched(trapiSchemas('1.5'), read('1.4')),
  '1.5': () => Object.assign({}, ...PARTS.map((part) => read(`1.5-${part}`))),
  '1.6': () => patched(trapiSchemas('1.5'), read('1.6')),
  '2.0': () => withoutNulls(patched(trapiSchemas('1.6'), read('2.0'))),
};

const built: Partial<Record<ValidatedVersion, Record<string, object>>> = {};

/** The OpenAPI 3.0 component schemas of a TRAPI version. All callers get the same objects: copy before changing. */
export function trapiSchemas(version: ValidatedVersion): Record<string, object> {
  // Through JSON, so that YAML aliases and the versions share no object that a dereferencer could change in place.
  built[version] ??= JSON.parse(JSON.stringify(BUILDERS[version]())) as Record<string, object>;
  return built[version];
}
