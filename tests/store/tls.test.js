// psql is the oracle: for each URL we must connect when it does, and with TLS when it does.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { connectPostgres } from '../../src/store/postgres.js';
import { connectionOptions } from '../../src/store/postgres-url.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { postgresPrograms, startPostgres } from '../support/postgres.js';
import { postgresStore, scratchFolder } from '../support/stores.js';

const MODES = ['', 'disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const IS_TLS = 'select ssl from pg_stat_ssl where pid = pg_backend_pid()';
const HBA = `local all all trust
host all crosstab 127.0.0.1/32 trust
hostssl all tls_only 127.0.0.1/32 trust
hostnossl all plain_only 127.0.0.1/32 trust
hostssl all certified 127.0.0.1/32 cert
`;

describeWith('postgres', 'TLS to Postgres', () => {
  const folder = scratchFolder();
  const file = (name) => join(folder, name);
  let server;

  function certify(name, commonName, ca) {
    const signing = ca ? ['-CA', `${ca}.crt`, '-CAkey', `${ca}.key`, '-addext', 'basicConstraints=CA:FALSE'] : [];
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    const args = ['req', '-x509', ...key, '-subj', `/CN=${commonName}`, '-out', `${name}.crt`, ...signing];
    execFileSync('openssl', args, { cwd: folder, stdio: 'ignore' });
  }

  function urlOf({ user = 'crosstab', host = '127.0.0.1', base = server.url, ...parameters }) {
    const query = Object.entries(parameters).flatMap(([name, value]) => (value ? `${name}=${value}` : []));
    return `${base.replace('crosstab@127.0.0.1', `${user}@${host}`)}?${query.join('&')}`.replace(/\?$/, '');
  }

  async function ours(url, variables) {
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    const client = await connectPostgres(url).catch(() => undefined);
    if (!client) return 'refused';
    const { rows } = await client.query(IS_TLS).finally(() => client.end());
    return rows[0].ssl ? 'tls' : 'plain';
  }

  async function expectAsPsql(parts, more = {}) {
    const url = urlOf(parts);
    const env = { HOME: folder, ...more };
    const { stdout } = spawnSync(join(postgresPrograms, 'psql'), ['-XAtwc', IS_TLS, url], { env, encoding: 'utf8' });
    const outcome = { t: 'tls', f: 'plain' }[stdout.trim()] ?? 'refused';
    expect(await ours(url, env), `${url} ${JSON.stringify(more)}`).toBe(outcome);
    return outcome;
  }

  beforeAll(async () => {
    certify('ca', 'Test CA');
    certify('other', 'Another CA');
    certify('server', '127.0.0.1', 'ca');
    certify('client', 'certified', 'ca');
    server = await startPostgres();
    const client = await connectPostgres(server.url);
    await client.query('create user tls_only; create user plain_only; create user certified');
    await client.end();
    server.restart({
      ...Object.fromEntries(['server.crt', 'server.key', 'ca.crt'].map((name) => [name, readFileSync(file(name))])),
      'pg_hba.conf': HBA,
      'postgresql.auto.conf': "ssl = on\nssl_ca_file = 'ca.crt'\n",
    });
  });
  afterEach(() => vi.unstubAllEnvs());
  afterAll(() => server?.remove());

  it('follows psql in each mode, with no CA, the right one, a wrong one or a missing one', async () => {
    const seen = new Set();
    for (const sslmode of MODES) {
      for (const sslrootcert of ['', file('ca.crt'), file('other.crt'), file('none.crt')]) {
        for (const user of ['crosstab', 'tls_only', 'plain_only']) {
          seen.add(await expectAsPsql({ user, sslmode, sslrootcert }));
        }
      }
    }
    expect([...seen].sort()).toEqual(['plain', 'refused', 'tls']);
  });

  it('follows psql on a name that the certificate lacks, a server with no TLS, and a Unix socket', async () => {
    const { DATABASE_URL: base } = await postgresStore();
    for (const sslmode of MODES) {
      await expectAsPsql({ host: 'localhost', sslmode, sslrootcert: file('ca.crt') });
      await expectAsPsql({ base, sslmode });
      expect(await expectAsPsql({ host: encodeURIComponent(server.folder), sslmode })).toBe('plain');
    }
  });

  it("follows psql's variables, its usual files and its client certificates", async () => {
    for (const PGSSLMODE of MODES.slice(1)) await expectAsPsql({}, { PGSSLMODE, PGSSLROOTCERT: file('ca.crt') });
    expect(await expectAsPsql({ sslmode: 'require' }, { PGSSLMODE: 'disable' })).toBe('tls');
    vi.unstubAllEnvs();
    expect(await expectAsPsql({ ssl: 'true' })).toBe('tls');
    expect(await expectAsPsql({ user: 'certified' })).toBe('refused');
    const sslcert = file('client.crt');
    expect(await expectAsPsql({ user: 'certified', sslcert, sslkey: file('client.key') })).toBe('tls');
    const HOME = scratchFolder();
    mkdirSync(join(HOME, '.postgresql'));
    copyFileSync(file('other.crt'), join(HOME, '.postgresql/root.crt'));
    expect(await expectAsPsql({ sslmode: 'require' }, { HOME })).toBe('refused');
  });

  it('says at start what a mode does not verify, and gives the reason for a refusal', async () => {
    const run = (parts, env) => crosstab(['datasets'], { env: { HOME: folder, DATABASE_URL: urlOf(parts), ...env } });
    expect(await run({ sslmode: 'require' })).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^warning: sslmode=require does not verify the server's certificate.*verify-full/),
    });
    const verified = { sslmode: 'verify-full' };
    expect(await run(verified, { NODE_EXTRA_CA_CERTS: file('ca.crt') })).toMatchObject({ code: 0, stderr: '' });
    const refused = await run({ ...verified, user: 'crosstab:hush' });
    expect(refused.stderr).toMatch(/^crosstab: cannot use the Postgres at DATABASE_URL \(.*certificate.*\n$/);
    expect(refused.stderr).not.toContain('hush');
  });

  it('warns of each URL that asks for TLS and verifies less than in full, and of no other', () => {
    const warningOf = (parts, variables) => connectionOptions(urlOf(parts), { HOME: folder, ...variables }).warning;
    const sslrootcert = file('ca.crt');
    expect(warningOf({ sslmode: 'verify-ca', sslrootcert })).toContain("the server's name");
    expect(warningOf({ sslrootcert })).toContain('may connect without TLS');
    expect(warningOf({ ssl: 'true' })).toContain('sslmode=require');
    expect(warningOf({}, { PGSSLMODE: 'prefer' })).toContain('sslmode=prefer');
    for (const sslmode of ['', 'disable', 'verify-ca', 'verify-full']) expect(warningOf({ sslmode })).toBeUndefined();
    expect(() => warningOf({ sslmode: 'yes' })).toThrow('sslmode is "yes"; set it to one of disable, allow');
    expect(() => warningOf({ sslmode: 'require', sslrootcert: 'system' })).toThrow('use sslmode=verify-full');
  });
});
