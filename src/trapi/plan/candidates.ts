import { type Axis, axisNotes, qualifiedAxis, reversedAxis, splitAxis } from '../../analysis/axis.js';
import { ENDPOINT_BYTES, type Endpoint } from '../../analysis/edges/partners.js';
import { prefixOf } from '../../biolink/curie.js';
import { categoryNames, isCategory, lineage } from '../../biolink/model.js';
import { currentCurie } from '../../biolink/retired.js';
import { readOneFeature } from '../../dataset/cohort.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import { Cache } from '../../runtime/cache.js';
import type { QueryContext } from '../query-context.js';
import type { QNode } from '../types.js';

export const POPULATION = 'biolink:PopulationOfIndividualOrganisms';

/** A term that a query node may bind, and on a pinned node the id, as sent, that it answers. */
export interface Candidate {
  /** The term's id. */
  id: string;
  endpoint: Endpoint;
  asked?: string;
  /** For a subclass: the id of the concept that was asked, or the asked id itself if it is no concept of ours. */
  ancestor?: string;
}

/** The attributes of a node that a constraint can test. */
export const NODE_MEASURES = new Map<string, (endpoint: Endpoint) => unknown>([
  ['biolink:id', ({ id }) => id],
  ['biolink:name', ({ label }) => label],
  ['biolink:category', ({ categories }) => categories.flatMap((category) => [...lineage(category)])],
  ['biolink:xref', ({ id, synonyms }) => [id, ...synonyms]],
  ['biolink:equivalent_identifiers', ({ id, synonyms }) => [id, ...synonyms]],
]);

export function fitsCategories(own: readonly string[], asked: readonly string[] | null | undefined): boolean {
  return !asked || asked.some((wanted) => own.some((category) => lineage(category).has(wanted)));
}

/** The ids that a node asks about: a set's members, else its own. */
export function askedIds(node: QNode): string[] | undefined {
  return node.member_ids?.length ? node.member_ids : (node.ids ?? undefined);
}

export function isCohortNode({ ids, categories }: QNode): boolean {
  return ids ? ids.length === 1 && prefixOf(ids[0]) === 'COHORT' : (categories ?? []).includes(POPULATION);
}

/** The concepts of some categories. A list is shared, so it is never changed, and it keeps the partners made of it. */
const openNodes = new Cache<Candidate[]>(({ length }) => length * ENDPOINT_BYTES);

function openCandidates(context: QueryContext, key: string, node: QNode): Candidate[] {
  const { table, log, admits } = context;
  for (const category of (node.categories ?? []).filter((name) => !isCategory(name)).slice(0, 10)) {
    log.warn(
      'UnknownCategory',
      `${quote(category)} is no Biolink category${didYouMean(category, categoryNames()) || '.'}`,
    );
  }
  const wanted = node.categories && [...new Set(node.categories)].filter(isCategory);
  const fitting = (): Candidate[] =>
    table.concepts.all
      .filter(({ categories }) => fitsCategories(categories, wanted))
      .map((endpoint) => ({ id: endpoint.id, endpoint }));
  const all = openNodes.getOrMake(table, String(wanted?.sort()), fitting);
  const found = admits ? all.filter(({ id }) => admits(id)) : all;
  if (found.length === 0) {
    const asked = listSome(node.categories ?? ['any category'], 5);
    log.warn('NoConcepts', `No concept of the ${table.shape.name} table fits node ${quote(key)} (${asked}).`);
  }
  return found;
}

async function pinnedCandidates(
  context: QueryContext,
  key: string,
  ids: string[],
  expands: boolean,
): Promise<Candidate[]> {
  const { table, log, budget } = context;
  const found: Candidate[] = [];
  const answered = new Set<string>();
  const unknown: string[] = [];
  for (const [at, asked] of ids.entries()) {
    if (at % 1024 === 0) await budget.pause();
    if (answered.has(asked)) continue;
    const endpoint = table.concepts.find(asked);
    const descendants = expands ? table.ontology.descendants(asked) : [];
    if (!endpoint && descendants.length === 0) {
      unknown.push(asked);
      continue;
    }
    answered.add(asked);
    if (currentCurie(asked) !== asked)
      log.info('RetiredTerm', `The id ${quote(asked)} is read as ${currentCurie(asked)}.`);
    if (endpoint) found.push({ id: endpoint.id, endpoint, asked });
    const ancestor = endpoint?.id ?? asked;
    for (const child of descendants) {
      const isItself = table.concepts.keyOf(child.id) === table.concepts.keyOf(ancestor);
      if (!isItself) found.push({ id: child.id, endpoint: child, asked, ancestor });
    }
  }
  if (unknown.length > 0) {
    const where = `${table.dataset.name}'s ${table.shape.name} table`;
    const some =
      listSome(unknown.slice(0, 10).map(quote)) + (unknown.length > 10 ? ` and ${unknown.length - 10} more` : '');
    log.warn('UnknownIds', `Node ${quote(key)}: nothing in ${where} measures ${some}.`);
  }
  return found;
}

/**
 * The cohort's rows without the asked feature, then those with it, so that "positively" means "more with it". Several
 * bins are tested in rising order, so that an edge's odds ratios and counts of both agree with its direction.
 */
function cohortAxis({ table, options }: QueryContext): Axis {
  if (options.feature === undefined) {
    const example = '{"AsthmaDx": {"operator": "=", "value": 1}}';
    throw new Fault('bad_request', `a cohort node needs query_options.feature to split it by, such as ${example}`);
  }
  const asked = readOneFeature(options.feature, 'query_options.feature');
  if (asked.qualifiers.length <= 1) return reversedAxis(splitAxis(table, asked));
  const axis = qualifiedAxis(table, asked);
  return axis.isFalling ? { ...reversedAxis(axis), isReversed: true } : axis;
}

async function cohortCandidate(context: QueryContext, node: QNode): Promise<Candidate> {
  const { table, options, source, catalogue } = context;
  const axis = cohortAxis(context);
  if (source.adjustFor.includes(axis.feature)) {
    const others = source.adjustFor.filter((feature) => feature !== axis.feature).map(({ name }) => name);
    const remedy = `take it out, by setting query_options.adjust_for to ${JSON.stringify(others)}`;
    throw new Fault('bad_request', `${axis.feature.name} is both the feature and in adjust_for; ${remedy}`);
  }
  const { population } = source;
  population.checkAxis(axis);
  context.log.note(axisNotes(axis));
  const definition = { table: table.shape.name, year: population.scope.year, features: options.cohort_features ?? {} };
  const given =
    options.cohort_id ?? population.view?.id ?? (await catalogue.noteCohort(table.dataset.name, definition));
  // A node's id must be a CURIE, and a published cohort's is a bare name.
  const id = given.includes(':') ? given : `COHORT:${given}`;
  const endpoint = {
    id,
    label: population.describe(),
    categories: [POPULATION],
    synonyms: [],
    features: [axis.feature],
    axis,
  };
  return { id, endpoint, asked: node.ids?.[0] };
}

/** The terms that fit a query node. Where it has ids they decide, whatever its categories. */
export async function findCandidates(
  context: QueryContext,
  key: string,
  node: QNode,
  expands: boolean,
): Promise<Candidate[]> {
  if (isCohortNode(node)) return [await cohortCandidate(context, node)];
  const ids = askedIds(node);
  return ids ? pinnedCandidates(context, key, ids, expands) : openCandidates(context, key, node);
}
