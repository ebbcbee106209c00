import { stringify } from 'yaml';
import { prefixOf } from '../../biolink/curie.js';
import type { QualifiedFeature } from '../../dataset/cohort.js';
import type { BinSpec, FeatureSpec } from '../../dataset/dictionary.js';
import { ANNOTATION } from '../../ingest/linkml/features.js';
import type { JsonRecord } from '../../json.js';
import { type Codebook, typeName } from './codebook.js';

const RANGES = { string: 'string', integer: 'integer', number: 'float' };
const OBO_PREFIXES = ['CHEBI', 'DOID', 'ECTO', 'ENVO', 'GO', 'HP', 'MAXO', 'MONDO', 'NCIT', 'PATO', 'UBERON'];

function expansion(prefix: string): string {
  if (prefix === 'linkml') return 'https://w3id.org/linkml/';
  if (prefix === 'biolink') return 'https://w3id.org/biolink/vocab/';
  if (OBO_PREFIXES.includes(prefix)) return `http://purl.obolibrary.org/obo/${prefix}_`;
  return `https://bioregistry.io/${prefix}:`;
}

/** Without the keys that say nothing; undefined if none is left. */
function compact(record: JsonRecord): JsonRecord | undefined {
  const kept = Object.entries(record).filter(
    ([, value]) => value !== undefined && !(Array.isArray(value) && !value.length),
  );
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

function binKeys(bins: BinSpec): JsonRecord | undefined {
  return compact({ ...bins, method: bins.method === 'edges' ? undefined : bins.method });
}

function mappingKeys({ valueMappings, prefixMappings }: FeatureSpec): unknown {
  if (!prefixMappings) return valueMappings;
  const values = [...(valueMappings ?? [])].map(([value, to]) => ({ value, to }));
  return [...values, ...[...prefixMappings].map(([prefix, to]) => (prefix === '' ? { default: to } : { prefix, to }))];
}

function conditionKeys({ feature, qualifiers }: QualifiedFeature): unknown {
  return qualifiers.length === 0 ? feature : { feature_name: feature, feature_qualifiers: qualifiers };
}

function attribute(spec: FeatureSpec, enumName: string | undefined): JsonRecord {
  const isUnion = enumName !== undefined && spec.open === true;
  const extras = compact({
    type: enumName && spec.type,
    ordered: spec.ordered,
    open: isUnion ? undefined : spec.open,
    bins: spec.bins && binKeys(spec.bins),
    present: spec.present,
    source: spec.source === spec.name || Array.isArray(spec.source) ? spec.source : undefined,
    value_mappings: mappingKeys(spec),
    ...(spec.derivation && { [spec.derivation.needs]: spec.derivation.conditions.map(conditionKeys) }),
    equivalent_identifiers: spec.id ? undefined : spec.equivalentIdentifiers,
    name_lookup: spec.nameLookup.map(({ term, limit }) => ({ search_term: term, limit })),
  });
  const plainRange = spec.type && RANGES[spec.type];
  const properties = compact({
    title: spec.label,
    description: spec.description,
    alias: typeof spec.source === 'string' ? spec.source : spec.name.includes(' ') ? spec.name : undefined,
    range: isUnion ? undefined : (enumName ?? plainRange),
    any_of: isUnion ? [{ range: enumName }, { range: plainRange ?? 'string' }] : undefined,
    minimum_value: spec.minimum,
    maximum_value: spec.maximum,
    unit: spec.unit === undefined ? undefined : { symbol: spec.unit },
    exact_mappings: spec.id && [spec.id, ...spec.equivalentIdentifiers],
    close_mappings: spec.identifiers,
    broad_mappings: spec.categories,
    annotations: extras && { [ANNOTATION]: { tag: ANNOTATION, value: extras } },
  });
  return properties ?? {};
}

/** A LinkML schema that `--features` reads back as the same dictionary. */
export function toLinkml({ name, description, tables }: Codebook): string {
  const enums = new Map<string, JsonRecord>();
  const enumNames = new Map<string, string>();
  // Features with the same levels share an enum, named after the first unless its levels are few and plain.
  const enumOf = (spec: FeatureSpec): string | undefined => {
    const texts = spec.enum?.map(String);
    if (!texts) return undefined;
    const known = enumNames.get(JSON.stringify(texts));
    if (known) return known;
    const isPlain = texts.length <= 2 && texts.every((text) => /^\w{1,8}$/.test(text));
    const words = (isPlain ? texts.join(' Or ') : spec.name).match(/[A-Za-z\d]+/g) ?? [];
    const joined = words.map((word) => word[0].toUpperCase() + word.slice(1)).join('');
    const stem = joined.replace(/^(?![A-Z])/, 'Levels');
    let unused = `${stem}Enum`;
    for (let number = 2; enums.has(unused); number++) unused = `${stem}${number}Enum`;
    enums.set(unused, { permissible_values: new Map(texts.map((text) => [text, {}])) });
    enumNames.set(JSON.stringify(texts), unused);
    return unused;
  };
  const classes = [...tables].map(([table, entries]) => [
    typeName(table),
    { attributes: new Map(entries.map(({ spec }) => [spec.name, attribute(spec, enumOf(spec))])) },
  ]);
  const curies = [...tables.values()]
    .flat()
    .flatMap(({ spec }) => [spec.id ?? [], spec.equivalentIdentifiers, spec.identifiers, spec.categories].flat());
  const slug = name.replace(/[^\w-]+/g, '_').replace(/^(?![A-Za-z_])/, '_');
  const prefixes = new Map(['linkml', ...curies.map(prefixOf).sort()].map((prefix) => [prefix, expansion(prefix)]));
  const id = `https://example.org/${slug}`;
  const ownPrefix = prefixes.has(slug) ? `${slug}_dataset` : slug;
  const schema = compact({
    id,
    name: slug,
    description,
    prefixes: prefixes.set(ownPrefix, `${id}/`),
    default_prefix: ownPrefix,
    imports: ['linkml:types'],
    classes: Object.fromEntries(classes),
    enums: enums.size > 0 ? enums : undefined,
  });
  // LinkML's own tools read YAML 1.1, in which a bare Yes is a boolean.
  return stringify(schema, { compat: 'yaml-1.1', aliasDuplicateObjects: false, lineWidth: 0 });
}
