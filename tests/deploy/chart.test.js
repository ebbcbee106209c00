import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { VERSION } from '../../src/package.js';
import { readSettings } from '../../src/settings.js';
import { describeWith } from '../support/needs.js';
import { CHART, helm, render, renderAs } from './helm.js';
import { kubernetesErrors } from './kubernetes-schema.js';

const read = (name) => parse(readFileSync(join(CHART, name), 'utf8'));
const EXAMPLES = readdirSync(join(CHART, 'examples')).map((name) => name.replace('.yaml', ''));
const database = { existingSecret: 'store' };
const load = { enabled: true, volume: { persistentVolumeClaim: { claimName: 'study' } } };
const spread = { maxSkew: 2, topologyKey: 'zone', whenUnsatisfiable: 'DoNotSchedule' };
const near = { topologyKey: 'zone', labelSelector: { matchLabels: { app: 'postgres' } } };

/** Every value that neither example sets, some with text that YAML would take for a number or a truth. */
const THE_REST = {
  nameOverride: 'no',
  image: { digest: `sha256:${'0'.repeat(64)}` },
  imagePullSecrets: [{ name: 'pull' }],
  replicaCount: 3,
  demo: true,
  database: { existingSecret: '123' },
  apiKey: { existingSecret: 'on' },
  load,
  settings: { OPENAPI_TITLE: 'a: "b" #c\nd' },
  extraEnv: [{ name: 'NODE_EXTRA_CA_CERTS', value: '/ca/root.pem' }],
  extraVolumes: [{ name: 'ca', secret: { secretName: 'ca' } }],
  extraVolumeMounts: [{ name: 'ca', mountPath: '/ca' }],
  listen: { host: '::', port: 9000 },
  service: { type: 'LoadBalancer', annotations: { a: '1' } },
  ingress: { enabled: true, host: 'kp.example.org' },
  podDisruptionBudget: { enabled: true, maxUnavailable: '50%' },
  networkPolicy: { enabled: true, from: [] },
  serviceAccountName: 'kp',
  podAnnotations: { a: 'true' },
  podLabels: { team: '7', 'app.kubernetes.io/component': 'mine' },
  priorityClassName: 'high',
  nodeSelector: { disk: 'ssd' },
  tolerations: [{ key: 'phi', operator: 'Exists' }],
  affinity: { podAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [near] } },
  topologySpreadConstraints: [spread],
};
const CASES = [{}, ...EXAMPLES, THE_REST, { persistence: { enabled: true, storageClass: 'fast' } }];

const podsOf = ({ Deployment, Job, Pod }) => [Deployment.spec.template, Job?.spec.template, Pod].filter(Boolean);
const serverOf = ({ Deployment }) => Deployment.spec.template.spec.containers[0];
const envOf = ({ env }) => Object.fromEntries(env.map(({ name, value, valueFrom }) => [name, value ?? valueFrom]));
const selects = (labels, { metadata }) => Object.entries(labels).every(([key, is]) => metadata.labels[key] === is);

describe('the chart', () => {
  it('has the version of the package', () => {
    expect(read('Chart.yaml')).toMatchObject({ version: VERSION, appVersion: VERSION });
  });

  it('takes under `settings` every variable that the product reads, but for those it sets itself', () => {
    const asked = new Set();
    readSettings(new Proxy({}, { get: (_, name) => void asked.add(name) }));
    const own = ['DATABASE_URL', 'API_KEY', 'CROSSTAB_DATA_DIR', 'ICEES_API_HOST_PORT'];
    const listed = Object.keys(read('values.schema.json').properties.settings.properties);
    expect([...listed, ...own].sort()).toEqual([...asked].sort());
  });
});

