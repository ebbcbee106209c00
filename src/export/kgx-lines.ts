// Formats edges and nodes as KGX, with the same attributes as in TRAPI.
import type { Endpoint } from '../analysis/edges/partners.js';
import type { Relation } from '../analysis/edges/source.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import type { JsonRecord } from '../json.js';
import { EdgeWriter, STUDIES } from '../trapi/edges.js';
import type { Attribute, Edge } from '../trapi/types.js';

/** Attributes as KGX's properties: named without their prefix, with each study an object of its own. */
function properties(attributes: readonly Attribute[], into: JsonRecord): JsonRecord {
  for (const { attribute_type_id: id, value, attributes: nested } of attributes) {
    const name = id.slice(id.indexOf(':') + 1);
    if (id !== STUDIES) into[name] = value;
    else into[name] = [...((into[name] as object[]) ?? []), properties(nested ?? [], { id: value })];
  }
  return into;
}

function kgxEdge(id: string, { subject, predicate, object, sources, attributes }: Edge): JsonRecord {
  const source = sources[0].resource_id;
  const edge = {
    id,
    subject,
    predicate,
    object,
    category: ['biolink:Association'],
    primary_knowledge_source: source,
    sources,
  };
  return properties(attributes ?? [], edge);
}

export function kgxNode({ id, label, categories, synonyms }: Endpoint, infores: string): JsonRecord {
  return {
    id,
    name: label,
    category: categories,
    ...(synonyms.length > 0 && { xref: synonyms }),
    provided_by: [infores],
  };
}

/** Gives the function that writes a relation as one line. */
export function kgxWriter({ source, infores }: EdgeContext): (relation: Relation) => string {
  const edges = new EdgeWriter(source, { infores, isVerbose: false });
  return (relation) => `${JSON.stringify(kgxEdge(...edges.write(relation)))}\n`;
}
