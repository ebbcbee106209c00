import { availableParallelism, totalmem } from 'node:os';
import { didYouMean, Fault, quote } from './fault.js';

export type Environment = Record<string, string | undefined>;

const MEGABYTE = 1024 * 1024;
const DAY_SECONDS = 86_400;
/** In a container, its limit. */
const MEMORY_BYTES = Math.min(totalmem(), process.constrainedMemory() || Infinity);
const CACHE_BYTES_PER_THREAD = 128 * MEGABYTE;

export const DEFAULT_LOCK_TIMEOUT_SECONDS = 600;
const MATURITIES = ['development', 'staging', 'testing', 'production'];
/** The teams that SmartAPI's schema of `x-translator` admits. */
const TEAMS = [
  'Clinical Data Provider',
  'Connections Hypothesis Provider',
  'Expander Agent',
  'Explanatory Agent',
  'Exploring Agent',
  'Exposures Provider',
  'Genetics Provider',
  'imProving Agent',
  'Link Brokers',
  'Molecular Data Provider',
  'Multiomics Provider',
  'Ranking Agent',
  'Service Provider',
  'Standards Reference Implementation Team',
  'Text Mining Provider',
  'Unsecret Agent',
];

/** Each limit's variable and default. docs/settings.md says what they bound. */
const LIMITS = {
  messageBytes: ['MAX_MESSAGE_BYTES', 100 * MEGABYTE],
  bodyBytes: ['MAX_BODY_BYTES', MEGABYTE],
  jsonDepth: ['MAX_JSON_DEPTH', 64],
  jsonValues: ['MAX_JSON_VALUES', 8_000_000],
  jsonKeys: ['MAX_JSON_KEYS', 1_000_000],
  ids: ['MAX_IDS', 1_000_000],
  queryNodes: ['MAX_QUERY_NODES', 20],
  queryEdges: ['MAX_QUERY_EDGES', 40],
  results: ['MAX_RESULTS', 100_000],
  tables: ['MAX_TABLES', 100_000],
  tests: ['MAX_TESTS', 2_000_000],
  seconds: ['MAX_REQUEST_SECONDS', 300],
  scannedGigabytes: ['MAX_SCANNED_GIGABYTES', 200],
  joinSteps: ['MAX_JOIN_STEPS', 2_000_000],
  cells: ['MAX_CELLS', 100_000],
  strata: ['MAX_STRATA', 1000],
  running: ['MAX_RUNNING_REQUESTS', 16],
  threads: ['MAX_REQUEST_THREADS', Math.min(availableParallelism(), 16)],
  waiting: ['MAX_WAITING_REQUESTS', 512],
  queuedJobs: ['MAX_QUEUED_JOBS', 1000],
  requestsPerMinute: ['RATE_LIMIT_PER_MINUTE', 20_000],
  lineBytes: ['MAX_LINE_BYTES', 4 * MEGABYTE],
  columns: ['MAX_COLUMNS', 20_000],
  levels: ['MAX_LEVELS', 1000],
  indexBytes: ['MAX_INDEX_BYTES', Math.floor(MEMORY_BYTES * 0.75)],
  // At most this by default; see `readLimits`.
  cacheBytes: ['MAX_CACHE_BYTES', Math.floor(MEMORY_BYTES / 8)],
  cohorts: ['MAX_INCIDENTAL_COHORTS', 10_000],
} as const;

export type Limits = Record<keyof typeof LIMITS, number>;

/** How a refusal tells the reader which setting bounds it. */
export function limitName(limit: keyof Limits): string {
  return LIMITS[limit][0];
}

export interface Settings {
  databaseUrl?: string;
  dataDir: string;
  lockTimeoutSeconds: number;
  port: number;
  infores: string;
  title: string;
  instanceName?: string;
  /** The address at which clients reach the service, with no trailing slash. */
  serverUrl?: string;
  serverScheme?: string;
  serverMaturity: string;
  serverLocation?: string;
  /** The service's deployments at each maturity, for SmartAPI. */
  servers: { maturity: string; url: string }[];
  teams: string[];
  apiKey?: string;
  apiKeyName: string;
  logPath?: string;
  logLevel: string;
  /** A number of proxies, or their addresses. */
  trustProxy: number | string[];
  nodeNormalizerUrl?: string;
  nameResolverUrl?: string;
  serviceTimeoutSeconds: number;
  callbackAllowHosts: string[];
  jobTtlSeconds: number;
  jobLeaseSeconds: number;
  refreshSeconds: number;
  drainSeconds: number;
  stallSeconds: number;
  limits: Limits;
  /** The `OTEL_` variables, which src/tracing/ reads by OpenTelemetry's rules. */
  tracingVariables: Environment;
}

const isHttpUrl = (text: string): boolean => /^https?:\/\//.test(text) && URL.canParse(text);
const withoutEndSlash = (url: string): string => url.replace(/\/+$/, '');

function readTeam(team: string): string {
  if (TEAMS.includes(team)) return team;
  const remedy = `set it to teams that SmartAPI knows (${TEAMS.join(', ')})${didYouMean(team, TEAMS)}`;
  throw new Fault('usage', `TRANSLATOR_TEAM has ${quote(team)}; ${remedy}`);
}

function readServer(entry: string): Settings['servers'][number] {
  const [maturity, url = ''] = entry.split(/\s*=\s*(.*)/);
  if (MATURITIES.includes(maturity) && isHttpUrl(url)) return { maturity, url: withoutEndSlash(url) };
  const remedy = `give each as maturity=URL, where the maturity is one of ${MATURITIES.join(', ')}`;
  throw new Fault('usage', `OPENAPI_SERVERS has ${quote(entry)}; ${remedy}`);
}

