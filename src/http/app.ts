// The Express app: routes a request, checks its key, admits it, and hands it to the thread pool.
import { constants } from 'node:zlib';
import compression from 'compression';
import cors from 'cors';
import express, {
  type ErrorRequestHandler,
  type Express,
  type Request,
  type RequestHandler,
  type Response,
} from 'express';
import { rateLimit } from 'express-rate-limit';
import helmet from 'helmet';
import type { Logger } from 'pino';
import type { Catalogue } from '../catalogue/catalogue.js';
import { Fault } from '../fault.js';
import type { JobRunner } from '../jobs/runner.js';
import { dictionary } from '../json.js';
import { type Credential, KeyedRequest } from '../keys/keyed-request.js';
import { limitName, type Settings } from '../settings.js';
import type { Tracer } from '../tracing/tracer.js';
import { authenticate, offeredKeys } from './credentials.js';
import { renderFailure } from './errors.js';
import { auditOf, type Metrics, observe, PROBE_PATHS } from './observability.js';
import { openApiDocument, YEAR_IN_PATH } from './openapi/document.js';
import { withExamples } from './openapi/examples.js';
import { pages } from './pages.js';
import { createRouter, type Route, type Strings } from './router.js';
import { FORMATS, json, type Output } from './routes/call.js';
import type { ThreadPool } from './threads/pool.js';
import type { Task } from './threads/task.js';
import { Admission } from './transport/admission.js';
import { parseBody, readBody } from './transport/body.js';
import { send } from './transport/send.js';
import { watchForStall } from './transport/stall.js';

/** What exists once the store is open. */
export interface Backend {
  catalogue: Catalogue;
  runner: JobRunner;
  pool: ThreadPool;
}

export interface Host {
  settings: Settings;
  logger: Logger;
  metrics: Metrics;
  tracer: Tracer;
  /** The open store, or a `Fault` that says why requests cannot be answered yet. */
  backend(): Backend;
  /** Throws if no new request should be sent here. */
  checkReadiness(): void;
}

/** Polling a job does not count towards a key's daily limit, or the day's last job could not be fetched. */
const UNCOUNTED = ['showJob', 'showJobAnswer'];

function baseUrl(request: Request, { serverUrl, serverScheme }: Settings): string {
  const own = `${serverScheme ?? request.protocol}://${request.host}`;
  return serverUrl ?? (/^https?:\/\/[\w.:[\]-]+$/.test(own) ? own : 'http://localhost');
}

/** Answers the routes that skip admission and the thread pool. They work whatever the load or the store's state. */
function directAnswer(host: Host, route: Route, request: Request): Output | Promise<Output> | undefined {
  switch (route.operationId) {
    case 'showHealth':
      return json({ status: 'alive' });
    case 'showReadiness':
      host.checkReadiness();
      return json({ status: 'ready' });
    case 'showMetrics':
      return host.metrics.registry.metrics().then((text) => ({ type: 'text/plain; version=0.0.4', pieces: [text] }));
    case 'showDocument': {
      const document = openApiDocument(route.section, host.settings, baseUrl(request, host.settings));
      return withExamples(document, host.settings, () => host.backend().catalogue).then(json);
    }
    default:
      return undefined;
  }
}

/** The named key of a request to a guarded route, if it has one. */
async function credentialOf(host: Host, request: Request, response: Response): Promise<Credential | undefined> {
  const { settings } = host;
  const offered = offeredKeys(settings, request.headers, request.query as Strings);
  // A cache must not store an answer to a key, nor give a public answer to someone who sent a key.
  if (offered.length > 0) response.setHeader('Cache-Control', 'private, no-store');
  response.vary(`Authorization, Cookie, ${settings.apiKeyName}`);
  return authenticate(offered, settings, () => host.backend().catalogue.database, auditOf(response));
}

function limitRate({ limits }: Settings): RequestHandler {
  const allowance = `${limits.requestsPerMinute} requests a minute (${limitName('requestsPerMinute')})`;
  return rateLimit({
    windowMs: 60_000,
    limit: limits.requestsPerMinute,
    standardHeaders: true,
    legacyHeaders: false,
    validate: false,
    skip: (request) => PROBE_PATHS.includes(request.path),
    handler: (_, __, next) =>
      next(new Fault('rate_limited', `one client may send ${allowance}; wait as Retry-After says`)),
  });
}

