import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/needs.js';
import { startPostgres } from '../support/postgres.js';
import { postgresStore } from '../support/stores.js';
import { is } from '../support/trapi.js';
import {
  eventually,
  jobLogs,
  metricReaches,
  processForTest,
  serviceForTest,
  startCallback,
  storeWith,
} from './peers.js';
import { COUNTS, countsOf, QUERY, writeStudy } from './study.js';

const ENV = { CALLBACK_ALLOW_HOSTS: '127.0.0.1', REFRESH_SECONDS: '1' };
const DOWN = 'the database is not reachable; try again shortly';
// By version. No cell and no total of one is found in the other.
const TABLES = {
  1: COUNTS,
  2: [
    [90, 24],
    [48, 78],
  ],
};
const SIZES = { 1: 120, 2: 240 };

function expectOneVersion(response) {
  const version = Number(/version (\d+)/.exec(response.description)[1]);
  expect(countsOf(response)).toEqual(TABLES[version]);
  return version;
}

/** Clients that query, define cohorts and submit jobs on each replica, and keep what they were told. */
function startLoad(replicas, callback) {
  const seen = { answers: [], cohorts: [], jobs: [], refusals: 0 };
  const cohortOf = (turn) => ({
    Ward: { operator: 'in', values: [0, 1, 2, 3, 4, 5].filter((ward) => ((turn % 63) + 1) & (1 << ward)) },
  });
  let [isRunning, turns] = [true, 0];
  const askers = [
    async (replica) => {
      const { status, body } = await replica.post('/query', QUERY);
      expect(status).toBe(200);
      seen.answers.push({ replica, version: expectOneVersion(body) });
    },
    async (replica) => {
      const features = cohortOf(turns++);
      const { status, body } = await replica.post('/patient/cohort', features);
      if (status !== 200) return { status, sentence: body.detail };
      expect(body['return value'].size).toBe((SIZES[body.dataset.version] / 6) * features.Ward.values.length);
      seen.cohorts.push([body['return value'].cohort_id, features]);
    },
    async (replica) => {
      const path = `/${turns++}`;
      const { status, body } = await replica.post('/asyncquery', { ...QUERY, callback: callback.url + path });
      if (status !== 200) return { status, sentence: body };
      seen.jobs.push([body.job_id, path]);
    },
  ];
  async function client(replica, ask) {
    for (; isRunning && !replica.child.killed; await sleep(50)) {
      const refusal = await ask(replica).catch((error) =>
        replica.child.killed && error instanceof TypeError ? undefined : Promise.reject(error),
      );
      if (!refusal) continue;
      expect(refusal).toEqual({ status: 503, sentence: DOWN });
      seen.refusals++;
    }
  }
  const ended = Promise.all(replicas.flatMap((replica) => askers.map((ask) => client(replica, ask))));
  const stop = () => {
    isRunning = false;
    return ended;
  };
  onTestFinished(stop);
  /** Waits until each measure of what has been seen has grown by five. A client's failure ends the wait. */
  const grows = (...measures) => {
    const before = measures.map((measure) => measure(seen));
    const grown = () => measures.forEach((measure, at) => void expect(measure(seen)).toBeGreaterThan(before[at] + 4));
    return Promise.race([ended, eventually(grown)]);
  };
  return { seen, grows, stop };
}

/** A relay to Postgres whose open connections can be made to fall silent without closing, as in a failover. */
async function startRelay(databaseUrl) {
  const url = new URL(databaseUrl);
  const [port, sockets] = [url.port, []];
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    sockets.push(...[near, far].map((socket) => socket.on('error', () => {})));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = server.address().port;
  return { url: url.href, silence: () => sockets.map((socket) => socket.unpipe().resume()) };
}

