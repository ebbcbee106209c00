// Writes src/biolink/model.json, the facts of a Biolink release that Crosstab needs.
// Usage: node scripts/index-biolink.js biolink-model.yaml attributes.yaml
import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'yaml';

const schemas = process.argv.slice(2).map((path) => parse(readFileSync(path, 'utf8'), { uniqueKeys: false }));
if (schemas.length === 0) throw new Error('Give the path of biolink-model.yaml, then of the files that it imports.');

const className = (name) => name.replace(/(?:^|[ _,]+)(.)/g, (_, letter) => letter.toUpperCase());
const slotName = (name) => name.replaceAll(',', '').replaceAll(' ', '_');
const section = (key) => schemas.flatMap((schema) => Object.entries(schema[key] ?? {}));
const enumNames = new Set(section('enums').map(([name]) => name));

/** The prefixes of the ids that a term takes or is mapped to. The model imports most of them without listing them. */
function prefixesUsed([, term]) {
  const mapped = Object.entries(term).flatMap(([key, curies]) => (key.endsWith('mappings') ? (curies ?? []) : []));
  return [...(term.id_prefixes ?? []), ...mapped.flatMap((curie) => /^[\w.-]+(?=:(?!\/))/.exec(curie) ?? [])];
}

function terms(key, rename) {
  const entries = section(key).map(([name, term]) => [
    rename(name),
    {
      parent: term.is_a && rename(term.is_a),
      mixins: term.mixins?.map(rename),
      mixin: term.mixin || undefined,
      abstract: term.abstract || undefined,
      deprecated: (term.deprecated && term.deprecated !== 'false') || undefined,
      canonical: term.annotations?.canonical_predicate || undefined,
      symmetric: term.symmetric || undefined,
      enum: enumNames.has(term.range) ? term.range : undefined,
      prefixes: term.id_prefixes && [...new Set(term.id_prefixes)],
    },
  ]);
  return Object.fromEntries(entries);
}

const model = {
  version: schemas[0].version,
  prefixes: [
    ...new Set([
      ...section('prefixes').map(([prefix]) => prefix),
      ...schemas.flatMap((schema) => schema.emit_prefixes ?? []),
      ...[...section('classes'), ...section('slots')].flatMap(prefixesUsed),
    ]),
  ],
  classes: terms('classes', className),
  slots: terms('slots', slotName),
  enums: Object.fromEntries(
    section('enums').map(([name, { permissible_values: values }]) => [name, Object.keys(values ?? {})]),
  ),
};
// One term a line, so that a new release reads as a diff.
const text = JSON.stringify(model).replace(/([}\]],)(?="[^"]+":[[{])/g, '$1\n');
writeFileSync(new URL('../src/biolink/model.json', import.meta.url), `${text}\n`);
