import { randomUUID } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { loadDataset } from '../../src/ingest/load.js';
import { readSettings } from '../../src/settings.js';
import { registerCohort } from '../../src/store/cohorts.js';
import { connectPostgres } from '../../src/store/postgres.js';
import { exclusively, openStore } from '../../src/store/store.js';
import { listVersions } from '../../src/store/versions.js';
import { addKey } from '../keys/keys.js';
import { eventually, metric, metricReaches, serviceForTest, storeWith } from '../service/peers.js';
import { COUNTS, countsOf, QUERY, writeStudy } from '../service/study.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { startPostgres } from '../support/postgres.js';
import { postgresStore } from '../support/stores.js';

const ASTHMA = { Asthma: { operator: '=', value: 1 } };

async function storeForTest(environment) {
  const store = await openStore(readSettings(environment));
  onTestFinished(store.close);
  return store.database;
}

async function sql(url, text) {
  const client = await connectPostgres(url);
  return (await client.query(text).finally(() => client.end())).rows;
}

/** The environment of a new role that has been granted some privileges on a store. */
async function asRole({ DATABASE_URL }, privileges) {
  const role = `role_${randomUUID().slice(0, 8)}`;
  await sql(DATABASE_URL, `create user ${role}; ${privileges.map((one) => `grant ${one} to ${role}`).join('; ')}`);
  return { DATABASE_URL: DATABASE_URL.replace('crosstab@', `${role}@`) };
}

