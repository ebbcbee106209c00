import type { JsonRecord } from '../json.js';
import { STUDIES } from './edges.js';
import type { QueryContext } from './query-context.js';
import { correctFamily, type Endpoint, isWithin, Relations } from './relations.js';
import type { Attribute, Edge } from './types.js';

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

/**
 * Every pair of concepts once, as lines of KGX, a subject at a time so that memory stays flat. Each edge is the one
 * that a one-hop from its subject to an open node gives. `linked` collects the concepts that have an edge.
 */
export async function* kgxEdges(context: QueryContext, linked: Set<Endpoint>): AsyncGenerator<string> {
  const { table, correction, edges } = context;
  const concepts = table.concepts.all;
  for (const [at, subject] of concepts.entries()) {
    const relations = new Relations(context.relations.population, context.relations.adjustFor);
    const later = concepts.slice(at + 1);
    // A correction needs the subject's whole family, earlier concepts too.
    const earlier = correction ? concepts.slice(0, at) : [];
    await relations.measure([[subject, [...earlier, ...later]]]);
    const [before, after] = [earlier, later].map((objects) =>
      objects.flatMap((object) => relations.relation(subject, object) ?? []),
    );
    if (correction) correctFamily([...before, ...after], correction);
    const kept = after.filter((relation) => isWithin(relation, context.maximumPValue));
    for (const { object } of kept) linked.add(subject).add(object);
    if (kept.length > 0)
      yield kept.map((relation) => `${JSON.stringify(kgxEdge(...edges.write(relation)))}\n`).join('');
  }
}
