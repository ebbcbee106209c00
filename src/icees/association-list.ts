// One feature against all the others.
import { type Axis, levelAxis } from '../analysis/axis.js';
import type { DataTable } from '../analysis/dataset.js';
import { isRanked, judgesEffect } from '../analysis/edges/criteria.js';
import { openEdgeSource } from '../analysis/edges/open.js';
import type { Reason } from '../analysis/edges/pair-verdict.js';
import { ENDPOINT_BYTES, type Endpoint, Partners } from '../analysis/edges/partners.js';
import type { EdgeSource, Question, Relation } from '../analysis/edges/source.js';
import type { Feature } from '../dataset/feature.js';
import { pageOf } from '../dataset/search.js';
import { Cache } from '../runtime/cache.js';
import { cohortOf } from '../store/cohorts.js';
import type { LeftOutCounts, Note } from './answers.js';
import {
  type AssociationBody,
  type AxisForm,
  adjustersBesides,
  correctedInDataset,
  readAxis,
  requireLarge,
} from './associations.js';
import { type AnsweredTable, matrixReply } from './matrix.js';
import { countedIn, NothingListed, notPublished, type Reply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

/** ICEES asks about features, so here each is an endpoint by itself. */
const endpointOf = (feature: Feature): Endpoint => ({
  id: feature.name,
  label: feature.name,
  categories: [],
  synonyms: [],
  features: [feature],
});

const knownPartners = new Cache<Partners>(({ axes }) => axes.length * ENDPOINT_BYTES);

const everyFeature = (table: DataTable): Partners =>
  knownPartners.getOrMake(table, '', () => new Partners(table.shape.features.map(endpointOf)));

/** A feature of the list. Its table is built only if it is on the page. */
interface Listed {
  feature: Feature;
  leftOut?: Reason;
  table(): Promise<Pick<AnsweredTable, 'association' | 'correctedP' | 'isEdge'>>;
}

/** The features that pass, strongest first. In another year than the population's, the anchor's own is one of them. */
async function listFeatures(
  source: EdgeSource,
  anchor: Axis,
  hasOwnYear: boolean,
  options: Pick<Question, 'isWanted' | 'listsLeftOut'>,
): Promise<Listed[]> {
  const asked = { ...endpointOf(anchor.feature), axis: anchor, ...(hasOwnYear && { id: '', features: [] }) };
  const question = { ...options, asked, partners: everyFeature(source.population.table) };
  await source.prepare([question]);
  return (await source.find(question)).map(({ partner: { features }, leftOut, relation }) => ({
    feature: features[0],
    leftOut,
    async table() {
      if (leftOut) {
        const [association] = await source.associate(anchor, [levelAxis(features[0])]);
        // Null keeps the columns of a list the same in every row.
        const correctedP = source.criteria.correction && (correctedInDataset(association, source.criteria) ?? null);
        return { association, correctedP, isEdge: false };
      }
      // A partner of one feature has one study, so its match always gives a relation.
      const { studies, correctedP } = (await relation()) as Relation;
      return { association: studies[0], correctedP, isEdge: true };
    },
  }));
}

/** A feature against itself is in no family. ICEES lists it, and so do we on a table. */
async function againstItself(source: EdgeSource, anchor: Axis): Promise<Listed[]> {
  const { correction, maximumPValue } = source.criteria;
  const [association] = await source.associate(anchor, [levelAxis(anchor.feature)]);
  if (!association.test || association.test.pValue > maximumPValue) return [];
  return [
    { feature: anchor.feature, table: async () => ({ association, correctedP: correction && null, isEdge: false }) },
  ];
}

function leftOutCounts({ leftOut, population }: EdgeSource): LeftOutCounts | undefined {
  if (!population.policy.tellsReasons) return undefined;
  const { weak, negative, untested } = leftOut.counts;
  return { weak, negative, untested };
}

/** Under a plain cut-off, a list that has tables does not count the untested pairs in its notes, as it never has. */
function leftOutNotes({ leftOut, criteria }: EdgeSource, areListed: boolean): Note[] {
  if (!judgesEffect(criteria)) return leftOut.notes().filter(({ code }) => code !== 'Untested');
  const { weak, negative, untested } = leftOut.counts;
  if (areListed || weak + negative + untested === 0) return leftOut.notes();
  const message = 'With include_left_out, the weak, negative and untested pairs are listed too, marked as such.';
  return [...leftOut.notes(), { level: 'INFO', code: 'HowToSee', message }];
}

/** Says why there is no table to give. */
async function refuseEmpty(source: EdgeSource, anchor: Axis, reason: string): Promise<never> {
  if (source.published) throw notPublished(source.published.standInFor(anchor.feature));
  const features = source.population.table.shape.features.filter((feature) => !source.adjustFor.includes(feature));
  if (!features.some(({ events }) => events)) {
    const sizes = (await source.associate(anchor, features.map(levelAxis))).map(({ groupSize }) => groupSize);
    if (!sizes.includes('large')) requireLarge(sizes.includes('small') ? 'small' : 'empty');
  }
  throw new NothingListed(reason, leftOutCounts(source));
}

/** One feature against all. A table's features come in its own order, and those of event data strongest first. */
export async function associateAll(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const { table, budget, page } = request;
  const notes: Note[] = [];
  const anchor = readAxis(request, body, 'feature', form, notes);
  const record = await cohortRecord(request, id);
  const year = request.year ?? record.year;
  const scope = { cohort: cohortOf(record), year, unit: body.unit ?? undefined };
  const adjustFor = adjustersBesides(request, body, [anchor], year, notes);
  const adjustedFor = adjustFor.map(({ name }) => name);
  if (adjustFor.length > 0) {
    const message = `Adjusted for ${adjustedFor.join(', ')}, which are themselves left out.`;
    notes.push({ level: 'INFO', code: 'Adjusted', message });
  }
  const source = await openEdgeSource({ table, scope, adjustFor, tabled: [anchor.feature], criteria: body }, budget);
  const { population, criteria } = source;
  notes.push(...population.testNotes(), ...criteria.notes);

  const hasOwnYear = (anchor.year ?? year) !== year;
  const selected = page.search || page.names || page.category ? new Set(table.select(page)) : undefined;
  const listsLeftOut = body.include_left_out ?? false;
  // Under a plain cut-off, what is left out is counted among all features.
  const isNarrowed = selected && judgesEffect(criteria) && !isRanked(criteria);
  const isWanted = isNarrowed ? ({ features }: Endpoint): boolean => selected.has(features[0]) : undefined;
  const passing = await listFeatures(source, anchor, hasOwnYear, { isWanted, listsLeftOut });
  notes.push(...leftOutNotes(source, listsLeftOut));
  if (!table.hasEvents) {
    if (!hasOwnYear && !table.isYear(anchor.feature)) passing.push(...(await againstItself(source, anchor)));
    const isLeftOut = ({ leftOut }: Listed): number => Number(leftOut !== undefined);
    passing.sort((a, b) => isLeftOut(a) - isLeftOut(b) || table.position(a.feature) - table.position(b.feature));
  }

  const listed = passing.filter(({ feature }) => selected?.has(feature) ?? true);
  if (listed.length === 0) {
    const reasons = [
      judgesEffect(criteria) ? 'no pair is an edge.' : `no table has a p-value of ${criteria.maximumPValue} or less.`,
      ...[...population.testNotes(), ...criteria.notes, ...source.leftOut.notes()].map(({ message }) => message),
    ];
    if (selected) reasons[0] = 'no table that passes is of a feature that was asked for.';
    await refuseEmpty(source, anchor, reasons.join(' '));
  }
  const defaultLimit = table.hasEvents ? table.dataset.profile.maxResults : undefined;
  const shown = pageOf(listed, { ...page, limit: page.limit ?? defaultLimit });
  if (page.limit === undefined && (page.offset ?? 0) + shown.length < listed.length) {
    const message = `${listed.length} tables ${listsLeftOut ? 'are listed' : 'pass'}, and the strongest ${shown.length} are given; use limit and offset for more.`;
    notes.push({ level: 'WARNING', code: 'ResultsTruncated', message });
  }
  // The tables of the pairs that are left out are quicker to count together.
  await source.associate(
    anchor,
    shown.flatMap(({ feature, leftOut }) => (leftOut ? levelAxis(feature) : [])),
  );
  const years: AnsweredTable['years'] = [anchor.year ?? year, year];
  const tables: AnsweredTable[] = [];
  for (const one of shown) {
    tables.push({
      ...(await one.table()),
      leftOut: one.leftOut,
      marksLeftOut: listsLeftOut,
      years,
      adjustedFor,
      criteria,
    });
  }
  const counts = { total: listed.length, leftOut: leftOutCounts(source) };
  return { ...matrixReply(request, record.features, tables), ...countedIn(population), notes, ...counts };
}
