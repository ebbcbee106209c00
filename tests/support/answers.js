// Holds every answer that a test receives from an ICEES route, or from /datasets, to the OpenAPI document.
import { Ajv } from 'ajv';
import { expect } from 'vitest';
import { componentsOf, pathsOf, SECTIONS } from '../../src/http/openapi/document.js';
import { readFragment } from '../../src/openapi.js';

/** The document allows keys to be added in later releases. Our own answers may have none that it does not describe. */
function closed(schema, schemas) {
  if (typeof schema !== 'object' || schema === null) return schema;
  if (Array.isArray(schema)) return schema.map((inner) => closed(inner, schemas));
  const resolved = (part) => (part.$ref ? schemas[part.$ref.split('/').at(-1)] : part);
  // TRAPI's own schemas are checked elsewhere, by its validator.
  if (schema.$ref?.endsWith('/Response')) return { type: 'object', required: ['message'] };
  if (schema.allOf) {
    const parts = schema.allOf.map(resolved);
    const properties = Object.assign({}, ...parts.map((part) => part.properties));
    return closed({ type: 'object', required: parts.flatMap((part) => part.required), properties }, schemas);
  }
  const inner = Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, closed(value, schemas)]));
  return schema.type === 'object' && schema.properties ? { additionalProperties: false, ...inner } : inner;
}

let routes;

function describedRoutes() {
  const root = SECTIONS.at(-1);
  const paths = pathsOf(root);
  const { schemas, responses } = componentsOf(paths, root.version);
  const ours = { ...readFragment('answers').components.schemas, ...readFragment('icees').components.schemas };
  const components = { schemas: closed(ours, schemas) };
  const ajv = new Ajv({ strict: false, validateSchema: false });
  const isTrapi = (path) => path in readFragment('trapi-routes').paths || path === '/knowledge_graph_one_hop';
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) => {
      const given = operation.responses['200'];
      const { content } = given.$ref ? responses[given.$ref.split('/').at(-1)] : given;
      const schema = content?.['application/json']?.schema;
      if (!schema || isTrapi(path) || operation.tags.includes('service')) return [];
      const pattern = new RegExp(`^${path.replaceAll(/\{\w+\}/g, '[^/]+')}$`);
      let compiled;
      const check = () => (compiled ??= ajv.compile({ ...closed(schema, schemas), components }));
      return [{ method, pattern, fixed: path.replaceAll(/\{\w+\}/g, '').length, check }];
    }),
  );
}

export function expectDescribed(method, path, body) {
  routes ??= describedRoutes().sort((a, b) => b.fixed - a.fixed);
  const route = routes.find((one) => one.method === method.toLowerCase() && one.pattern.test(path.split('?')[0]));
  const check = route?.check();
  if (check && !check(body)) expect(check.errors, `${method} ${path} is not as the document describes`).toEqual([]);
}
