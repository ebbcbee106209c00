import type { JsonRecord } from '../../json.js';
import { type Codebook, type CodebookEntry, describeBins, typeName } from './codebook.js';

/** A feature's concept, unit and bins, as one remark. */
export function remark(entry: CodebookEntry): string {
  const { description, label, id, unit } = entry.spec;
  const concept = label && id ? `${label} (${id})` : (label ?? id);
  return [description, concept, unit && `unit: ${unit}`, describeBins(entry)].filter(Boolean).join('; ');
}

/** The kinds of value that a feature takes beyond its listed levels: none, unless its levels are open or unknown. */
export function openTypes({ spec, levels }: CodebookEntry): string[] {
  if (!levels) return spec.type ? [spec.type] : ['string', 'number'];
  if (!spec.open || spec.bins) return [];
  return spec.type === 'string' ? ['string'] : ['string', 'number'];
}

function property(entry: CodebookEntry): JsonRecord {
  const { spec, levels } = entry;
  const types = openTypes(entry);
  const finite = (bound?: number): number | undefined => (!levels && Number.isFinite(bound) ? bound : undefined);
  const values =
    types.length === 0
      ? { enum: [...(levels ?? []), null] }
      : { type: [...types, 'null'], examples: levels, minimum: finite(spec.minimum), maximum: finite(spec.maximum) };
  return { description: remark(entry) || undefined, ...values };
}

/** JSON Schema 2020-12 for a row as it is served, with null for a missing value. */
export function toJsonSchema({ name, description, tables }: Codebook): string {
  const definitions = [...tables].map(([table, entries]) => [
    typeName(table),
    { type: 'object', properties: Object.fromEntries(entries.map((entry) => [entry.spec.name, property(entry)])) },
  ]);
  const references = definitions.map(([title]) => ({ $ref: `#/$defs/${title}` }));
  const schema = {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    title: name,
    description,
    ...(references.length === 1 ? references[0] : { anyOf: references }),
    $defs: Object.fromEntries(definitions),
  };
  return `${JSON.stringify(schema, undefined, 2)}\n`;
}
