import { send } from '../replay.js';

const PREFIXES = ['', '/v1.5', '/v1.6', '/v2.0'];

/** What is served and is in no OpenAPI document. */
const PAGES = ['/', '/apidocs', '/apidocs/', ...PREFIXES.map((prefix) => `${prefix}/openapi.json`)];

/** Values for the parameters in a path, which fit a release's dataset folder. */
const PATH_VALUES = { table: 'patient', year: 2020, cohort_id: 'COHORT:1', name: 'released', feature: 'Asthma' };

/** Routes that take the body of /query, or that of the same route without a version or a year. */
const REPEATED_BODY = /^\/(v\d|asyncquery|knowledge_graph|\{table\}\/\{year\})/;

function resolve(document, value) {
  if (!value.$ref) return value;
  const [, , kind, name] = value.$ref.split('/');
  return resolve(document, document.components[kind][name]);
}

/** The keys and the listed values of a schema, at any depth. `above` stops a schema that holds itself. */
function* schemaFacts(document, given, subject, above = []) {
  const schema = resolve(document, given);
  if (above.includes(schema)) return;
  const within = (inner, name) => schemaFacts(document, inner, name, [...above, schema]);
  for (const value of schema.enum ?? []) yield `${subject} takes ${value}`;
  if (schema.default !== undefined) yield `${subject} defaults to ${JSON.stringify(schema.default)}`;
  for (const key of schema.required ?? []) yield `${subject} requires ${key}`;
  for (const [key, inner] of Object.entries(schema.properties ?? {})) {
    yield `${subject}.${key}`;
    yield* within(inner, `${subject}.${key}`);
  }
  for (const inner of [schema.items, schema.additionalProperties]) {
    if (typeof inner !== 'object' || Object.keys(inner).length === 0) continue;
    yield `${subject}.*`;
    yield* within(inner, `${subject}.*`);
  }
  for (const part of schema.allOf ?? []) yield* within(part, subject);
  // What one alternative requires is not required of a request.
  for (const alternative of schema.anyOf ?? schema.oneOf ?? []) {
    yield* within({ ...resolve(document, alternative), required: [] }, subject);
  }
}

function* parameterFacts(document, operation, route) {
  for (const given of operation.parameters ?? []) {
    const { name, in: place, required, schema } = resolve(document, given);
    if (place === 'path') continue;
    yield `${route} ${place} ${name}`;
    if (required) yield `${route} requires ${name}`;
    yield* schemaFacts(document, schema, `${route} ${place} ${name}`);
  }
}

/** The status of the barest request. It shows that a route is served as well as documented. */
async function statusFact(url, method, template) {
  const path = template.replace(/\{(\w+)\}/g, (_, name) => PATH_VALUES[name] ?? 'none');
  const response = await send(url, { method, path, body: method === 'GET' ? null : {} });
  await response.arrayBuffer();
  return `${method} ${template} answers a bare request with ${response.status}`;
}

/** Each route of a server with its parameters and the keys of its body, which include the query options. */
export async function routeFacts(url) {
  const facts = [];
  for (const page of PAGES) facts.push(await statusFact(url, 'GET', page));
  for (const prefix of PREFIXES) {
    const document = await (await fetch(`${url}${prefix}/openapi.json`)).json();
    facts.push(...document.info['x-trapi'].operations.map((id) => `workflow operation ${id}`));
    // A request may store a cohort that a later one reads, so their order must not depend on the document's.
    for (const path of Object.keys(document.paths).sort()) {
      for (const [verb, operation] of Object.entries(document.paths[path])) {
        const method = verb.toUpperCase();
        const route = `${method} ${prefix}${path}`;
        facts.push(route, await statusFact(url, method, prefix + path), ...parameterFacts(document, operation, route));
        if (!operation.requestBody || REPEATED_BODY.test(prefix + path)) continue;
        const { schema } = resolve(document, operation.requestBody).content['application/json'];
        facts.push(`${route} body`, ...schemaFacts(document, schema, `${route} body`));
      }
    }
  }
  return facts;
}
