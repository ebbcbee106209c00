// Builds the OpenAPI documents from the fragments in openapi/.
import { BIOLINK_VERSION } from '../../biolink/model.js';
import { isRecord, type JsonRecord, mapValues } from '../../json.js';
import { type Fragment, readFragment } from '../../openapi.js';
import { VERSION } from '../../package.js';
import type { Settings } from '../../settings.js';
import { trapiSchemas } from '../../trapi/schemas.js';
import type { TrapiVersion } from '../../trapi/types.js';
import { OPERATION_IDS } from '../../trapi/workflow/workflow.js';
import { SCHEMA_VERSIONS } from '../../trapi/write/write-response.js';

export type Paths = NonNullable<Fragment['paths']>;

/** A prefix of the URL with a document of its own. The root has every route; a version has only TRAPI's. */
export interface Section {
  prefix: string;
  version: TrapiVersion;
}

export const SECTIONS: readonly Section[] = [
  { prefix: '/v1.5', version: '1.5' },
  { prefix: '/v1.6', version: '1.6' },
  { prefix: '/v2.0', version: '2.0' },
  { prefix: '', version: '1.5' },
];

export const YEAR_IN_PATH = 'InYear';

/** ICEES's older form of each cohort route, with the year in the path. */
function withYearInPath(paths: Paths): Paths {
  const moveYear = (parameter: JsonRecord): JsonRecord => {
    // With a year the cohort has a different definition, so it needs a different id.
    if (parameter.example === 'COHORT:women') return { ...parameter, example: 'COHORT:women-2010' };
    return parameter.$ref === '#/components/parameters/year'
      ? { $ref: '#/components/parameters/yearInPath' }
      : parameter;
  };
  const older = Object.entries(paths)
    .filter(([path]) => path.startsWith('/{table}/cohort'))
    .map(([path, methods]) => [
      path.replace('/{table}', '/{table}/{year}'),
      mapValues(methods, (operation) => ({
        ...operation,
        operationId: `${operation.operationId}${YEAR_IN_PATH}`,
        tags: ['year in the path'],
        parameters: (operation.parameters as JsonRecord[]).map(moveYear),
      })),
    ]);
  return { ...paths, ...Object.fromEntries(older) };
}

/** The components that some paths refer to, directly or not. */
export function componentsOf(paths: unknown, version: TrapiVersion): Record<string, JsonRecord> {
  const sources = ['service', 'query', 'trapi-routes', 'icees', 'answers'].map(
    (name) => readFragment(name).components ?? {},
  );
  // Every version accepts requests in any TRAPI dialect, whose schemas are defined in 1.5.
  sources.push({ schemas: trapiSchemas(version) }, { schemas: trapiSchemas('1.5') });
  const components: Record<string, JsonRecord> = {};
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    const [, , kind, name] = isRecord(value) && typeof value.$ref === 'string' ? value.$ref.split('/') : [];
    if (name && !components[kind]?.[name]) {
      components[kind] ??= {};
      components[kind][name] = sources.find((source) => source[kind]?.[name])?.[kind][name];
      visit(components[kind][name]);
    }
    for (const inner of Object.values(value)) visit(inner);
  };
  visit(paths);
  return components;
}

export function pathsOf({ prefix }: Section): Paths {
  const paths = (name: string): Paths => readFragment(name).paths ?? {};
  return prefix
    ? paths('trapi-routes')
    : { ...paths('trapi-routes'), ...withYearInPath(paths('icees')), ...paths('service') };
}

/** This deployment comes first, since /apidocs sends its examples to the first. */
function serversOf({ prefix }: Section, settings: Settings, baseUrl: string): JsonRecord[] {
  const listed = settings.servers.find(({ url }) => url === baseUrl);
  const own = listed ?? { url: baseUrl, maturity: settings.serverMaturity };
  return [own, ...settings.servers.filter((server) => server !== own)].map(({ url, maturity }) => ({
    url: url + prefix,
    'x-maturity': maturity,
    'x-location': settings.serverLocation,
  }));
}

/** The OpenAPI document of a section, as SmartAPI wants it. `baseUrl` is the address at which clients reach us. */
export function openApiDocument(section: Section, settings: Settings, baseUrl: string): JsonRecord {
  const { apiKey, apiKeyName, instanceName, teams, limits } = settings;
  const paths = pathsOf(section);
  const url = baseUrl + section.prefix;
  const operations = Object.values(paths).flatMap((methods) => Object.values(methods));
  const tags = new Set([...operations.flatMap(({ tags }) => tags as string[]), 'translator']);
  const locations = ['header', 'query', 'cookie'];
  const withKey = locations.map((location) => ({ [location]: [] }));
  return {
    openapi: '3.0.3',
    info: {
      title:
        settings.title +
        (instanceName ? ` (${instanceName})` : '') +
        (section.prefix ? `, TRAPI ${section.version}` : ''),
      version: VERSION,
      description: 'Associations between the features of a de-identified patient table, counted live for any cohort.',
      termsOfService: `${baseUrl}/tos`,
      contact: { name: instanceName ?? settings.title, url: baseUrl },
      license: { name: 'MIT' },
      'x-translator': { component: 'KP', team: teams, infores: settings.infores, 'biolink-version': BIOLINK_VERSION },
      'x-trapi': {
        version: SCHEMA_VERSIONS[section.version],
        asyncquery: true,
        multicuriequery: true,
        pathfinderquery: false,
        operations: OPERATION_IDS,
        batch_size_limit: limits.ids,
        rate_limit: limits.requestsPerMinute,
        test_data_location: { default: { url: `${url}/test_triples` } },
      },
    },
    servers: serversOf(section, settings, baseUrl),
    tags: [...tags].map((name) => ({ name })),
    // Without API_KEY a named key is optional, which OpenAPI writes as an empty requirement.
    security: apiKey ? withKey : [{}, ...withKey],
    paths,
    components: {
      ...componentsOf(paths, section.version),
      securitySchemes: Object.fromEntries(
        locations.map((location) => [location, { type: 'apiKey', in: location, name: apiKeyName }]),
      ),
    },
  };
}
