import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSettings } from '../../src/settings.js';
import { announcedUrl, crosstab, spawnCrosstab } from '../support/cli.js';
import { describeWith, root, shared } from '../support/needs.js';
import { freePort } from '../support/postgres.js';
import { useService } from '../support/service.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { boundEdges } from '../support/trapi.js';
import { eventually, serviceForTest } from './peers.js';
import { documentedRoutes, pathOf } from './routes.js';
import { QUERY, writeStudy } from './study.js';

describe('reading the settings', () => {
  it.each([
    ['ICEES_API_HOST_PORT', '65536', 'from 0 to 65535'],
    ['ICEES_INFORES_CURIE', 'icees', 'infores:crosstab'],
    ['OPENAPI_SCHEME', 'ftp', 'http, https'],
    ['OPENAPI_HOST', 'https://kp.example', 'a host'],
    ['OPENAPI_SERVER_URL', 'kp.example', 'an http(s) URL'],
    ['OPENAPI_SERVER_MATURITY', 'prod', 'production'],
    ['API_KEY_NAME', 'api key', 'api_key'],
    ['LOG_LEVEL', 'loud', 'debug'],
    ['MAX_BODY_BYTES', '1MB', 'a whole number, 1 or more'],
    ['MAX_IDS', '0', 'a whole number, 1 or more'],
    ['REFRESH_SECONDS', '9999999999', 'from 1 to 86400'],
  ])('refuses %s=%s, and says what is wanted', (name, value, wanted) => {
    expect(() => readSettings({ [name]: value })).toThrow(`${name} is "${value}"; set it to `);
    expect(() => readSettings({ [name]: value })).toThrow(wanted);
  });

  it('refuses a team that SmartAPI does not list, and a server with no maturity', () => {
    expect(() => readSettings({ TRANSLATOR_TEAM: 'Service Provider,Exposure Provider' })).toThrow(
      /TRANSLATOR_TEAM has "Exposure Provider".*did you mean "Exposures Provider"/,
    );
    for (const OPENAPI_SERVERS of ['https://kp.example', 'prod=https://kp.example', 'testing=kp.example']) {
      expect(() => readSettings({ OPENAPI_SERVERS })).toThrow(/OPENAPI_SERVERS has .*maturity=URL/);
    }
  });

  it('takes an empty variable for an unset one', () => {
    expect(readSettings({ MAX_IDS: '', API_KEY: ' ', OPENAPI_HOST: '' })).toEqual(readSettings({}));
  });

  it('stops the command with one sentence, which does not repeat a password', async () => {
    const { code, stderr } = await crosstab(['serve'], { env: { DATABASE_URL: 'mysql://me:hush@127.0.0.1/db' } });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^crosstab: DATABASE_URL is not a Postgres URL.*\n$/)]);
    expect(stderr).not.toContain('hush');
  });

  it('has each variable in docs/settings.md, with its default', () => {
    const read = new Set();
    const defaults = readSettings(new Proxy({}, { get: (_, name) => void read.add(name) }));
    const page = readFileSync(join(root, 'docs/settings.md'), 'utf8');
    const rows = [...page.matchAll(/^\| `([A-Z_]+)` +\| (?:`(.+?)`)?/gm)].map(([, name, value]) => [name, value]);
    expect(rows.map(([name]) => name).sort()).toEqual([...read].sort());
    expect(readSettings(Object.fromEntries(rows))).toEqual(defaults);
  });

  it.each([
    ['TRUST_PROXY', () => 'yes', /TRUST_PROXY has an invalid IP address: yes/],
    ['ICEES_API_LOG_PATH', () => join(scratchFolder({ file: '' }), 'file'), /cannot write a log.*ICEES_API_LOG_PATH/],
  ])('refuses to start with an unusable %s', async (name, value, reason) => {
    await expect(serviceForTest([], { [name]: value() })).rejects.toThrow(reason);
  });
});

