import { Ajv, type ErrorObject, type Options, type SchemaObject, type ValidateFunction } from 'ajv';
import formats from 'ajv-formats';
import { isRecord, mapValues } from '../../json.js';
import { trapiSchemas, type ValidatedVersion } from '../schemas.js';
import type { Context } from './context.js';
import type { Place } from './place.js';

const nameOf = (reference: SchemaObject): string => reference.$ref.split('/').at(-1);

function newAjv(options: Options): Ajv {
  return formats.default(new Ajv({ strict: false, validateSchema: false, ...options }));
}

function complaint({ keyword, params, message, schema }: ErrorObject, place: Place): string {
  switch (keyword) {
    case 'required':
      return 'is required';
    case 'additionalProperties':
      return 'is not a field of this object; remove it';
    case 'enum':
      return `is ${place.shown}; give one of ${params.allowedValues.filter(Boolean).join(', ')}`;
    case 'anyOf':
      return `needs ${(schema as SchemaObject[]).flatMap(({ required }) => required).join(' or ')}`;
    case 'oneOf':
      return 'has both edges and paths; give one of the two';
    case 'minItems':
    case 'minProperties':
      return 'must not be empty';
    default:
      return `is ${place.shown}, but ${message}`;
  }
}

function reportErrors(errors: readonly ErrorObject[], checked: Place, version: ValidatedVersion): void {
  for (const [at, error] of errors.entries()) {
    if (error.keyword === 'if' || error.schemaPath.includes('/anyOf/')) continue;
    // A schema and the one that it extends both object to a wrong type.
    const before = errors[at - 1];
    if (error.keyword === 'type' && before?.keyword === 'type' && before.instancePath === error.instancePath) continue;
    const field = error.params.missingProperty ?? error.params.additionalProperty;
    const holder = checked.follow(error.instancePath);
    const place = field === undefined ? holder : holder.get(field);
    place.report('schema', () => `${complaint(error, place)} (TRAPI ${version})`);
  }
}

/**
 * Makes a function that lists every schema error. Ajv's `allErrors` alone takes time quadratic in their number, and
 * lists the errors of each branch of a `oneOf`. So each member of a collection is checked by a call of its own, and
 * a `oneOf` becomes the one branch that the value is meant for.
 */
function compileLister(version: ValidatedVersion): (response: Place) => void {
  const schemas: Record<string, SchemaObject> = trapiSchemas(version);
  const ajv = newAjv({ allErrors: true, verbose: true, passContext: true });
  const members: SchemaObject[] = [];
  const checks: ValidateFunction[] = [];

  const oneBranch = (branches: SchemaObject[]): SchemaObject => {
    const [first, second] = branches;
    if (!second) return first;
    if (nameOf(branches[branches.length - 1]) === 'Null') {
      return { if: { type: 'null' }, else: oneBranch(branches.slice(0, -1)) };
    }
    const holds = (branch: SchemaObject): SchemaObject => {
      const [field] = schemas[nameOf(branch)].required;
      return { required: [field], properties: { [field]: { type: 'object' } } };
    };
    const isSecond = { ...holds(second), not: holds(first) };
    return {
      allOf: [
        { if: isSecond, else: first },
        { if: { not: isSecond }, else: second },
      ],
    };
  };
  const split = (schema: SchemaObject): SchemaObject => {
    if (schema.oneOf) return oneBranch(schema.oneOf);
    const made = { ...schema };
    if (schema.properties) made.properties = mapValues(schema.properties, split);
    for (const key of ['items', 'additionalProperties']) {
      if (isRecord(schema[key])) made[key] = { member: members.push(split(schema[key])) - 1 };
    }
    return made;
  };
  const check = (member: number, place: Place): void => {
    if (!checks[member].call(place, place.value)) reportErrors(checks[member].errors ?? [], place, version);
  };

  ajv.addKeyword({
    keyword: 'member',
    errors: false,
    validate(this: Place, member: number, _value: unknown, _schema: unknown, within?: { instancePath: string }) {
      check(member, this.follow(within?.instancePath ?? ''));
      return true;
    },
  });
  const components = { schemas: mapValues(schemas, split) };
  const root = members.push({ $ref: '#/components/schemas/Response' }) - 1;
  ajv.addSchema({ components, members }, 'trapi');
  checks.push(...members.map((_, member) => ajv.compile({ $ref: `trapi#/members/${member}` })));
  return (response) => check(root, response);
}

const judges: Partial<Record<ValidatedVersion, ValidateFunction>> = {};
const listers: Partial<Record<ValidatedVersion, (response: Place) => void>> = {};

export function checkSchema({ response, version }: Context): void {
  judges[version] ??= newAjv({})
    .addSchema({ components: { schemas: trapiSchemas(version) } }, 'trapi')
    .compile({ $ref: 'trapi#/components/schemas/Response' });
  const judge = judges[version];
  if (judge(response.value)) return;
  // Fitting two branches is the one fault that the lister, which takes one branch, cannot see.
  reportErrors(judge.errors?.filter(({ params }) => params.passingSchemas) ?? [], response, version);
  listers[version] ??= compileLister(version);
  listers[version](response);
}
