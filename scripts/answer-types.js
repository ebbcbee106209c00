// Writes src/icees/answers.ts from openapi/answers.yaml, so that each answer has one definition.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compile } from 'json-schema-to-typescript';
import { parse } from 'yaml';

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
export const TYPES_FILE = pathOf('src/icees/answers.ts');

/** OpenAPI 3.0 says `nullable` where JSON Schema lists a second type. */
function toJsonSchema(_, schema) {
  if (typeof schema?.$ref === 'string') return { $ref: schema.$ref.replace('components/schemas', 'definitions') };
  if (schema?.nullable !== true) return schema;
  const { nullable: __, ...rest } = schema;
  return { ...rest, type: [rest.type, 'null'] };
}

export async function answerTypes() {
  const { schemas } = parse(readFileSync(pathOf('openapi/answers.yaml'), 'utf8'), { maxAliasCount: -1 }).components;
  const definitions = JSON.parse(JSON.stringify(schemas, toJsonSchema));
  const text = await compile({ type: 'object', definitions }, 'Root', {
    bannerComment: '// Written by `npm run types` from openapi/answers.yaml. Change that file, not this one.',
    additionalProperties: false,
    unreachableDefinitions: true,
    format: false,
  });
  const plain = text
    .replace(/export interface Root \{\s*\}/, '')
    .replace(/( \* ?\n)? \* This interface was referenced by.*\n.*\n/g, '')
    .replace(/\/\*\*\s*\*\/\n/g, '')
    .replace(/\/\*\*\n \* (.*)\n \*\//g, '/** $1 */');
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  const command = [biome, 'format', `--stdin-file-path=${TYPES_FILE}`];
  return execFileSync(process.execPath, command, { input: plain, encoding: 'utf8', cwd: pathOf('') });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(TYPES_FILE, await answerTypes());