function readLimits(whole: (name: string, fallback: number) => number): Limits {
  const entries = Object.entries(LIMITS).map(([key, [name, fallback]]) => [key, whole(name, fallback)]);
  const limits = Object.fromEntries(entries) as Limits;
  const forThreads = CACHE_BYTES_PER_THREAD * Math.max(2, limits.threads);
  return { ...limits, cacheBytes: whole(limitName('cacheBytes'), Math.min(limits.cacheBytes, forThreads)) };
}

/** Reads and checks every setting. An empty variable counts as unset. */
export function readSettings(environment: Environment = process.env): Settings {
  const text = (name: string): string | undefined => environment[name]?.trim() || undefined;
  const list = (name: string): string[] => (text(name) ?? '').split(/\s*,\s*/).filter(Boolean);
  const checked = (name: string, holds: (value: string) => boolean, wanted: string): string | undefined => {
    const value = text(name);
    if (value === undefined || holds(value)) return value;
    throw new Fault('usage', `${name} is ${quote(value)}; set it to ${wanted}`);
  };
  const whole = (name: string, fallback: number, least = 1, most = Number.MAX_SAFE_INTEGER): number => {
    const fits = (value: string): boolean => /^\d+$/.test(value) && +value >= least && +value <= most;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    return Number(checked(name, fits, `a whole number, ${range}`) ?? fallback);
  };
  // Bounded, since a timer that is set too far ahead fires at once.
  const seconds = (name: string, fallback: number): number => whole(name, fallback, 1, DAY_SECONDS);
  const oneOf = (name: string, choices: string[]): string | undefined =>
    checked(name, (value) => choices.includes(value), `one of ${choices.join(', ')}`);
  const url = (name: string): string | undefined => {
    const value = checked(name, isHttpUrl, 'an http(s) URL');
    return value && withoutEndSlash(value);
  };

  const databaseUrl = text('DATABASE_URL');
  if (databaseUrl && !/^postgres(ql)?:\/\//.test(databaseUrl)) {
    // The value may hold a password, so it is not repeated.
    throw new Fault('usage', 'DATABASE_URL is not a Postgres URL; set it to postgres://user:password@host/database');
  }
  const host = checked(
    'OPENAPI_HOST',
    (value) => !value.includes('://') && URL.canParse(`http://${value}`),
    'a host, such as kp.example.org',
  );
  const scheme = oneOf('OPENAPI_SCHEME', ['http', 'https']);
  const proxies = text('TRUST_PROXY') ?? '0';
  const tracingNames = Object.keys(environment).filter((name) => name.startsWith('OTEL_'));

  return {
    databaseUrl,
    dataDir: text('CROSSTAB_DATA_DIR') ?? '.crosstab',
    lockTimeoutSeconds: seconds('LOCK_TIMEOUT_SECONDS', DEFAULT_LOCK_TIMEOUT_SECONDS),
    port: whole('ICEES_API_HOST_PORT', 8080, 0, 65535),
    infores:
      checked('ICEES_INFORES_CURIE', (value) => /^infores:[\w.-]+$/.test(value), 'a CURIE such as infores:crosstab') ??
      'infores:crosstab',
    title: text('OPENAPI_TITLE') ?? 'Crosstab',
    instanceName: text('ICEES_API_INSTANCE_NAME'),
    serverUrl: url('OPENAPI_SERVER_URL') ?? (host && `${scheme ?? 'http'}://${host}`),
    serverScheme: scheme,
    serverMaturity: oneOf('OPENAPI_SERVER_MATURITY', MATURITIES) ?? 'development',
    serverLocation: text('OPENAPI_SERVER_LOCATION'),
    servers: list('OPENAPI_SERVERS').map(readServer),
    teams: [...new Set(list('TRANSLATOR_TEAM'))].map(readTeam),
    apiKey: text('API_KEY'),
    apiKeyName: checked('API_KEY_NAME', (value) => /^[\w.-]+$/.test(value), 'a name such as api_key') ?? 'api_key',
    logPath: text('ICEES_API_LOG_PATH'),
    logLevel: oneOf('LOG_LEVEL', ['debug', 'info', 'warn', 'error', 'silent']) ?? 'info',
    trustProxy: /^\d+$/.test(proxies) ? Number(proxies) : list('TRUST_PROXY'),
    nodeNormalizerUrl: url('NODE_NORMALIZER_URL'),
    nameResolverUrl: url('NAME_RESOLVER_URL'),
    serviceTimeoutSeconds: seconds('SERVICE_TIMEOUT_SECONDS', 30),
    callbackAllowHosts: list('CALLBACK_ALLOW_HOSTS').map((name) => name.toLowerCase()),
    jobTtlSeconds: whole('JOB_TTL_SECONDS', DAY_SECONDS, 1, 365 * DAY_SECONDS),
    jobLeaseSeconds: seconds('JOB_LEASE_SECONDS', 10),
    refreshSeconds: seconds('REFRESH_SECONDS', 2),
    drainSeconds: seconds('DRAIN_SECONDS', 25),
    stallSeconds: seconds('STALL_SECONDS', 30),
    limits: readLimits(whole),
    tracingVariables: Object.fromEntries(tracingNames.map((name) => [name, text(name)])),
  };
}