describeWith('helm', 'Helm', () => {
  it('lints the defaults and each example strictly', async () => {
    for (const values of CASES) {
      const { code, stdout } = await helm(['lint', '--strict', CHART], values);
      expect(code, stdout).toBe(0);
    }
  });

  it("renders objects that meet Kubernetes's schemas", async () => {
    const objects = (await Promise.all(CASES.map((values) => render(values)))).flatMap(Object.values);
    expect([...new Set(objects.map(({ kind }) => kind))].sort().join(' ')).toBe(
      'Deployment HorizontalPodAutoscaler Ingress Job NetworkPolicy PersistentVolumeClaim Pod PodDisruptionBudget ' +
        'Service ServiceMonitor',
    );
    expect(await kubernetesErrors(objects)).toEqual([]);
  });

  it('would be caught rendering an unknown field, a wrong type or a bad quantity', async () => {
    const { Deployment, Service, ServiceMonitor, Pod } = await render('asthma');
    serverOf({ Deployment }).readinessProbe.httpGet.route = '/ready';
    ServiceMonitor.spec.endpoints[0].every = '30s';
    Service.spec.ports[0].port = '80';
    Pod.spec.containers[0].resources.limits.memory = '1 GB';
    const errors = (await kubernetesErrors([Deployment, Service, ServiceMonitor, Pod])).join('\n');
    expect(errors).toMatch(/"route"' does not exist/);
    expect(errors).toMatch(/"every"' does not exist/);
    expect(errors).toMatch(/ports\/0\/port must be integer/);
    expect(errors).toMatch(/limits\/memory must match format "quantity"/);
  });

  it('installs by default one replica of the demo, which stops before its successor starts', async () => {
    const release = await render();
    expect(Object.keys(release).sort()).toEqual(['Deployment', 'Pod', 'Service']);
    expect(release.Deployment.spec).toMatchObject({ replicas: 1, strategy: { type: 'Recreate' } });
    expect(serverOf(release).args).toContain('--demo');
  });

  it('rolls replicas over a database, with time to pause and drain, and no demo', async () => {
    const release = await render('asthma', { preStopSeconds: 7, settings: { DRAIN_SECONDS: 100 } });
    const { replicas, strategy, template } = release.Deployment.spec;
    expect(replicas).toBeUndefined();
    expect(strategy).toEqual({ type: 'RollingUpdate', rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } });
    expect(serverOf(release).lifecycle.preStop.exec.command).toEqual(['sleep', '7']);
    expect(template.spec.terminationGracePeriodSeconds).toBeGreaterThan(107);
    expect(serverOf(release).args).not.toContain('--demo');
  });

  it('confines every container, and sends requests only to the server', async () => {
    for (const values of CASES) {
      const release = await render(values);
      const pods = podsOf(release);
      for (const { spec } of pods) {
        expect(spec).toMatchObject({ automountServiceAccountToken: false, securityContext: { runAsNonRoot: true } });
        for (const { securityContext, resources } of [...spec.containers, ...(spec.initContainers ?? [])]) {
          expect(securityContext).toMatchObject({ readOnlyRootFilesystem: true, allowPrivilegeEscalation: false });
          expect(Object.keys(resources).sort()).toEqual(['limits', 'requests']);
        }
      }
      const { Service, Deployment, PodDisruptionBudget, ServiceMonitor } = release;
      const selectors = [Deployment, PodDisruptionBudget].flatMap((object) => object?.spec.selector.matchLabels ?? []);
      for (const labels of [Service.spec.selector, ...selectors]) {
        expect(pods.filter((pod) => selects(labels, pod))).toEqual([pods[0]]);
      }
      if (ServiceMonitor) expect(selects(ServiceMonitor.spec.selector.matchLabels, Service)).toBe(true);
    }
  });

  it('lets its test through a network policy that admits nobody else', async () => {
    const { NetworkPolicy, Pod } = await render(THE_REST);
    const [{ from, ports }] = NetworkPolicy.spec.ingress;
    expect(from.map(({ podSelector }) => selects(podSelector.matchLabels, Pod))).toEqual([true]);
    expect(ports).toEqual([{ port: 9000 }]);
  });

  it('takes secrets by reference, and passes settings as they were written', async () => {
    expect(envOf(serverOf(await render('asthma', THE_REST)))).toMatchObject({
      DATABASE_URL: { secretKeyRef: { name: '123', key: 'DATABASE_URL' } },
      API_KEY: { secretKeyRef: { name: 'on', key: 'API_KEY' } },
      MAX_MESSAGE_BYTES: '104857600',
      OPENAPI_TITLE: THE_REST.settings.OPENAPI_TITLE,
      OPENAPI_SERVER_URL: 'https://kp.example.org',
      TRUST_PROXY: '1',
    });
    const settings = { TRUST_PROXY: 0, OPENAPI_SERVER_URL: 'https://example.org/kp' };
    expect(envOf(serverOf(await render('asthma', { settings })))).toMatchObject({ ...settings, TRUST_PROXY: '0' });
  });

  it("names the load Job anew when its pod or the revision changes, but not for the server's changes", async () => {
    const jobOf = async (values) => (await render('asthma', values)).Job.metadata;
    const { name, annotations } = await jobOf({});
    expect(annotations?.['helm.sh/hook']).toBeUndefined();
    expect((await jobOf({ settings: { LOG_LEVEL: 'debug' }, autoscaling: { maxReplicas: 9 } })).name).toBe(name);
    for (const values of [{ load: { revision: 2 } }, { load: { path: 'new' } }, { image: { tag: 'next' } }]) {
      expect((await jobOf(values)).name).not.toBe(name);
    }
  });

  it('runs the load again when its deadline or its tries change, and stores nothing if the files have not', async () => {
    const changes = [{}, { activeDeadlineSeconds: 7200 }, { backoffLimit: 5 }];
    const jobs = await Promise.all(changes.map(async (load) => (await render('asthma', { load })).Job));
    expect(new Set(jobs.map(({ metadata }) => metadata.name)).size).toBe(3);
    expect(jobs[0].spec.template.spec.containers[0].args).toContain('--if-changed');
    expect((await render('pcd')).Deployment.spec.template.spec.initContainers[0].args).toContain('--if-changed');
  });

  it.each([
    [{}, 2048],
    [{ resources: { limits: { memory: '1.5Gi' } } }, 768],
    [{ resources: { limits: { memory: '3000Mi' } }, heapPercent: 75 }, 2250],
    [{ resources: { limits: { memory: '16G' } } }, 7629],
    [{ resources: { limits: { memory: 2 ** 33 } } }, 4096],
    [{ resources: { limits: { memory: null } } }, undefined],
    [{ heapPercent: 0 }, undefined],
    [{ extraEnv: [{ name: 'NODE_OPTIONS', value: '--max-old-space-size=99' }] }, 99],
  ])('sizes the heap from the memory limit: %j', async (values, megabytes) => {
    const options = serverOf(await render(values)).env.filter(({ name }) => name === 'NODE_OPTIONS');
    expect(options.map(({ value }) => value)).toEqual(megabytes ? [`--max-old-space-size=${megabytes}`] : []);
  });

  it("sizes the load's heap from its own limit, and gives the server settings that it takes", async () => {
    const settings = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://collector:4318', OTEL_TRACES_SAMPLER_ARG: '0.1' };
    const release = await render('asthma', { settings, load: { resources: { limits: { memory: '12Gi' } } } });
    expect(envOf(release.Job.spec.template.spec.containers[0]).NODE_OPTIONS).toBe('--max-old-space-size=6144');
    expect(readSettings({ ...envOf(serverOf(release)), DATABASE_URL: '' })).toMatchObject({
      teams: ['Exposures Provider'],
      servers: [{ maturity: 'testing' }],
      tracingVariables: settings,
    });
  });

  it('adds no demo to a store that it is given', async () => {
    const release = await render({ persistence: { enabled: true, existingClaim: 'restored' } });
    expect(serverOf(release).args).not.toContain('--demo');
  });

  it('keeps the names of long releases short and apart', async () => {
    const releases = await Promise.all(['a', 'b'].map((end) => renderAs('k'.repeat(52) + end, 'asthma')));
    const names = releases.flatMap(Object.values).map(({ kind, metadata }) => [kind, metadata.name]);
    expect(names.filter(([, name]) => name.length > 63)).toEqual([]);
    expect(new Set(names.map(String)).size).toBe(names.length);
  });

  it.each([
    [{ replicaCount: 2 }, /replicaCount is 2, but an embedded store allows one process; set database.existingSecret/],
    [{ autoscaling: { enabled: true } }, /autoscaling is enabled, but an embedded store allows one process/],
    [{ demo: false }, /nothing to serve; enable load/],
    [{ database, persistence: { enabled: true } }, /persistence is for the embedded store/],
    [{ persistence: { existingClaim: 'old' } }, /would not be used; set persistence.enabled/],
    [{ database, autoscaling: { minReplicas: 7 } }, /minReplicas is 7; make it no more than maxReplicas, 6/],
    [{ database, autoscaling: { enabled: true }, resources: { requests: null } }, /set resources.requests.cpu/],
    [{ load: { enabled: true } }, /set load.volume/],
    [{ ingress: { enabled: true } }, /set ingress.host/],
    [{ networkPolicy: { egress: { enabled: true } } }, /set networkPolicy.enabled/],
    [{ database, networkPolicy: { enabled: true, egress: { enabled: true } } }, /would cut off the database/],
    [{ extraEnv: [{ name: 'API_KEY', value: 'plain' }] }, /extraEnv sets API_KEY; use apiKey.existingSecret/],
    [{ fullnameOverride: '2024.kp' }, /"2024.kp" cannot name a Service/],
    [{ replicas: 2 }, /'replicas' not allowed/],
    [{ replicaCount: 'two' }, /replicaCount.*want integer/],
    [{ settings: { MAX_ID: 5 } }, /'MAX_ID' not allowed/],
    [{ settings: { DATABASE_URL: 'postgres://plain' } }, /'DATABASE_URL' not allowed/],
    [{ persistence: { enabled: true, accessMode: 'ReadWriteMany' } }, /accessMode.*must be one of/],
  ])('refuses %j', async (values, message) => {
    const { code, stderr } = await helm(['template', 'kp', CHART], values);
    expect(stderr).toMatch(message);
    expect(code).toBe(1);
  });
});
