import { once } from 'node:events';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { serveProcess } from '../support/cli.js';
import { clientOf, startService } from '../support/service.js';
import { ASTHMA, logOf, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { eventually, metric, metricReaches, openPost, processForTest, serviceForTest } from './peers.js';
import { bulkyQuery, COUNTS, countsOf, QUERY, writeStudy } from './study.js';

const MEGABYTE = 1 << 20;
const padded = (value, bytes) => JSON.stringify(value).padEnd(bytes);
const numbered = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const keyed = (prefix, count, make) => Object.fromEntries(numbered(count, (at) => [prefix + at, make(at)]));

function expectRefusal({ status, body }, wantedStatus, setting) {
  expect([status, body.detail ?? body]).toEqual([wantedStatus, expect.stringContaining(`(${setting})`)]);
}

/** A store that holds the demo. */
let demo;
beforeAll(async () => {
  demo = await startService(['demo']);
  await demo.stop();
});

describe('a process with a heap of 128 MB', () => {
  const MESSAGE_BYTES = 8 * MEGABYTE;
  let server;
  let service;
  beforeAll(async () => {
    const limits = {
      MAX_MESSAGE_BYTES: MESSAGE_BYTES,
      MAX_JSON_VALUES: 300_000,
      MAX_JSON_KEYS: 50_000,
      MAX_IDS: 100_000,
      MAX_RESULTS: 10,
    };
    const work = { MAX_TABLES: 200, MAX_JOIN_STEPS: 1000, MAX_CELLS: 66, MAX_STRATA: 12 };
    const env = { ...demo.environment, ...limits, ...work };
    server = await serveProcess([], { env, nodeFlags: ['--max-old-space-size=128'] });
    service = clientOf(server.url);
  });
  afterAll(async () => {
    await service.query(QUERY);
    expect((await server.stop()).code).toBe(0);
  });

  /** `ask` takes a size: the limit itself is answered, and one more is refused. */
  async function expectEdge(setting, limit, status, ask) {
    expect((await ask(limit)).status).toBe(200);
    expectRefusal(await ask(limit + 1), status, setting);
  }

  it.each([
    ['MAX_MESSAGE_BYTES', '/query', QUERY, MESSAGE_BYTES],
    ['MAX_BODY_BYTES', '/patient/cohort', {}, MEGABYTE],
  ])('holds a body to %s, whether its length is stated, unstated or compressed', async (setting, path, body, limit) => {
    await expectEdge(setting, limit, 413, (bytes) => service.post(path, padded(body, bytes)));
    await expectEdge(setting, limit, 413, (bytes) =>
      service.post(path, gzipSync(padded(body, bytes)), { 'Content-Encoding': 'gzip' }),
    );
    await expectEdge(setting, limit, 413, async (bytes) => {
      const response = await openPost(service.url + path, { 'Transfer-Encoding': 'chunked' }).end(padded(body, bytes))
        .answered;
      return { status: response.statusCode, body: await json(response) };
    });
  });

  it('gets its refusal to a client that sends everything before it reads, and then closes', async () => {
    const request = openPost(`${service.url}/patient/cohort`, { Connection: 'close' });
    await once(request.end(padded({}, 32 * MEGABYTE)), 'finish');
    const response = await request.answered;
    expectRefusal({ status: response.statusCode, body: await json(response) }, 413, 'MAX_BODY_BYTES');
  });

  it('refuses a small body that would expand to a gigabyte', async () => {
    const body = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(MEGABYTE, ' '))));
    expectRefusal(await service.post('/query', body, { 'Content-Encoding': 'gzip' }), 413, 'MAX_MESSAGE_BYTES');
  });

  it('bounds the depth of JSON and the number of its values and keys', async () => {
    const nested = (depth) =>
      `${JSON.stringify(QUERY).slice(0, -1)},"x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    await expectEdge('MAX_JSON_DEPTH', 64, 413, (depth) => service.post('/query', nested(depth)));
    expectRefusal(await service.post('/query', nested(MEGABYTE)), 413, 'MAX_JSON_DEPTH');
    await expectEdge('MAX_JSON_VALUES', 300_000, 413, (count) => service.post('/validate', Array(count).fill(0)));
    await expectEdge('MAX_JSON_KEYS', 50_000, 413, (count) =>
      service.post('/query', { ...QUERY, x: keyed('k', count, () => ({ a: ':' })) }),
    );
    expectRefusal(await service.post('/query', Array(2 * MEGABYTE).fill({})), 413, 'MAX_JSON_VALUES');
  });

  it('bounds the ids of a node, and the nodes and edges of a graph', async () => {
    await expectEdge('MAX_IDS', 100_000, 413, (count) =>
      service.post('/query', oneHop(numbered(count, (at) => `TEST:${at}`))),
    );
    const graph = (nodeCount, edgeCount) => {
      const nodes = keyed('n', nodeCount, (at) => ({ ids: [at === 0 ? ASTHMA : SALBUTAMOL] }));
      const edges = keyed('e', edgeCount, (at) => ({ subject: 'n0', object: `n${1 + (at % (nodeCount - 1))}` }));
      return service.post('/query', { message: { query_graph: { nodes, edges } } });
    };
    await expectEdge('MAX_QUERY_NODES', 20, 413, (count) => graph(count, count - 1));
    await expectEdge('MAX_QUERY_EDGES', 40, 413, (count) => graph(2, count));
  });

  it('bounds the cells of a table and the strata of an adjustment', async () => {
    // AgeStudyStart has 6 levels, TotalEDInpatientVisits 11, Race 5, EstResidentialDensity and SmokingStatus 3, Sex 2.
    const tabulate = (...features) => service.post('/cohort/COHORT:1/multivariate_feature_analysis', features);
    expect((await tabulate('AgeStudyStart', 'TotalEDInpatientVisits')).status).toBe(200);
    expectRefusal(await tabulate('AgeStudyStart', 'Sex', 'SmokingStatus', 'AsthmaDx'), 422, 'MAX_CELLS');
    const adjust = (...adjust_for) => service.post('/query', oneHop(ASTHMA, SALBUTAMOL, { adjust_for }));
    expect((await adjust('AgeStudyStart', 'Sex')).status).toBe(200);
    expectRefusal(await adjust('Race', 'SmokingStatus'), 400, 'MAX_STRATA');
  });

  it('bounds the results, the tables and the search of a query', async () => {
    const answer = await service.query(oneHop(ASTHMA, {}, { max_results: 11 }));
    expect([answer.message.results.length, logOf(answer, 'ResultsTruncated')]).toEqual([
      10,
      expect.stringContaining('MAX_RESULTS (10)'),
    ]);
    expectRefusal(
      await service.post(
        '/query',
        oneHop('biolink:Disease', 'biolink:ChemicalEntity', { adjust_for: ['AgeStudyStart'] }),
      ),
      400,
      'MAX_TABLES',
    );
    expectRefusal(await service.post('/query', oneHop({}, {})), 400, 'MAX_JOIN_STEPS');
  });

  it('turns large messages away while two are held, and still answers small ones', async () => {
    const body = padded(QUERY, MESSAGE_BYTES - MEGABYTE);
    const begun = numbered(3, () => openPost(`${service.url}/query`, { 'Content-Length': body.length }));
    for (const request of begun) request.write(body.slice(0, -1));
    const [refused, response] = await Promise.race(begun.map(async (request) => [request, await request.answered]));
    expect([response.statusCode, response.headers['retry-after']]).toEqual([503, '2']);
    await service.query(QUERY);
    const rest = begun.filter((request) => request !== refused).map((request) => request.end(' ').answered);
    expect((await Promise.all(rest)).map(({ statusCode }) => statusCode)).toEqual([200, 200]);
  });
});

it('bounds how much of the index a query reads', async () => {
  const service = await serviceForTest([], { ...demo.environment, MAX_SCANNED_GIGABYTES: '1' });
  const adjusted = (subject) => service.post('/query', oneHop(subject, {}, { adjust_for: ['AgeStudyStart', 'Race'] }));
  expect((await adjusted(ASTHMA)).status).toBe(200);
  expectRefusal(await adjusted({}), 400, 'MAX_SCANNED_GIGABYTES');
});

it('refuses queries that together would fill the heap, and lives', async () => {
  const server = await processForTest(demo.environment, { nodeFlags: ['--max-old-space-size=256'] });
  const edges = keyed('e', 3, (at) => ({ subject: `n${at}`, object: `n${at + 1}` }));
  const paths = {
    message: { query_graph: { nodes: keyed('n', 4, () => ({})), edges } },
    query_options: { max_results: 100_000 },
  };
  const requests = numbered(16, () => openPost(`${server.url}/query`).end(JSON.stringify(paths)));
  const died = server.finished.then(({ stderr }) => expect.fail(stderr));
  // One that is answered first keeps its memory, since it is not read.
  const refused = async ({ answered }) => {
    const response = await answered;
    response.on('error', () => {});
    expect(response.statusCode).not.toBe(200);
    return response;
  };
  const refusal = await Promise.race([died, Promise.any(requests.map(refused))]);
  expect([refusal.statusCode, await json(refusal)]).toEqual([503, expect.stringContaining('short of memory')]);
  for (const request of requests) request.destroy();
  await metricReaches(server, 'requests_running', 0);
  await server.query(QUERY);
});

describe('turns', () => {
  const ENDLESS = { MAX_JOIN_STEPS: `${1e15}` };
  /** Takes a turn and keeps it, with a search that finds no end. */
  async function holdTurn(service) {
    const nodes = keyed('n', 19, () => ({}));
    const edges = {
      ...keyed('e', 19, (at) => ({ subject: `n${at}`, object: `n${(at + 1) % 19}` })),
      ...keyed('f', 19, (at) => ({ subject: `n${at}`, object: `n${(at + 7) % 19}` })),
    };
    const search = openPost(`${service.url}/query`).end(JSON.stringify({ message: { query_graph: { nodes, edges } } }));
    await metricReaches(service, 'requests_running', 1);
    return search;
  }
  /** Asks for a long answer, and reads none of it. */
  const slowReader = (service) => openPost(`${service.url}/query`).end(JSON.stringify(bulkyQuery(20))).answered;

  it('are waited for by a bounded queue, which a client that hangs up leaves', async () => {
    const service = await serviceForTest([], {
      ...demo.environment,
      ...ENDLESS,
      MAX_RUNNING_REQUESTS: '1',
      MAX_WAITING_REQUESTS: '2',
    });
    const expected = countsOf(await service.query(QUERY));
    const holder = await holdTurn(service);
    const [leaver, stayer] = numbered(2, () => openPost(`${service.url}/query`).end(JSON.stringify(QUERY)));
    await metricReaches(service, 'requests_waiting', 2);
    const refusal = await service.post('/query', QUERY);
    expectRefusal(refusal, 503, 'MAX_WAITING_REQUESTS');
    expect([refusal.headers.get('retry-after'), (await service.get('/ready')).status]).toEqual(['2', 200]);
    leaver.destroy();
    await metricReaches(service, 'requests_waiting', 1);
    holder.destroy();
    expect(countsOf(await json(await stayer.answered))).toEqual(expected);
    await metricReaches(service, 'requests_running', 0);
  });

  it('are not kept by slow readers, who still get their whole answers', async () => {
    const service = await serviceForTest([writeStudy()], { MAX_RUNNING_REQUESTS: '1', STALL_SECONDS: '3600' });
    const readers = await Promise.all(numbered(3, () => slowReader(service)));
    expect(countsOf(await service.query(QUERY))).toEqual(COUNTS);
    for (const reader of readers) expect(countsOf(await json(reader))).toEqual(COUNTS);
  });

  it('end for a client that stops reading, and for one that stops sending', async () => {
    const service = await serviceForTest([writeStudy()], { MAX_RUNNING_REQUESTS: '1', STALL_SECONDS: '1' });
    const sender = openPost(`${service.url}/query`, { 'Content-Length': 100 });
    sender.write('{');
    const reader = await slowReader(service);
    await metricReaches(service, 'request_duration_seconds_count{operation="query",status="499"}', 2);
    await expect(json(reader)).rejects.toThrow('aborted');
    await eventually(() => expect(sender.destroyed).toBe(true));
  });

  it('are shared with an endless search, which stops when its client hangs up', async () => {
    const service = await serviceForTest([], { ...demo.environment, ...ENDLESS });
    const search = await holdTurn(service);
    for (let query = 0; query < 5; query++) await service.query(QUERY);
    expect(await metric(service, 'requests_running')).toBe(1);
    search.destroy();
    await metricReaches(service, 'requests_running', 0);
    expect(await metric(service, 'request_duration_seconds_count{operation="query",status="499"}')).toBe(1);
  });
});

describe('the rate limit', () => {
  const statuses = async (service, ...senders) => {
    const found = [];
    for (const sender of senders)
      found.push((await service.get('/openapi.json', { 'X-Forwarded-For': sender })).status);
    return found;
  };

  it('believes no X-Forwarded-For by default, says when to come back, and spares the probes', async () => {
    const service = await serviceForTest([], { RATE_LIMIT_PER_MINUTE: '2' });
    expect(await statuses(service, '192.0.2.1', '192.0.2.2', '192.0.2.3')).toEqual([200, 200, 429]);
    const refusal = await service.post('/query', QUERY);
    expectRefusal(refusal, 429, 'RATE_LIMIT_PER_MINUTE');
    expect([typeof refusal.body, refusal.headers.get('retry-after')]).toEqual([
      'string',
      expect.stringMatching(/^\d\d?$/),
    ]);
    for (const path of ['/health', '/metrics']) expect((await service.get(path)).status).toBe(200);
  });

  it.each(['1', '127.0.0.0/8, ::1'])(
    'tells clients apart by what the proxy adds, with TRUST_PROXY=%s',
    async (TRUST_PROXY) => {
      const service = await serviceForTest([], { RATE_LIMIT_PER_MINUTE: '2', TRUST_PROXY });
      const senders = ['192.0.2.1', '192.0.2.1', '192.0.2.1', '192.0.2.9, 192.0.2.1', '192.0.2.2'];
      expect(await statuses(service, ...senders)).toEqual([200, 200, 429, 429, 200]);
      const forwarded = { 'X-Forwarded-Proto': 'https', 'X-Forwarded-Host': 'kp.example' };
      expect((await service.get('/openapi.json', forwarded)).body.servers[0].url).toBe('https://kp.example');
    },
  );
});
