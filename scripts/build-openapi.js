// Writes dist/openapi/: each YAML file as JSON, and the validators of TRAPI requests, so that a start does neither.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { parse } from 'yaml';

export async function buildOpenApi() {
  for (const source of readdirSync('openapi', { recursive: true }).filter((name) => name.endsWith('.yaml'))) {
    const document = parse(readFileSync(join('openapi', source), 'utf8'), { merge: true, maxAliasCount: -1 });
    const target = join('dist/openapi', source.replace(/\.yaml$/, '.json'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, JSON.stringify(document));
  }

  const { readFragment } = await import('../dist/src/openapi.js');
  const { trapiSchemas } = await import('../dist/src/trapi/schemas.js');
  const requests = readFragment('query').components.schemas;
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, code: { source: true } });
  ajv.addSchema({ components: { schemas: { ...trapiSchemas('1.5'), ...requests } } }, 'requests');
  const exported = Object.keys(requests).map((name) => [name, `requests#/components/schemas/${name}`]);
  writeFileSync('dist/openapi/requests.cjs', standaloneCode(ajv, Object.fromEntries(exported)));
}
