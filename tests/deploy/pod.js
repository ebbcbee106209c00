import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdtempSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { spawnProgram } from '../support/cli.js';

/** A folder that any user may write, or a read-only copy of one. */
export function volumeIn(parent, source) {
  const folder = mkdtempSync(join(parent, 'v'));
  chmodSync(folder, 0o777);
  if (source) {
    cpSync(source, folder, { recursive: true });
    execFileSync('chmod', ['-R', 'a=rX', folder]);
  }
  return folder;
}

/**
 * Stands in for a node of a cluster: runs a rendered pod's containers as processes, with the installed package for
 * their image. Each volume is a folder, and a path under its mount is turned into one under that folder. Root runs
 * them as the pod's user; anyone else is no root already.
 */
export function schedule(spec, { project, secrets = {}, claims = {} }) {
  const folders = Object.fromEntries(
    (spec.volumes ?? []).map(({ name, emptyDir, persistentVolumeClaim: claim }) => [
      name,
      emptyDir ? volumeIn(dirname(project)) : claims[claim.claimName],
    ]),
  );
  const { runAsUser: uid, runAsGroup: gid } = spec.securityContext;
  const PATH = [join(project, 'node_modules/.bin'), dirname(process.execPath), '/usr/bin', '/bin'].join(delimiter);

  return function start({ command, args = [], env = [], workingDir, volumeMounts = [] }) {
    const place = (text) => {
      const mount = volumeMounts.find(({ mountPath }) => `${text}/`.startsWith(`${mountPath}/`));
      if (mount) return folders[mount.name] + text.slice(mount.mountPath.length);
      expect(text, 'a path outside every volume').not.toMatch(/^\/\w/);
      return text;
    };
    const secret = ({ name, key }) => secrets[name][key];
    const variables = env.map(({ name, value, valueFrom }) => [
      name,
      valueFrom ? secret(valueFrom.secretKeyRef) : place(value),
    ]);
    const started = spawnProgram(command[0], [...command.slice(1), ...args].map(place), {
      cwd: workingDir ? place(workingDir) : project,
      env: { PATH, HOME: project, ...Object.fromEntries(variables) },
      ...(process.getuid() === 0 && { uid, gid }),
    });
    onTestFinished(async () => {
      started.child.kill('SIGKILL');
      await started.finished;
    });
    return started;
  };
}

/** The address on loopback of a container's named port. */
export function urlOf({ ports }, name) {
  return `http://127.0.0.1:${ports.find((port) => port.name === name).containerPort}`;
}

/** The status that a container's probe gets, or none if nothing listens. */
export function probe(container, name) {
  const { path, port } = container[`${name}Probe`].httpGet;
  return fetch(urlOf(container, port) + path).then(
    ({ status }) => status,
    () => undefined,
  );
}

/** Waits until a started container's probe passes, and fails with what it printed if it ends first. */
export async function passes(container, name, { child, output }) {
  const isSettled = async () => child.exitCode !== null || (await probe(container, name)) === 200;
  await expect.poll(isSettled, { timeout: 80_000, interval: 100 }).toBe(true);
  expect(child.exitCode, output.stderr).toBeNull();
}

/** Runs a release's test pod, with its Service's name and port led to the server on loopback. */
export function helmTest({ Pod, Service, Deployment }, node) {
  const [{ port, targetPort }] = Service.spec.ports;
  const [container] = structuredClone(Pod.spec.containers);
  const url = container.env.find(({ name }) => name === 'SERVICE_URL');
  expect(url.value).toBe(`http://${Service.metadata.name}:${port}`);
  url.value = urlOf(Deployment.spec.template.spec.containers[0], targetPort);
  return schedule(Pod.spec, node)(container).finished;
}