describeWith('shared', "SmartAPI's list of teams", () => {
  it('is the one that is taken', () => {
    const schema = readFileSync(shared('standards/smartapi/x-translator.schema.json'), 'utf8');
    const teams = JSON.parse(/"team": \{.*?"enum": (\[.*?\])/s.exec(schema)[1]);
    expect(readSettings({ TRANSLATOR_TEAM: teams.join() }).teams).toEqual(teams);
  });
});

describe("ICEES's settings", () => {
  it('list the other maturities after this one, which is not listed twice', async () => {
    const service = await serviceForTest([], {
      OPENAPI_SERVER_URL: 'https://ci.example',
      OPENAPI_SERVERS: 'production=https://kp.example/, staging=https://ci.example',
    });
    expect((await service.get('/v1.6/openapi.json')).body.servers).toEqual([
      { url: 'https://ci.example/v1.6', 'x-maturity': 'staging' },
      { url: 'https://kp.example/v1.6', 'x-maturity': 'production' },
    ]);
  });

  it('name the service, its address and its edges in every version', async () => {
    const service = await serviceForTest([writeStudy()], {
      OPENAPI_TITLE: 'ICEES API',
      ICEES_API_INSTANCE_NAME: 'asthma',
      OPENAPI_SERVER_URL: 'https://kp.example/asthma/',
      OPENAPI_HOST: 'overruled.example',
      OPENAPI_SERVER_MATURITY: 'production',
      OPENAPI_SERVER_LOCATION: 'RENCI',
      ICEES_INFORES_CURIE: 'infores:icees-asthma',
      TRANSLATOR_TEAM: 'Exposures Provider, Service Provider',
    });
    for (const version of [undefined, '1.5', '1.6', '2.0']) {
      const prefix = version ? `/v${version}` : '';
      expect((await service.get(`${prefix}/openapi.json`)).body).toMatchObject({
        info: {
          title: `ICEES API (asthma)${version ? `, TRAPI ${version}` : ''}`,
          'x-translator': { infores: 'infores:icees-asthma', team: ['Exposures Provider', 'Service Provider'] },
        },
        servers: [{ url: `https://kp.example/asthma${prefix}`, 'x-maturity': 'production', 'x-location': 'RENCI' }],
      });
      expect(boundEdges(await service.query(QUERY, version))[0].sources).toMatchObject([
        { resource_role: 'primary_knowledge_source', resource_id: 'infores:icees-asthma' },
      ]);
    }
  });

  it('make the address from OPENAPI_SCHEME and OPENAPI_HOST, or else from the request', async () => {
    expect(readSettings({ OPENAPI_HOST: 'kp.example:81' }).serverUrl).toBe('http://kp.example:81');
    expect(readSettings({ OPENAPI_HOST: 'kp.example', OPENAPI_SCHEME: 'https' }).serverUrl).toBe('https://kp.example');
    const service = await serviceForTest([], { OPENAPI_SCHEME: 'https' });
    expect((await service.get('/openapi.json')).body.servers[0].url).toBe(service.url.replace('http', 'https'));
  });

  it('choose the port, and a folder for a copy of the log', async () => {
    const [port, folder] = [await freePort(), join(scratchFolder(), 'logs')];
    const named = { ICEES_API_HOST_PORT: `${port}`, ICEES_API_LOG_PATH: folder, ICEES_API_INSTANCE_NAME: 'asthma' };
    const started = spawnCrosstab(['serve'], { env: { ...(await emptyStore()), ...named } });
    try {
      const url = await announcedUrl(started);
      expect(url).toBe(`http://127.0.0.1:${port}`);
      const answers = await Promise.all(['health', 'ready'].map((path) => fetch(`${url}/${path}`)));
      expect(answers.map(({ status }) => status)).toEqual([200, 503]);
      expect(await answers[1].json()).toEqual({ detail: 'no dataset is loaded yet; run `crosstab load`' });
      await eventually(() => expect(JSON.parse(started.output.stdout)).toMatchObject({ instance: 'asthma', url }));
    } finally {
      started.child.kill();
    }
    const { code, stdout } = await started.finished;
    expect([code, readFileSync(join(folder, 'crosstab.log'), 'utf8')]).toEqual([0, stdout]);
  });
});

describe('the API key', () => {
  const KEY = 'a+b/c=d';
  const service = useService(() => [writeStudy()], { API_KEY: KEY, API_KEY_NAME: 'X-Token' });
  const offers = (key) => [
    ['', { 'x-token': key }],
    [`?X-Token=${encodeURIComponent(key)}`, {}],
    ...[key, `"${key}"`, encodeURIComponent(key)].map((value) => ['', { Cookie: `theme=dark; X-Token=${value}` }]),
  ];

  it('guards every route but those that hold no data, as a header, a parameter or a cookie', async () => {
    const open = [];
    for (const route of await documentedRoutes(service)) {
      // With no callback, so that no job is accepted.
      const body = route.bodies && {};
      const ask = async ([query, headers]) =>
        (await service.send(route.method, pathOf(route) + query, body, headers)).status;
      if ((await ask(['', {}])) !== 403) {
        open.push(route.name);
        expect(route.operation.security, route.name).toEqual([]);
        continue;
      }
      const wrong = [...offers(`${KEY}x`).slice(0, 3), ['', { 'X-Token': '' }], ['', { api_key: KEY }]];
      expect(new Set(await Promise.all(wrong.map(ask))), route.name).toEqual(new Set([403]));
      for (const status of await Promise.all(offers(KEY).map(ask)))
        expect([200, 400, 404, 422], route.name).toContain(status);
    }
    const documents = ['', '/v1.5', '/v1.6', '/v2.0'].map((prefix) => `${prefix}/openapi.json`);
    expect(open.sort()).toEqual(
      [...documents, '/health', '/metrics', '/ready', '/tos'].map((path) => `GET ${path}`).sort(),
    );
  });

  it('is asked for by name in the refusal and in the document, and not of a preflight', async () => {
    expect((await service.post('/query', QUERY)).body).toMatch(/header, parameter or cookie X-Token$/);
    expect((await service.post('/query', QUERY, { 'X-Token': KEY })).body.message.results).toHaveLength(1);
    expect((await fetch(`${service.url}/bins`, { method: 'HEAD' })).status).toBe(403);
    const { components } = (await service.get('/openapi.json')).body;
    expect(Object.values(components.securitySchemes)).toEqual(
      ['header', 'query', 'cookie'].map((place) => ({ type: 'apiKey', in: place, name: 'X-Token' })),
    );
    expect((await service.send('OPTIONS', '/query')).status).toBe(204);
  });
});