describeWith('postgres', 'replicas on one Postgres', () => {
  it('start, migrate and seed at once, and then run each job once', async () => {
    const env = { ...(await postgresStore()), ...ENV };
    const replicas = await Promise.all([1, 2, 3].map(() => processForTest(env, { args: ['--demo'] })));
    for (const replica of replicas) {
      expect((await replica.get('/datasets')).body.datasets).toMatchObject([
        { name: 'demo', versions: [{ version: 1 }] },
      ]);
    }
    // Nothing is acknowledged until more jobs are out than two replicas can hold, so all three must take part.
    const held = [];
    const callback = await startCallback((response, post) => {
      held.push(response);
      if (post > 8) for (const waiting of held.splice(0)) waiting.end();
    });
    const paths = Array.from({ length: 30 }, (_, job) => `/${job}`);
    const submit = async (path) =>
      (await replicas[0].post('/asyncquery', { ...QUERY, callback: callback.url + path })).body.job_id;
    const ids = await Promise.all(paths.map(submit));
    for (const id of ids) await jobLogs(replicas[1], id, 'Delivered');
    await Promise.all(replicas.map((replica) => replica.stop()));
    const ran = replicas.map((replica) =>
      replica
        .lines()
        .filter(({ msg }) => msg === 'job')
        .map(({ job_id }) => job_id),
    );
    expect(ran.flat().sort()).toEqual(ids.sort());
    expect(ran.filter((own) => own.length > 0)).toHaveLength(3);
    expect(callback.posts.map(({ path }) => path).sort()).toEqual(paths.sort());
  });

  it('lose and mix nothing under load while a version is loaded, one is killed and Postgres restarts', async () => {
    const postgres = await startPostgres();
    onTestFinished(postgres.remove);
    const store = await storeWith(writeStudy(TABLES[1]), { DATABASE_URL: postgres.url });
    const env = { ...store, ...ENV, JOB_LEASE_SECONDS: '2' };
    const [victim, survivor] = await Promise.all([processForTest(env), processForTest(env)]);
    const callback = await startCallback();
    const { seen, grows, stop } = startLoad([victim, survivor], callback);
    const answers = (by, of) => (seen) =>
      seen.answers.filter(({ replica, version }) => replica === by && version === of).length;
    const writes = [({ cohorts }) => cohorts.length, ({ jobs }) => jobs.length];

    await grows(answers(victim, 1), answers(survivor, 1), ...writes);
    await storeWith(writeStudy(TABLES[2]), store);
    await grows(answers(victim, 2), answers(survivor, 2), ...writes);
    await victim.stop('SIGKILL');
    await grows(answers(survivor, 2), ...writes);
    expect(seen.refusals).toBe(0);

    postgres.stop();
    await grows(answers(survivor, 2), ({ refusals }) => refusals);
    await metricReaches(survivor, 'store_up', 0);
    expect((await survivor.get('/ready')).status).toBe(200);
    postgres.start();
    await metricReaches(survivor, 'store_up', 1);
    await grows(answers(survivor, 2), ...writes);
    await stop();

    const versions = seen.answers.filter(({ replica }) => replica === survivor).map(({ version }) => version);
    expect(versions).toEqual(versions.toSorted());
    const stored = await survivor.value('/patient/cohort/dictionary');
    const definitions = new Map(stored.map(({ cohort_id, features }) => [cohort_id, features]));
    expect(seen.cohorts.map(([id]) => [id, definitions.get(id)])).toEqual(seen.cohorts);
    expect(new Set(stored.map(({ features }) => JSON.stringify(features))).size).toBe(stored.length);
    for (const [id, path] of seen.jobs) {
      expect((await jobLogs(survivor, id, 'Delivered')).status).toBe('Completed');
      expectOneVersion(callback.posts.find((post) => post.path === path).body);
    }
    const complaints = survivor.lines().filter(({ level, msg }) => level === 'error' && msg !== 'store failing');
    expect(complaints).toEqual([]);
  });

  it('recover from connections that fall silent without closing', async () => {
    const relay = await startRelay((await storeWith(writeStudy(), await postgresStore())).DATABASE_URL);
    const service = await serviceForTest([], { DATABASE_URL: relay.url, ...ENV });
    const define = () => service.post('/patient/cohort', { Ward: is(1) });
    // Fills the pool, so that no request can get round the silence by a new connection.
    await Promise.all(Array.from({ length: 8 }, () => service.database.raw('select pg_sleep(0.2)')));
    relay.silence();
    const refused = Promise.all(Array.from({ length: 8 }, define));
    expect(countsOf(await service.query(QUERY))).toEqual(COUNTS);
    expect(await refused).toContainEqual(expect.objectContaining({ status: 503, body: { detail: DOWN } }));
    await eventually(async () => expect((await define()).status).toBe(200));
  });
});
