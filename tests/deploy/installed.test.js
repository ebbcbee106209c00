// One file, so that the package is packed and installed once for all that runs it.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { announcedUrl, spawnProgram } from '../support/cli.js';
import { describeWith, root } from '../support/needs.js';
import { freePort } from '../support/postgres.js';
import { clientOf, writeDataset } from '../support/service.js';
import { emptyStore, postgresStore } from '../support/stores.js';
import { ASTHMA, boundEdges, leadOf, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { render } from './helm.js';
import { dockerContext, installFromGit, installTarball, sourceFiles } from './install.js';
import { helmTest, passes, probe, schedule, urlOf, volumeIn } from './pod.js';
import { typeErrors } from './type-check.js';

/** Long enough for an empty cache and a slow registry. */
const INSTALL_MS = 600_000;
const QUERY = oneHop(ASTHMA, SALBUTAMOL);
const COUNTS = [
  [50, 15],
  [20, 40],
];

function study() {
  const feature = (id, category) => ({ type: 'integer', enum: [0, 1], id, categories: [category] });
  const features = { Asthma: feature(ASTHMA, 'biolink:Disease'), Drug: feature(SALBUTAMOL, 'biolink:Drug') };
  const rows = COUNTS.flatMap((line, Asthma) => line.flatMap((count, Drug) => Array(count).fill({ Asthma, Drug })));
  const numbered = rows.map((row, PatientId) => ({ PatientId, ...row }));
  return writeDataset({ synthetic: true }, { patient: { features, rows: numbered } });
}

const packageIn = (project) => join(project, 'node_modules/crosstab-kp');
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => !name.startsWith('node_modules') && statSync(join(folder, name)).isFile())
    .sort();

/** Serves the demo from a project's installation, and asks its library the same of that store. */
async function expectAnswers(cwd, command = join(cwd, 'node_modules/.bin/crosstab')) {
  const env = { PATH: process.env.PATH, ...(await emptyStore()) };
  const server = spawnProgram(command, ['serve', '--demo', '--port', '0'], { cwd, env });
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const client = clientOf(await announcedUrl(server));
  const edges = boundEdges(await client.query(QUERY));
  expect(edges).toMatchObject([{ predicate: 'biolink:positively_correlated_with', object: SALBUTAMOL }]);
  for (const path of ['/', '/apidocs/swagger-ui-bundle.js', '/openapi.json', '/v2.0/openapi.json']) {
    expect((await client.get(path)).status, path).toBe(200);
  }
  server.child.kill('SIGTERM');
  expect((await server.finished).code).toBe(0);

  const input = `import { openCrosstab } from 'crosstab-kp';
        const crosstab = await openCrosstab();
        console.log(JSON.stringify(await crosstab.query(${JSON.stringify(QUERY)})));
        await crosstab.close();`;
  const script = await spawnProgram(process.execPath, ['--input-type=module'], { cwd, env, input }).finished;
  expect(script.code, script.stderr).toBe(0);
  expect(boundEdges(JSON.parse(script.stdout))).toEqual(edges);
}

