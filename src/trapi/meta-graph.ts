import type { DataTable } from '../analysis/dataset.js';
import { isRanked } from '../analysis/edges/criteria.js';
import { PREDICATES } from '../analysis/edges/source.js';
import { prefixOf } from '../biolink/curie.js';
import { isConcreteCategory } from '../biolink/model.js';
import type { ProviderContext } from '../catalogue/open-edges.js';
import type { Concept } from '../dataset/concepts.js';
import { groupBy } from '../group-by.js';
import { dictionary, mapValues } from '../json.js';
import { SIGNIFICANT } from '../stats/table-test.js';
import { CORRECTED_P, EDGE_MEASURES, hasMeasure, STUDIES } from './edges.js';
import { Log } from './log.js';
import { attributeValue } from './message.js';
import { POPULATION } from './plan/candidates.js';
import { lookup } from './plan/lookup.js';
import { openQueryContext } from './query-context.js';
import { CALIBRATED_P, studyMeasures } from './study-attributes.js';
import type { Edge, QueryOptions, TrapiVersion } from './types.js';

const TRIED_CONCEPTS = 25;

interface MetaGraph {
  nodes: Record<string, { id_prefixes: string[] }>;
  edges: { subject: string; predicate: string; object: string }[];
}

function conceptsByCategory(table: DataTable): Map<string, Concept[]> {
  const pairs = table.concepts.all.flatMap((concept) => concept.categories.map((category) => ({ category, concept })));
  const groups = [...groupBy(pairs, ({ category }) => category)].filter(([category]) => isConcreteCategory(category));
  groups.sort(([a], [b]) => (a < b ? -1 : 1));
  return new Map(groups.map(([category, members]) => [category, members.map(({ concept }) => concept)]));
}

/** Those of preferred ids come first: a reasoner rewrites its ids to the first listed prefix that it can. */
function idPrefixes(concepts: Concept[]): string[] {
  const others = concepts.flatMap(({ synonyms, features }) => [
    ...synonyms,
    ...features.flatMap(({ identifiers }) => identifiers),
  ]);
  return [...new Set([...concepts.map(({ id }) => id), ...others].map(prefixOf))].filter(Boolean);
}

function metaAttributes(table: DataTable, version: TrapiVersion): object[] {
  const isProperty = (id: string): boolean => version === '2.0' && /knowledge_level|agent_type/.test(id);
  const names = new Map(EDGE_MEASURES.map(([id, , original]) => [id, original]));
  const nested = studyMeasures(table.dataset.profile.adjustFor.length > 0, false).keys();
  return [...new Set([...names.keys(), STUDIES, ...nested])]
    .filter((id) => !isProperty(id) && hasMeasure(table, id))
    .map((id) => ({
      attribute_type_id: id,
      ...(names.get(id) && { original_attribute_names: [names.get(id)] }),
      // A corrected p-value exists only where there is a correction.
      ...((id !== CORRECTED_P || table.dataset.profile.correction) && {
        constraint_use: true,
        constraint_name: id.replace(/^\w+:/, '').replaceAll('_', ' '),
      }),
    }));
}

/** Those that a query gets unless it says otherwise. */
function servedPredicates({ dataset }: DataTable): string[] {
  return PREDICATES.slice(dataset.profile.negativeEdges === false ? 1 : 0);
}

/** Every concrete predicate between every two categories: some clients match a meta edge only exactly. */
export function metaKnowledgeGraph(table: DataTable, version: TrapiVersion): MetaGraph {
  const groups = [...conceptsByCategory(table)];
  const attributes = metaAttributes(table, version);
  const isOrdered = ({ features }: Concept): boolean => features.some(({ ordered, unsigned }) => ordered && !unsigned);
  const canRelate = (a: Concept, b: Concept): boolean =>
    a.id !== b.id && !a.features.some((one) => b.features.includes(one));
  const relate = (from: Concept[], to: Concept[]): boolean => from.some((a) => to.some((b) => canRelate(a, b)));
  const predicates = servedPredicates(table);
  const edges = groups.flatMap(([subject, from]) =>
    groups.flatMap(([object, to]) =>
      predicates
        .filter((predicate) =>
          predicate === 'biolink:correlated_with'
            ? relate(from, to)
            : relate(from.filter(isOrdered), to.filter(isOrdered)),
        )
        .map((predicate) => ({ subject, predicate, object, knowledge_types: ['lookup'], attributes })),
    ),
  );
  return {
    nodes: dictionary(groups.map(([category, concepts]) => [category, { id_prefixes: idPrefixes(concepts) }])),
    edges,
  };
}

/** ICEES's form of the meta graph: subject category, then object category, then predicates. Cohorts are in it too. */
export function graphSchema(table: DataTable): Record<string, Record<string, string[]>> {
  const { nodes, edges } = metaKnowledgeGraph(table, '1.5');
  const schema = { [POPULATION]: mapValues(nodes, (): string[] => servedPredicates(table)) } as Record<
    string,
    Record<string, string[]>
  >;
  for (const { subject, predicate, object } of edges) {
    schema[subject] ??= {};
    schema[subject][object] = [...(schema[subject][object] ?? []), predicate];
  }
  return schema;
}

/** A real edge for as many meta edges as one concept of each category gives, as Translator's test harness reads them. */
export async function testTriples(options: QueryOptions, provider: ProviderContext): Promise<object> {
  const context = await openQueryContext(options, provider, new Log());
  const triples = new Map<string, object>();
  // A concept may have no edge that passes, so a few of each category are tried.
  const trials = [...conceptsByCategory(context.table)].flatMap(([category, concepts]) =>
    concepts.slice(0, TRIED_CONCEPTS).map((concept) => ({ category, concept })),
  );
  const answered = new Set<string>();
  // The harness asks from either end, and a correction that ranks then has another family.
  const { criteria } = context.source;
  const holdsInAnyFamily = (edge: Edge): boolean =>
    !isRanked(criteria) ||
    Number(attributeValue(edge, CALIBRATED_P) ?? attributeValue(edge, 'biolink:p_value')) *
      context.table.shape.features.length <
      Math.min(criteria.maximumPValue, SIGNIFICANT);
  for (const { category, concept } of trials) {
    if (answered.has(category)) continue;
    const graph = {
      nodes: {
        from: {
          ids: [concept.id],
          constraints: [{ id: 'biolink:id', name: 'id', operator: '==' as const, value: concept.id }],
        },
        to: {},
      },
      edges: { edge: { subject: 'from', object: 'to' } },
    };
    const { nodes, edges } = (await lookup(context, graph, false)).knowledge_graph;
    for (const { subject, predicate, object } of Object.values(edges).filter(holdsInAnyFamily)) {
      answered.add(category);
      const object_category = nodes[object].categories.find(isConcreteCategory);
      const key = `${category} ${predicate} ${object_category}`;
      if (triples.has(key)) continue;
      triples.set(key, {
        subject_category: category,
        object_category,
        predicate,
        subject_id: subject,
        object_id: object,
      });
    }
  }
  return {
    version: '3.0',
    source_type: 'primary',
    infores: provider.infores.replace('infores:', ''),
    edges: [...triples.values()],
  };
}
