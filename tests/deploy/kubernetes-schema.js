import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { typeErrors } from './type-check.js';

const require = createRequire(import.meta.url);

function modelOf({ apiVersion, kind }) {
  const isPrometheus = apiVersion.startsWith('monitoring.coreos.com/');
  return `${isPrometheus ? '@kubernetes-models/prometheus-operator' : 'kubernetes-models'}/${apiVersion}/${kind}`;
}

function valueErrors(object) {
  try {
    new (require(modelOf(object))[object.kind])(object).validate();
    return [];
  } catch (error) {
    return [`${object.kind}: ${error.message}`];
  }
}

/**
 * What the schemas of Kubernetes 1.27, the oldest that the chart accepts, find wrong with some objects. The models'
 * validators let an unknown field pass, so each object is also compiled as a literal of its type, which does not.
 */
export async function kubernetesErrors(objects) {
  const folder = scratchFolder();
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  const literals = objects.map(
    (object, at) => `export const o${at}: import('${modelOf(object)}').I${object.kind} = ${JSON.stringify(object)};\n`,
  );
  const options = { module: 'Preserve', skipLibCheck: true, resolvePackageJsonExports: false };
  return [...objects.flatMap(valueErrors), ...(await typeErrors(folder, literals.join(''), options))];
}
