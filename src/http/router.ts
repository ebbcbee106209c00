// Matches a request to an operation of the OpenAPI document, and validates it.
import { type Document, OpenAPIBackend, type Operation } from 'openapi-backend';
import { Fault, quote } from '../fault.js';
import { isRecord, type JsonRecord, mapValues } from '../json.js';
import { schemaFault } from '../openapi.js';
import { WrongMethod } from './errors.js';
import { componentsOf, pathsOf, SECTIONS, type Section } from './openapi/document.js';

export type Strings = Record<string, string | undefined>;

/** A request matched to an operation of the OpenAPI document. */
export interface Route {
  section: Section;
  operationId: string;
  /** The path as the document has it, with no value of the client's in it. */
  template: string;
  /** Whether it is served without the API key. */
  isOpen: boolean;
  /** A `message` may be large, and is checked by its handler. */
  body: 'message' | 'checked' | undefined;
  /** Whether its failures are TRAPI's, a JSON string. */
  isTrapi: boolean;
  /** Validates the parameters and body against the document, and returns the parameters. */
  check(query: Strings, body: unknown): { params: Strings; query: Strings };
}

/** What routing needs of the document: not the answers, nor the bodies that handlers check. */
function routingDefinition(section: Section): Document {
  const paths = mapValues(pathsOf(section), (methods) =>
    mapValues(methods, ({ responses, requestBody, ...operation }) => ({
      ...operation,
      ...(operation['x-body'] ? {} : { requestBody }),
      'x-open': Array.isArray(operation.security),
      'x-trapi-errors': /Sentence$/.test((responses as Record<string, { $ref?: string }>).default?.$ref ?? ''),
    })),
  );
  const definition = {
    openapi: '3.0.3',
    info: { title: '', version: '' },
    paths,
    components: componentsOf(paths, section.version),
  };
  return JSON.parse(JSON.stringify(definition));
}

/** The declared query parameters. Accepts Python's `True`, and drops empty values, which ICEES's examples send. */
function declaredQuery(operation: Operation, query: Strings): Strings {
  const declared = (operation.parameters ?? []) as { name: string; in: string; schema: JsonRecord }[];
  const entries = declared.flatMap(({ name, in: location, schema }) => {
    const value = location === 'query' ? query[name] : undefined;
    if (!value) return [];
    const truth = schema.type === 'boolean' && { 1: 'true', 0: 'false' }[value];
    return [[name, typeof truth === 'string' ? truth : schema.type === 'boolean' ? value.toLowerCase() : value]];
  });
  return Object.fromEntries(entries);
}

function toRoute(section: Section, api: OpenAPIBackend, operation: Operation, method: string, path: string): Route {
  const extensions = operation as unknown as JsonRecord;
  const body = extensions['x-body'] ? 'message' : operation.requestBody ? 'checked' : undefined;
  const check: Route['check'] = (given, sent) => {
    const query = declaredQuery(operation, given);
    if (body === 'checked' && !isRecord(sent) && !Array.isArray(sent)) {
      throw new Fault('bad_request', `the body is ${quote(sent)}; give a JSON object or list, as /apidocs shows`);
    }
    const headers = { 'content-type': 'application/json' };
    const request = {
      method,
      path,
      headers,
      query: query as Record<string, string>,
      body: body === 'checked' ? sent : undefined,
    };
    const params = api.router.parseRequest({ ...request, body: undefined }, operation).params as Strings;
    const [error] = api.validateRequest(request, operation).errors ?? [];
    if (!error) return { params, query };
    const instancePath = error.instancePath.replace(/^\/requestBody/, '/body');
    throw schemaFault({ ...error, instancePath }, { path: params, query, body: sent }, '');
  };
  return {
    section,
    operationId: operation.operationId as string,
    template: section.prefix + operation.path,
    isOpen: extensions['x-open'] === true,
    body,
    isTrapi: extensions['x-trapi-errors'] === true,
    check,
  };
}

/** Returns the function that finds a request's route. Each route's validator is compiled on first use. */
export async function createRouter(): Promise<(method: string, path: string) => Route> {
  const backends: [Section, OpenAPIBackend][] = [];
  for (const section of SECTIONS) {
    const api = await new OpenAPIBackend({
      definition: routingDefinition(section),
      quick: true,
      ajvOpts: { validateSchema: false },
    }).init();
    backends.push([section, api]);
  }
  return (given, fullPath) => {
    const [section, api] =
      backends.find(([{ prefix }]) => fullPath.startsWith(`${prefix}/`)) ?? backends[backends.length - 1];
    const [method, path] = [given === 'HEAD' ? 'GET' : given, fullPath.slice(section.prefix.length)];
    try {
      decodeURIComponent(path);
    } catch {
      throw new Fault('not_found', `the path ${quote(fullPath)} has a stray %; write a percent sign as %25`);
    }
    const match = (verb: string): Operation | undefined => api.matchOperation({ method: verb, path, headers: {} });
    const operation = match(method);
    if (operation) return toRoute(section, api, operation, method, path);
    const allowed = ['GET', 'POST', 'PUT'].filter(match);
    if (allowed.length > 0) throw new WrongMethod(fullPath, method, allowed);
    throw new Fault('not_found', `there is no route ${quote(fullPath)}; /apidocs lists them`);
  };
}
