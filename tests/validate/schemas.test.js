import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { trapiSchemas } from '../../src/trapi/schemas.js';
import { validate } from '../../src/trapi/validate/validate.js';
import { describeWith } from '../support/needs.js';
import { publishedErrors, publishedSchemas } from '../support/published-trapi.js';
import { locations, replaced, VERSIONS } from './responses.js';

const TEXTS = ['x', 'biolink:Gene', 'biolink:treats', 'https://example.org/', '2024-01-01T00:00:00Z'];
const VALUES = [undefined, null, true, 1.5, '', ...TEXTS, 'ftp://a', 'COLLATE', [], ['x'], [1], [{}], {}, { x: 'x' }];
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);
const valueAt = (document, keys) => keys.reduce((value, key) => value[key], document);

/** A document with every field that a schema describes. `branch` picks among alternatives. */
function filled(schemas, schema, branch, within = []) {
  const inner = (part, names = within) => filled(schemas, part, branch, names);
  if (schema.$ref?.match(/workflow/i)) return [{ id: 'lookup' }];
  if (schema.$ref) {
    if (within.includes(schema.$ref)) return { attribute_type_id: 'x', value: 1 };
    const { $ref, pattern } = schema;
    return inner({ pattern, ...schemas[$ref.split('/').at(-1)] }, [...within, $ref]);
  }
  if (schema.oneOf) {
    const choices = schema.oneOf.filter(({ $ref }) => !$ref.endsWith('/Null'));
    return inner(choices[branch % choices.length]);
  }
  if (schema.enum) return schema.enum[0];
  if (schema.format === 'date-time') return TEXTS.at(-1);
  if (schema.type === 'string') return TEXTS.find((text) => new RegExp(schema.pattern).test(text));
  if (schema.type === 'array') return [inner(schema.items)];
  if (schema.type === 'boolean') return true;
  if (schema.type !== 'object' && !schema.allOf) return 1;
  const member = schema.patternProperties?.['^biolink:'] ?? schema.additionalProperties;
  return Object.assign(
    isObject(member) ? { 'biolink:key': inner(member) } : {},
    ...(schema.allOf ?? []).map((part) => inner(part)),
    ...Object.entries(schema.properties ?? {}).map(([key, part]) => ({ [key]: inner(part) })),
  );
}

/** Each single change, as keys and a value: every value at every location, and one more member in each object. */
function changesOf(document) {
  // A workflow's steps are checked by the code that runs them, not by our schema.
  const spots = [[], ...locations(document)].filter((keys) => !keys.slice(0, -1).includes('workflow'));
  return spots.flatMap((keys) => {
    const value = valueAt(document, keys);
    const values = keys.at(-1) === 'workflow' ? [undefined, null, 'x', [], [1], [{}], {}] : VALUES;
    const extras = isObject(value) ? ['x', Object.values(value)[0]] : [];
    return [...values.map((other) => [keys, other]), ...extras.map((extra) => [[...keys, 'biolink:more'], extra])];
  });
}

describeWith('shared', 'our TRAPI schemas and the published ones', () => {
  const samples = (version, name) =>
    [publishedSchemas(version), trapiSchemas(version)].flatMap((schemas) =>
      [0, 1].map((branch) => filled(schemas, schemas[name], branch)),
    );
  const distinct = (documents) =>
    [...new Set(documents.map((one) => JSON.stringify(one)))].map((one) => JSON.parse(one));

  it.each(VERSIONS)('agree in %s on every single change to every schema', (version) => {
    const ajv = addFormats(new Ajv({ keywords: ['components'] }));
    ajv.addSchema({ components: { schemas: trapiSchemas(version) } }, 'ours');
    const disagreements = [];
    const verdicts = { true: 0, false: 0 };
    for (const name of Object.keys(publishedSchemas(version))) {
      const accepts = ajv.getSchema(`ours#/components/schemas/${name}`);
      for (const sample of distinct(samples(version, name))) {
        expect(publishedErrors(version, name, sample), name).toEqual([]);
        // What lies deeper belongs to another schema, and has its own turn.
        for (const [keys, value] of changesOf(sample).filter(([keys]) => keys.length <= 4)) {
          const changed = replaced(sample, keys, value);
          const isValid = publishedErrors(version, name, changed).length === 0;
          verdicts[isValid]++;
          if (accepts(changed) !== isValid) disagreements.push({ name, keys: keys.join('/'), value, isValid });
        }
      }
    }
    expect(disagreements).toEqual([]);
    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1000);
  });

  it.each(VERSIONS)('make validate agree in %s on responses with several changes', (version) => {
    const responses = distinct(samples(version, 'Response')).map((sample) => {
      const all = changesOf(sample);
      const changes = fc.array(fc.nat(all.length - 1), { minLength: 1, maxLength: 3 });
      return changes.map((picks) => picks.reduce((document, pick) => replaced(document, ...all[pick]), sample));
    });
    fc.assert(
      fc.property(fc.oneof(...responses), (response) => {
        const refused = validate(response, { version }).some(({ code }) => code === 'schema');
        expect(refused).toBe(publishedErrors(version, 'Response', response).length > 0);
      }),
      { seed: 5, numRuns: 400 },
    );
  });

  it('agree on the enumerations', () => {
    const enums = (schemas) =>
      [...locations(schemas)]
        .filter((keys) => keys.at(-2) === 'enum' && valueAt(schemas, keys) !== null)
        .map((keys) => `${keys[0]} ${valueAt(schemas, keys)}`)
        .sort();
    for (const version of VERSIONS) expect(enums(trapiSchemas(version))).toEqual(enums(publishedSchemas(version)));
  });
});
