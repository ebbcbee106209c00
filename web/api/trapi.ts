import type { TestName } from '../../src/icees/answers.js';
import type { Attribute, Edge, QNode, Response } from '../../src/trapi/types.js';
import { type Answer, type Association, oddsRatioOf, type Test } from '../model/association.js';
import type { Counts } from '../model/cells.js';
import { type Question, subjectOf } from '../model/question.js';
import type { Concept, Feature } from '../model/source.js';
import { type Call, Refusal, send } from './client.js';
import { everyLevel } from './icees.js';

const COHORT_NODE: QNode = { categories: ['biolink:PopulationOfIndividualOrganisms'] };

/** The constraint keeps out the concept's subclasses, which a pinned node would also bind. */
function pinned({ id }: Concept): QNode {
  return { ids: [id], constraints: [{ id: 'biolink:id', name: 'id', operator: '==', value: id }] };
}

/** A query may have one cohort node, split by a feature; that is how TRAPI asks about a feature as such. */
function queryNodes({
  source,
  subject,
  other,
  category,
}: Question): { a: QNode; b: QNode; split?: Feature } | undefined {
  const [feature] = subject.features;
  const own = subject.concept ? { a: pinned(subject.concept) } : { a: COHORT_NODE, split: feature };
  if (!other) {
    const hasOthers = [...source.concepts.values()].some(({ features }) => !features.includes(feature));
    return hasOthers ? { ...own, b: category ? { categories: [category] } : {} } : undefined;
  }
  const { concept } = subjectOf(other);
  if (concept) return { ...own, b: pinned(concept) };
  if (subject.concept) return { ...own, b: COHORT_NODE, split: other };
  return undefined;
}

/** The TRAPI request for a question, if TRAPI can put it. */
export function trapiCall(question: Question): Call | undefined {
  const nodes = queryNodes(question);
  if (!nodes) return undefined;
  const { source, cohort, unit, adjustFor, correction, maximumP } = question;
  const { a, b, split } = nodes;
  const query_options = {
    dataset: source.dataset.name,
    dataset_version: source.version.version,
    table: source.table.name,
    year: cohort.year && (Number(cohort.year) || cohort.year),
    cohort_features: cohort.conditions.length > 0 ? cohort.conditions : undefined,
    feature: split && everyLevel(split),
    unit,
    adjust_for: adjustFor,
    correction: { method: correction ?? 'none' },
    maximum_p_value: maximumP,
  };
  const query_graph = { nodes: { a, b }, edges: { e: { subject: 'a', object: 'b' } } };
  return { path: 'query', body: { message: { query_graph }, query_options } };
}

/** Reads attributes by their names less the prefix. */
function reader(attributes: Attribute[]): <Value = number>(name: string) => Value {
  const values = new Map(attributes.map(({ attribute_type_id: id, value }) => [id.split(':')[1], value]));
  return <Value>(name: string) => values.get(name) as Value;
}

function readEdge(edge: Edge, { source, adjustFor }: Question): Association {
  const attributes = edge.attributes ?? [];
  const studies = attributes.filter(({ attribute_type_id: id }) => id === 'biolink:has_supporting_studies');
  const [top, lead] = [reader(attributes), reader(studies[0].attributes ?? [])];
  const { counts } = lead<{ counts: Counts }>('contingency_table');
  const plain = (value?: number) => (value === undefined ? undefined : { value });

  const isAdjusted = adjustFor.length > 0;
  const negLog10 = lead('test_neg_log10_p') ?? lead(isAdjusted ? 'cmh_neg_log10_p' : 'neg_log10_p');
  const cited = { method: lead<TestName>('test'), p: { value: top('p_value'), negLog10 }, score: lead('score') };
  const crude: Test = {
    ...(isAdjusted ? { method: lead<TestName>('crude_test'), p: { value: lead('crude_p') } } : cited),
    total: lead('total_sample_size'),
    statistic: lead('chi_squared_statistic'),
    dof: lead('chi_squared_dof'),
    oddsRatio: oddsRatioOf(lead('fisher_exact_odds_ratio'), lead<number[]>('log_odds_ratio_95_ci')),
    trendR: lead('trend_r'),
  };
  const adjusted: Test | undefined = isAdjusted
    ? {
        ...cited,
        total: top('total_sample_size'),
        statistic: lead('cmh_statistic'),
        dof: lead('cmh_dof'),
        oddsRatio: oddsRatioOf(lead('mh_odds_ratio'), lead<number[]>('mh_log_odds_ratio_95_ci')),
        trendR: lead('adjusted_trend_r'),
      }
    : undefined;
  const feature = (end: string): Feature => source.features.get(lead<string>(`${end}_feature_name`)) as Feature;
  return {
    a: feature('subject'),
    b: feature('object'),
    concept: source.concepts.get(edge.object),
    counts,
    crude,
    adjusted,
    test: adjusted ?? crude,
    correctedP: plain(lead('adjusted_p_value')),
    direction: Number(edge.predicate.includes('positively')) - Number(edge.predicate.includes('negatively')),
    studies: studies.length,
  };
}

export async function askTrapi(question: Question, call: Call, signal: AbortSignal): Promise<Answer> {
  const { status, description, message, logs = [] } = await send<Response>(call, signal);
  if (status !== 'Success')
    throw new Refusal(logs.some(({ code }) => code === 'SmallCohort') ? 'small' : 'error', `${description}`);
  const edges = message.knowledge_graph?.edges ?? {};
  const bound = (message.results ?? []).map(({ analyses }) => edges[analyses[0].edge_bindings.e[0].id]);
  return {
    question,
    api: 'TRAPI',
    call,
    associations: bound.map((edge) => readEdge(edge, question)),
    warnings: logs
      .filter(({ level }) => level === 'WARNING' || level === 'ERROR')
      .map(({ code, message }) => ({ code: code ?? '', message })),
    remarks: logs.filter(({ code }) => code === 'Untested').map(({ message }) => message),
  };
}
