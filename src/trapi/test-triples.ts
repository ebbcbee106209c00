// The edges by which Translator's test harness checks a provider.
import type { DataTable } from '../analysis/dataset.js';
import { isRanked } from '../analysis/edges/criteria.js';
import { isConcreteCategory } from '../biolink/model.js';
import type { ProviderContext } from '../catalogue/open-edges.js';
import { Fault } from '../fault.js';
import { RequestBudget } from '../runtime/budget.js';
import { SIGNIFICANT } from '../stats/table-test.js';
import { Log } from './log.js';
import { attributeValue } from './message.js';
import { conceptsByCategory } from './meta-graph.js';
import { lookup } from './plan/lookup.js';
import { openQueryContext } from './query-context.js';
import { CALIBRATED_P } from './study-attributes.js';
import type { Edge, QueryOptions } from './types.js';

const TRIED_CONCEPTS = 25;

/** A real edge for as many meta edges as one concept of each category gives, as Translator's test harness reads them. */
async function findTriples(options: QueryOptions, provider: ProviderContext): Promise<object> {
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

const knownTriples = new WeakMap<DataTable, Promise<object>>();

/** They take seconds to find and anyone may ask, so those for callers with no named key are found once for a version. */
export async function testTriples(options: QueryOptions, provider: ProviderContext): Promise<object> {
  const { catalogue, infores, budget } = provider;
  if (budget.caller) return findTriples(options, provider);
  const dataset = await catalogue.dataset(options.dataset, options.dataset_version);
  const table = dataset.table(options.table);
  const known = knownTriples.get(table);
  if (known) return known;
  const pinned = { dataset: dataset.version.name, dataset_version: dataset.version.version, table: table.shape.name };
  // With a budget of its own, the work is not lost if this caller leaves.
  const triples = findTriples(pinned, { catalogue, infores, budget: new RequestBudget(budget.limits) });
  knownTriples.set(table, triples);
  triples.catch((error) => {
    // A timeout may come of a busy moment, and so is tried again.
    const isLasting = error instanceof Fault && ['too_much_work', 'small_cohort'].includes(error.code);
    if (!isLasting) knownTriples.delete(table);
  });
  return triples;
}