export async function createApp(host: Host): Promise<Express> {
  const { settings, logger, metrics } = host;
  const { limits } = settings;
  const findRoute = await createRouter();
  const admission = new Admission(limits);
  metrics.watch('requests_running', 'Requests at work.', () => admission.running);
  metrics.watch('requests_waiting', 'Requests waiting for a turn.', () => admission.waiting);

  const route: RequestHandler = (request, response, next) => {
    const found = findRoute(request.method, request.path);
    response.locals.route = found;
    Object.assign(auditOf(response), {
      operation: found.operationId,
      trapi: found.isTrapi ? found.section.version : undefined,
    });
    next();
  };

  const serve = async (request: Request, response: Response): Promise<void> => {
    const route: Route = response.locals.route;
    const end = new AbortController();
    response.on('close', () => end.abort(null));
    const own = await directAnswer(host, route, request);
    if (own) return send(response, own, { ended: end.signal });

    const given = request.query as Strings;
    const audit = auditOf(response);
    const credential = route.isOpen ? undefined : await credentialOf(host, request, response);
    // If the client left during the key look-up, reading its body would wait for ever.
    if (end.signal.aborted) return;
    const { catalogue, runner, pool } = host.backend();
    const limit = route.body === 'message' ? 'messageBytes' : 'bodyBytes';
    const stopStallWatch = watchForStall(response, settings.stallSeconds);
    let bytes = route.body && (await readBody(request, limits, limit, admission.bodyTracker(end.signal)));
    stopStallWatch();
    const leave = await admission.enter(end.signal);
    try {
      const keyed =
        credential &&
        (await KeyedRequest.begin(catalogue, credential, {
          route: `${request.method} ${request.path}`,
          requestId: audit.request_id as string,
          cost: UNCOUNTED.includes(route.operationId) ? 0 : 1,
        }));
      const body = bytes && route.body === 'checked' ? parseBody(bytes, limits) : undefined;
      const task: Task = {
        operation: route.operationId.replace(YEAR_IN_PATH, ''),
        section: route.section,
        ...route.check(given, body),
        body,
        bytes: route.body === 'message' ? bytes : undefined,
        baseUrl: baseUrl(request, settings),
        format: request.accepts(FORMATS),
      };
      bytes = undefined;
      const jobs = runner.queueFor({ keyed, trace: response.locals.trace });
      const dependencies = {
        catalogue: keyed?.catalogue ?? catalogue,
        jobs,
        caller: keyed,
        signal: end.signal,
        settings,
        audit,
      };
      await pool.run(task, dependencies, ({ output, pause }, releaseThread) => {
        const onSlowReader = (): void => {
          leave();
          releaseThread();
        };
        watchForStall(response, settings.stallSeconds);
        return send(response, output, { ended: end.signal, pause, onSlowReader, maxSlowReaders: limits.waiting });
      });
    } finally {
      leave();
    }
  };

  const fail: ErrorRequestHandler = (thrown, request, response, _next) => {
    const audit = auditOf(response);
    // Express's own refusals, such as a path that it cannot decode.
    const isMalformed = !(thrown instanceof Fault) && thrown?.status >= 400 && thrown.status < 500;
    const error = isMalformed ? new Fault('unsupported', 'the path or a header is malformed') : thrown;
    if (error instanceof Fault) audit.outcome = error.code;
    else if (!response.destroyed) logger.error({ request_id: audit.request_id, stack: error?.stack }, 'request failed');
    const route: Route | undefined = response.locals.route;
    const reasoner = (request.query as Strings).reasoner?.toLowerCase();
    watchForStall(response, settings.stallSeconds);
    renderFailure(response, error, route?.isTrapi || (route?.body === 'message' && reasoner === 'true'));
  };

  const app = express();
  try {
    app.set('trust proxy', settings.trustProxy);
  } catch (error) {
    throw new Fault(
      'usage',
      `TRUST_PROXY has an ${(error as Error).message}; give a number of proxies, or their addresses`,
    );
  }
  return (
    app
      .set('etag', false)
      .set('query parser', (text: string | null) => dictionary(new URLSearchParams(text ?? '')))
      .use(observe(logger, metrics, host.tracer, settings))
      .use(
        helmet({
          // TLS ends at the proxy, if anywhere, and the answers are for pages on other sites too.
          contentSecurityPolicy: {
            directives: { upgradeInsecureRequests: null, fontSrc: ["'self'"], styleSrc: ["'self'", "'unsafe-inline'"] },
          },
          crossOriginResourcePolicy: { policy: 'cross-origin' },
          strictTransportSecurity: { includeSubDomains: false },
        }),
      )
      .use(cors({ exposedHeaders: ['X-Request-Id', 'Retry-After', 'Link'], maxAge: 600 }))
      // The fastest levels: an answer is made in milliseconds, and stronger compression would take longer than that.
      .use(
        compression({
          level: 1,
          chunkSize: 1 << 16,
          brotli: { chunkSize: 1 << 16, params: { [constants.BROTLI_PARAM_QUALITY]: 1 } },
        }),
      )
      .use(pages())
      .use(route, limitRate(settings), serve)
      .use(fail)
  );
}