async function expectReadOnlyService(environment, key) {
  const service = await serviceForTest([], { ...environment, CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
  expect((await service.query(QUERY)).message.results).toHaveLength(1);
  expect((await service.value('/patient/cohort?save=false', ASTHMA)).size).toBeGreaterThan(40);
  expect(await service.value('/patient/cohort/dictionary')).toEqual([]);
  const refusals = [
    await service.post('/patient/cohort', ASTHMA),
    await service.post('/asyncquery', { ...QUERY, callback: service.url }),
    await service.post('/query', QUERY, { api_key: key }),
  ];
  for (const { status, body } of refusals) {
    expect([status, body.detail ?? body]).toEqual([503, expect.stringContaining('the database is read-only')]);
  }
  expect([await metric(service, 'store_up'), await metric(service, 'store_writable')]).toEqual([1, 0]);
}

describeWith('postgres', 'a Postgres that cannot be written', () => {
  // Noise could hide a cell of 12.
  const doubled = COUNTS.map((row) => row.map((count) => 2 * count));
  const protectedStudy = () => writeStudy(doubled, { disclosure: 'protected' });

  it('serves a protected dataset to a role that may only read, and refuses it a load', async () => {
    const owner = await storeWith(protectedStudy(), await postgresStore());
    const reader = await asRole(owner, ['select on all tables in schema public']);
    await expectReadOnlyService(reader, await addKey(await storeForTest(owner), 'one'));
    expect(await crosstab(['load', writeStudy()], { env: reader })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/crosstab: this needs a write, and the database is read-only for this role.*\n$/),
    });
  });

  it('serves from a standby', async () => {
    const server = await startPostgres();
    onTestFinished(server.remove);
    const environment = await storeWith(protectedStudy(), { DATABASE_URL: server.url });
    const { database, close } = await openStore(readSettings(environment));
    const key = await addKey(database, 'one').finally(close);
    server.restart({ 'standby.signal': '' });
    expect(await sql(server.url, 'select pg_is_in_recovery() as standby')).toEqual([{ standby: true }]);
    await expectReadOnlyService(environment, key);
  });

  it('shows in the metrics that it has turned read-only, and that it has recovered', async () => {
    const { DATABASE_URL } = await storeWith(writeStudy(), await postgresStore());
    const service = await serviceForTest([], { DATABASE_URL, REFRESH_SECONDS: '1' });
    const name = DATABASE_URL.split('/').at(-1);
    const admin = DATABASE_URL.replace(name, 'postgres');
    expect(await metric(service, 'store_writable')).toBe(1);
    await sql(admin, `alter database ${name} set default_transaction_read_only = on`);
    await sql(admin, `select pg_terminate_backend(pid) from pg_stat_activity where datname = '${name}'`);
    await metricReaches(service, 'store_writable', 0);
    expect(await metric(service, 'store_up')).toBe(0);
    expect(countsOf(await service.query(QUERY))).toEqual(COUNTS);
    await sql(admin, `alter database ${name} reset default_transaction_read_only`);
    await metricReaches(service, 'store_up', 1);
    expect((await service.value('/patient/cohort', ASTHMA)).cohort_id).toBe('COHORT:1');
  });

  it('says who must make the tables', async () => {
    const environment = await postgresStore();
    const name = environment.DATABASE_URL.split('/').at(-1);
    await sql(environment.DATABASE_URL, `alter database ${name} set default_transaction_read_only = on`);
    await expect(storeForTest(environment)).rejects.toThrow(/tables .* must be made.*run `crosstab datasets` once/);
  });

  it('needs for cohorts, jobs and keys no more than the privileges that the manual lists', async () => {
    const owner = await storeWith(writeStudy(), await postgresStore());
    const key = await addKey(await storeForTest(owner), 'one');
    const role = await asRole(owner, [
      'select on all tables in schema public',
      'insert, update, delete on cohort, cohort_name, job',
      'insert on key_request, key_use',
      'update (counted_day, requests_that_day) on named_key',
      'update (last_dropped_cohort) on version_counter',
      'usage on all sequences in schema public',
    ]);
    const service = await serviceForTest([], { ...role, CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
    const headers = { api_key: key };
    for (const value of [0, 1]) {
      const definition = { table: 'patient', features: { Ward: { operator: '>', value } } };
      await registerCohort(service.database, 'study', definition, 1);
    }
    expect((await service.post('/patient/cohort', ASTHMA, headers)).status).toBe(200);
    const { job_id } = (await service.post('/asyncquery', { ...QUERY, callback: service.url }, headers)).body;
    await eventually(async () => {
      expect((await service.get(`/asyncquery_status/${job_id}`, headers)).body.status).toBe('Completed');
    });
  });
});

describeWith('postgres', 'a change to a Postgres store', () => {
  it('says that it waits for the lock of another, and gives up', async () => {
    const environment = await storeWith(writeStudy(), await postgresStore());
    const env = { ...environment, LOCK_TIMEOUT_SECONDS: '2' };
    const database = await storeForTest(environment);
    const { code, stderr } = await exclusively(database, 'datasets', () => crosstab(['load', writeStudy()], { env }));
    expect(stderr).toContain('waiting up to 2 s for another process');
    expect(stderr).toMatch(/crosstab: timed out after 2 s .* nothing was stored; .*LOCK_TIMEOUT_SECONDS\n$/);
    expect([code, (await listVersions(database)).length]).toEqual([1, 1]);
  });

  it('says that nothing was stored when the connection is lost in a load', async () => {
    const environment = await postgresStore();
    const database = await storeForTest(environment);
    await database.raw(`
      create function cut() returns trigger language plpgsql as
        'begin perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(5); return new; end';
      create trigger cut before insert on feature_chunk execute function cut()`);
    const context = { database, settings: readSettings(environment), report() {} };
    await expect(loadDataset({ paths: [writeStudy()] }, context)).rejects.toThrow('so nothing was stored');
    expect(await listVersions(database)).toEqual([]);
  });

  it('does not claim to know the outcome when it is lost in the commit', async () => {
    const database = await storeForTest(await postgresStore());
    await database.raw(`
      create function cut() returns trigger language plpgsql as
        'begin perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(5); return new; end';
      create constraint trigger cut after insert on secret initially deferred for each row execute function cut()`);
    const change = exclusively(database, 'test', async (inside) => inside('secret').insert({ name: 'a', value: 'b' }));
    await expect(change).rejects.toThrow('lost during the commit, so the change was stored whole or not at all');
  });
});
