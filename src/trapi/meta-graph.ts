import type { DataTable } from '../analysis/dataset.js';
import { edgeRuleOf, policyOf } from '../analysis/disclosure/rules.js';
import { PREDICATES } from '../analysis/edges/source.js';
import { prefixOf } from '../biolink/curie.js';
import { isConcreteCategory } from '../biolink/model.js';
import type { Concept } from '../dataset/concepts.js';
import { groupBy } from '../group-by.js';
import { dictionary, mapValues } from '../json.js';
import { CORRECTED_P, EDGE_MEASURES, hasMeasure, STUDIES } from './edges.js';
import { POPULATION } from './plan/candidates.js';
import { studyMeasures } from './study-attributes.js';
import type { TrapiVersion } from './types.js';

interface MetaGraph {
  nodes: Record<string, { id_prefixes: string[] }>;
  edges: { subject: string; predicate: string; object: string }[];
}

export function conceptsByCategory(table: DataTable): Map<string, Concept[]> {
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
function servedPredicates({ dataset: { profile } }: DataTable): string[] {
  return PREDICATES.slice(edgeRuleOf(policyOf(profile), profile).negativeEdges === false ? 1 : 0);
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
