// The examples of a dataset: the values of parameters, and the bodies of requests.
import { policyOf } from '../../analysis/disclosure/rules.js';
import { NAMED_THING } from '../../biolink/model.js';
import { contentId } from '../../content-id.js';
import type { Concept } from '../../dataset/concepts.js';
import type { Feature } from '../../dataset/feature.js';
import { type ExampleFacts, is } from './example-facts.js';

/** An operation's example bodies, by their titles. */
export type Bodies = Record<string, unknown>;

const EVERYONE = 'everyone';
/** Stands in where a dataset has no concept: a query for it is answered, with no results. */
const NO_CONCEPT: Concept = { id: 'MONDO:0004979', label: 'asthma', categories: [], synonyms: [], features: [] };

const split = ({ name, levels }: Feature): object => ({ [name]: is(levels[levels.length - 1]) });
const binned = ({ name, levels }: Feature): object => ({ [name]: levels.map(is) });

/** Undefined where a parameter is better left empty. */
export function parameterExample(facts: ExampleFacts, operationId: string, name: string): unknown {
  const { table, pair, cohort, year } = facts;
  if (name === 'table') return table.shape.name;
  if (name === 'year') return year;
  if (name === 'name') return operationId === 'listFeatures' ? table.dataset.name : EVERYONE;
  if (name === 'feature') {
    return operationId === 'showBins' ? table.shape.features.find(({ binning }) => binning)?.name : pair[0].name;
  }
  // An id never changes its meaning, so each definition needs its own.
  const definition = [table.shape.name, cohort, operationId === 'putCohort' ? undefined : year];
  return operationId.startsWith('putCohort') ? `example-${contentId(definition).slice(0, 6)}` : EVERYONE;
}

/** The option that lets a weak pair through, where a caller with no key may give it. */
function withoutCutOff({ dataset }: ExampleFacts['table']): object | undefined {
  return policyOf(dataset.profile).publishedPairs ? undefined : { maximum_p_value: 1 };
}

function graphBodies({ table, pair, isStrong, cohort, year }: ExampleFacts): Record<string, Bodies> {
  const [first, second] = pair.map((feature) => table.conceptsByFeature.get(feature)?.[0] ?? NO_CONCEPT);
  const partner = { categories: [second.categories[0] ?? NAMED_THING] };
  const graph = (asked: object): object => ({
    query_graph: {
      nodes: { asked, partner },
      edges: { e: { subject: 'asked', object: 'partner', predicates: ['biolink:correlated_with'] } },
    },
  });
  const message = graph({ ids: [first.id] });
  const uncut = withoutCutOff(table);
  const corrected = uncut ? { correction: { method: 'holm' } } : {};
  const plain = { message, query_options: { ...(!isStrong && uncut), max_results: 10 } };
  const narrowed = (options: object): object => ({ message, query_options: { ...options, ...uncut, max_results: 10 } });
  const query = {
    [`What goes with ${first.label}`]: plain,
    ...(cohort !== undefined && { 'In a cohort': narrowed({ cohort_features: cohort }) }),
    ...(year !== undefined && { 'In a year, corrected': narrowed({ year, ...corrected }) }),
  };
  const nodes = [first, second].map(({ id, label, categories }) => [id, { name: label, categories, attributes: [] }]);
  const ofCohort = {
    message: graph({ categories: ['biolink:PopulationOfIndividualOrganisms'] }),
    query_options: { feature: split(pair[0]), ...uncut, max_results: 10 },
  };
  const overlaid = { knowledge_graph: { nodes: Object.fromEntries(nodes), edges: {} } };
  return {
    query,
    queryOneHop: query,
    submitJob: { 'With a callback of your own': { callback: 'https://reasoner.example/callback', ...plain } },
    validateResponse: { 'A response with no results': { message } },
    queryCohort: { 'Everyone, split by a feature': ofCohort },
    overlayGraph: { 'Two concepts': { message: overlaid, query_options: uncut } },
  };
}

/** By the operation's id. */
export function exampleBodies(facts: ExampleFacts): Record<string, Bodies> {
  const { pair, cohort, table } = facts;
  const [a, b] = pair;
  const unit = 'patient';
  const two = (axis: typeof split): Bodies => ({ 'Two features': { feature_a: axis(a), feature_b: axis(b), unit } });
  const one = (axis: typeof split): Bodies => ({ 'One feature': { feature: axis(a), ...withoutCutOff(table), unit } });
  const narrower = cohort === undefined ? {} : { 'A cohort': cohort };
  return {
    ...graphBodies(facts),
    defineCohort: { Everyone: {}, ...narrower },
    // A published cohort in a published year is not itself published.
    defineCohortInYear: { Everyone: {}, ...(!table.dataset.profile.publish && narrower) },
    putCohort: { 'A cohort': cohort ?? {} },
    associateTwo: two(split),
    associateTwoBinned: two(binned),
    associateAll: one(split),
    associateAllBinned: one(binned),
    nameCohort: { Everyone: { cohort_id: EVERYONE } },
    tabulateMany: { 'Two features': [a.name, b.name] },
  };
}

/** Whether an operation's example asks for more than a `public` dataset publishes. */
export function needsNamedKey({ table, pair: [a, b] }: ExampleFacts, operationId: string): boolean {
  if (policyOf(table.dataset.profile).allowsOwnCohorts) return false;
  // One level against the rest is the whole feature, which is what is published, only if it has two levels.
  if (['associateAll', 'queryCohort'].includes(operationId)) return a.levels.length > 2;
  if (operationId === 'associateTwo') return a.levels.length > 2 || b.levels.length > 2;
  return ['putCohort', 'nameCohort', 'tabulateMany'].includes(operationId);
}
