// Writes src/biolink/model.json, the facts of a Biolink release that Crosstab needs.
// Usage: node scripts/index-biolink.js biolink-model.yaml attributes.yaml
import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'yaml';

const schemas = process.argv.slice(2).map((path) => parse(readFileSync(path, 'utf8'), { uniqueKeys: false }));
if (schemas.length === 0) throw new Error('Give the path of biolink-model.yaml, then of the files that it imports.');

const className = (name) => name.replace(/(?:^|[ _,]+)(.)/g, (_, letter) => letter.toUpperCase());
const slotName = (name) => name.replaceAll(',', '').replaceAll(' ', '_');
const section = (key) => schemas.flatMap((schema) => Object.entries(schema[key] ?? {}));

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
      prefixes: term.id_prefixes && [...new Set(term.id_prefixes)],
    },
  ]);
  return Object.fromEntries(entries);
}

const model = {
  version: schemas[0].version,
  prefixes: [...new Set(section('prefixes').map(([prefix]) => prefix))],
  classes: terms('classes', className),
  slots: terms('slots', slotName),
  enums: Object.fromEntries(
    section('enums').map(([name, { permissible_values: values }]) => [name, Object.keys(values ?? {})]),
  ),
};
// One term a line, so that a new release reads as a diff.
const text = JSON.stringify(model).replace(/([}\]],)(?="[^"]+":[[{])/g, '$1\n');
writeFileSync(new URL('../src/biolink/model.json', import.meta.url), `${text}\n`);
