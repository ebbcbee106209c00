import { mayHaveSupport } from '../analysis/support.js';
import type { JsonRecord } from '../json.js';
import { STUDIES } from './edges.js';
import type { Endpoint } from './partners.js';
import type { QueryContext } from './query-context.js';
import type { Relation } from './relations.js';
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
 * Every pair of concepts once, a subject at a time so that memory stays flat. Each relation is the one that a one-hop
 * from its subject to an open node gives. Of two concepts, the earlier in `concepts` is the subject.
 */
export async function* relationsBySubject(
  { table, criteria, relations }: QueryContext,
  concepts: readonly Endpoint[] = table.concepts.all,
): AsyncGenerator<Relation[]> {
  const places = new Map<Endpoint, number>(concepts.map((concept, at) => [concept, at]));
  const placeOf = (endpoint: Endpoint): number => places.get(endpoint) as number;
  // The features of the concepts after a subject are those from `start` on.
  const later = { targets: concepts.flatMap(({ features }) => features), start: 0 };
  const mayHaveEdge = async ({ features }: Endpoint): Promise<boolean> => {
    const { population } = relations;
    await population.budget.pause();
    for (const feature of features)
      if (await mayHaveSupport(population, feature, later, criteria.minimumSupport)) return true;
    return false;
  };
  for (const [at, subject] of concepts.entries()) {
    later.start += subject.features.length;
    if (!(await mayHaveEdge(subject))) {
      yield [];
      continue;
    }
    // A correction needs the subject's whole family, earlier concepts too; and events are all counted at once.
    const partners = relations.partners(criteria.correction || table.hasEvents ? concepts : concepts.slice(at + 1));
    await relations.prepare([[subject, partners]]);
    const served: Relation[] = [];
    const partner = (other: Endpoint): boolean => placeOf(other) > at;
    for await (const relation of relations.serve(subject, partners, { partner })) served.push(relation);
    relations.forget();
    yield served.sort((a, b) => placeOf(a.object) - placeOf(b.object));
  }
}

/** The edges as lines of KGX. `linked` collects the concepts that have one. */
export async function* kgxEdges(context: QueryContext, linked: Set<Endpoint>): AsyncGenerator<string> {
  for await (const served of relationsBySubject(context)) {
    for (const { subject, object } of served) linked.add(subject).add(object);
    if (served.length > 0)
      yield served.map((relation) => `${JSON.stringify(kgxEdge(...context.edges.write(relation)))}\n`).join('');
  }
}