describeWith('clone', 'the package, installed outside the checkout', () => {
  const projects = {};
  let folder;
  let installingFromGit;

  beforeAll(async () => {
    // Not under the run's scratch folder, which only its owner may enter.
    folder = mkdtempSync(join(tmpdir(), 'crosstab-installed-'));
    chmodSync(folder, 0o755);
    // The slowest step, since npm installs the build's tools again, so it goes on while the tarball is tested.
    installingFromGit = installFromGit(folder);
    installingFromGit.catch(() => {});
    projects.tarball = await installTarball(folder);
    execFileSync('chmod', ['-R', 'a=rX', projects.tarball]);
  }, INSTALL_MS);

  afterAll(async () => {
    await Promise.allSettled([installingFromGit]);
    execFileSync('chmod', ['-R', 'u+w', folder]);
    rmSync(folder, { recursive: true, force: true });
  }, INSTALL_MS);

  it("keeps a checkout's data and secrets from a Docker build", async () => {
    const kept = ['.env', '.crosstab/postgres/PG_VERSION', 'dataset/patient.csv', 'patient.csv', '.git/config'];
    expect(await dockerContext([...kept, 'src/index.ts'])).toEqual(['src/index.ts']);
  });

  it('serves the demo and answers as a library, from the tarball', () => expectAnswers(projects.tarball));

  /** A rendered release on a free port, and how to start its server's containers. */
  async function deploy(volumes, ...values) {
    const release = await render(...values, { listen: { port: await freePort() } });
    const node = { project: projects.tarball, ...volumes };
    const { spec } = release.Deployment.spec.template;
    const [container] = spec.containers;
    const client = clientOf(urlOf(container, 'http'));
    return { release, node, spec, container, client, start: schedule(spec, node) };
  }

  describeWith('helm', "run as the chart's embedded pods", () => {
    it('is run by a user who is not root and cannot write to it', async () => {
      const { start } = await deploy({});
      const script = 'id -u; touch file || touch node_modules/crosstab-kp/file';
      const { stdout, stderr, code } = await start({ command: ['sh', '-c', script] }).finished;
      expect(Number(stdout)).toBeGreaterThan(0);
      expect(stderr).toContain('Permission denied');
      expect(code).toBe(1);
    });

    it('serves the demo by default, passes its probes and its test, and ends cleanly', async () => {
      const { release, node, container, start } = await deploy({});
      const server = start(container);
      const tested = helmTest(release, node);
      for (const name of ['startup', 'readiness', 'liveness']) await passes(container, name, server);
      expect(await tested).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Answered: \S+ biolink:/) });
      server.child.kill('SIGTERM');
      expect((await server.finished).code).toBe(0);
    });

    it('loads once before it serves, asks for the key, and keeps its cohorts through a kill', async () => {
      const claims = { 'kp-crosstab': volumeIn(folder), 'pcd-data': volumeIn(folder, study()) };
      const secretOf = (API_KEY) => ({ 'pcd-api-key': { API_KEY } });
      const { release, node, spec, container, client, start } = await deploy({ claims, secrets: secretOf('k') }, 'pcd');
      const key = { 'X-Api-Key': 'k' };
      const [loader] = spec.initContainers;
      expect((await start(loader).finished).stdout).toContain('Loaded pcd (synthetic) as version 1.');
      const first = start(container);
      await passes(container, 'readiness', first);
      expect((await helmTest(release, node)).code).toBe(0);
      const refused = await helmTest(release, { ...node, secrets: secretOf('wrong') });
      expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('answered 403') });
      const cohort = await client.post('/patient/cohort', { Asthma: { operator: '=', value: 1 } }, key);
      const { cohort_id } = cohort.body['return value'];

      first.child.kill('SIGKILL');
      await first.finished;
      expect(await start(loader).finished).toMatchObject({ code: 0, stdout: '' });
      await passes(container, 'readiness', start(container));
      const kept = await client.get('/patient/cohort/dictionary', key);
      expect(kept.body['return value']).toMatchObject([{ cohort_id, size: 60 }]);
    });
  });

  describeWith(['helm', 'postgres'], "run as the chart's pods over Postgres", () => {
    it('lives but is not ready until the Job has loaded, and then every replica answers', async () => {
      const claims = { 'asthma-data': volumeIn(folder, study()) };
      const volumes = { claims, secrets: { 'asthma-database': await postgresStore() } };
      const replicas = [];
      while (replicas.length < 2) {
        const replica = await deploy(volumes, 'asthma', { test: { waitSeconds: 0 } });
        const server = replica.start(replica.container);
        await announcedUrl(server);
        replicas.push({ ...replica, server });
      }
      const [{ release, node, container }] = replicas;
      const statuses = await Promise.all(['startup', 'liveness', 'readiness'].map((name) => probe(container, name)));
      expect(statuses).toEqual([200, 200, 503]);
      expect(await helmTest(release, node)).toMatchObject({ code: 1, stderr: expect.stringContaining('no dataset') });

      const job = release.Job.spec.template.spec;
      const loaded = await schedule(job, node)(job.containers[0]).finished;
      expect(loaded).toMatchObject({ code: 0, stdout: expect.stringContaining('Loaded asthma') });
      for (const { container, server, client } of replicas) {
        await passes(container, 'readiness', server);
        const [edge] = boundEdges(await client.query(QUERY));
        expect(leadOf(edge).contingency_table.counts).toEqual(COUNTS);
        expect(edge.sources[0].resource_id).toBe('infores:crosstab-asthma');
      }
      expect((await helmTest(release, node)).code).toBe(0);
      const metrics = await replicas[0].client.get(release.ServiceMonitor.spec.endpoints[0].path);
      expect(metrics.body).toContain('crosstab_dataset_version{dataset="asthma"} 1');
    });
  });

  describeWith('postgres', "run as Compose's services", () => {
    it("loads, serves with the image's command and passes its health check", async () => {
      const dockerfile = readFileSync(join(root, 'Dockerfile'), 'utf8');
      const listAfter = (start) => JSON.parse(new RegExp(`^${start} (\\[.*)`, 'm').exec(dockerfile)[1]);
      const { services } = parse(readFileSync(join(root, 'compose.yaml'), 'utf8'), { merge: true });
      const port = String(await freePort());
      const variables = { ...(await postgresStore()), ICEES_API_HOST_PORT: port };
      const env = Object.entries(variables).map(([name, value]) => ({ name, value }));
      const [runAsUser, runAsGroup] = /^USER (.*)/m.exec(dockerfile)[1].split(':').map(Number);
      const volumes = [{ name: 'dataset', persistentVolumeClaim: { claimName: 'study' } }];
      const node = { project: projects.tarball, claims: { study: volumeIn(folder, study()) } };
      const start = schedule({ securityContext: { runAsUser, runAsGroup }, volumes }, node);
      const run = ({ command = listAfter('CMD'), volumes = [] }) => {
        const volumeMounts = volumes.map(({ target }) => ({ name: 'dataset', mountPath: target }));
        return start({ command: listAfter('ENTRYPOINT'), args: command, env, volumeMounts });
      };
      const check = async () => (await start({ command: listAfter(' +CMD'), env }).finished).code;

      expect((await run(services.load).finished).code).toBe(0);
      expect(await check()).toBe(1);
      const client = clientOf(await announcedUrl(run(services.crosstab)));
      expect(await check()).toBe(0);
      expect(leadOf(boundEdges(await client.query(QUERY))[0]).contingency_table.counts).toEqual(COUNTS);
    });
  });

  describe('globally, from a git URL', () => {
    let command;

    beforeAll(async () => {
      const prefix = await installingFromGit;
      command = join(prefix, 'bin/crosstab');
      // It holds node_modules, so a program there finds the package as it would in a project.
      projects.git = join(prefix, 'lib');
    }, INSTALL_MS);

    it('serves the demo and answers as a library', () => expectAnswers(projects.git, command));

    it('holds the build less its benchmark, the API and the docs, and nothing else', async () => {
      const shipped = (await sourceFiles()).filter((name) => /^(docs|openapi)\/|^(LICENSE|README.md)$/.test(name));
      const built = filesIn(join(root, 'dist'))
        .filter((name) => !name.startsWith('bench/'))
        .map((name) => `dist/${name}`);
      const files = filesIn(packageIn(projects.git));
      expect(files).toEqual([...shipped, ...built, 'package.json'].sort());
      expect(files.filter((name) => /\.(map|tsbuildinfo|test\.js)$|(?<!\.d)\.ts$/.test(name))).toEqual([]);
      expect(filesIn(packageIn(projects.tarball))).toEqual(files);
    });

    it('has types that check with no other package installed', async () => {
      const source = `import { Fault, openCrosstab, type Response, validate } from 'crosstab-kp';
      const crosstab = await openCrosstab({ dataDir: 'store' });
      const response: Response = await crosstab.query({});
      export const findings: { level: string }[] = validate(response);
      export const codeOf = (fault: Fault): string => fault.code;
      // @ts-expect-error
      await crosstab.query({}, { version: '7' });`;
      expect(await typeErrors(projects.git, source, { module: 'NodeNext' })).toEqual([]);
    });
  });
});
