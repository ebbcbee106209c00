import { flipped } from '../analysis/association.js';
import { type Axis, axisNotes, coverage, levelAxis, qualifiedAxis, splitAxis } from '../analysis/axis.js';
import type { DataTable } from '../analysis/dataset.js';
import type { GroupSize } from '../analysis/disclosure/released.js';
import type { AskedCriteria } from '../analysis/edges/criteria.js';
import { openEdgeSource } from '../analysis/edges/open.js';
import { ENDPOINT_BYTES, type Endpoint, Partners } from '../analysis/edges/partners.js';
import type { EdgeSource, Relation } from '../analysis/edges/source.js';
import type { Unit } from '../analysis/scope.js';
import { adjusters } from '../analysis/strata.js';
import { readOneFeature } from '../dataset/cohort.js';
import type { Feature } from '../dataset/feature.js';
import { pageOf } from '../dataset/search.js';
import { Fault, listSome } from '../fault.js';
import { Cache } from '../runtime/cache.js';
import { cohortOf } from '../store/cohorts.js';
import type { Note } from './answers.js';
import { type AnsweredTable, matrixReply } from './matrix.js';
import { countedIn, type Reply } from './reply.js';
import { cohortRecord, type IceesRequest } from './request.js';

export interface AssociationBody extends AskedCriteria {
  feature?: unknown;
  feature_a?: unknown;
  feature_b?: unknown;
  check_coverage_is_full?: boolean | null;
  adjust_for?: string[] | null;
  unit?: Unit | null;
}

/** `split` is one qualifier against the rest; `binned`, the routes ending in 2, is a bin for each qualifier. */
export type AxisForm = 'split' | 'binned';

function readAxis(
  request: IceesRequest,
  body: AssociationBody,
  key: 'feature' | 'feature_a' | 'feature_b',
  form: AxisForm,
  notes: Note[],
): Axis {
  const axis = (form === 'split' ? splitAxis : qualifiedAxis)(request.table, readOneFeature(body[key], key));
  const { gaps, overlaps } = coverage(axis);
  const { name } = axis.feature;
  if (body.check_coverage_is_full && gaps.length + overlaps.length > 0) {
    const faults = [
      ...(overlaps.length > 0 ? [`overlap on ${listSome(overlaps)}`] : []),
      ...(gaps.length > 0 ? [`leave a gap at ${listSome(gaps)}`] : []),
    ];
    throw new Fault(
      'bad_request',
      `${key}: the bins of ${name} ${faults.join(' and ')}; put each level in exactly one bin`,
    );
  }
  if (overlaps.length > 0) {
    const message = `The bins of ${name} overlap on ${listSome(overlaps)}, so rows are counted twice and there is no test.`;
    notes.push({ level: 'WARNING', code: 'OverlappingBins', message });
  }
  // The second bin of a split is only the rest.
  notes.push(...axisNotes(form === 'split' ? { ...axis, qualifiers: axis.qualifiers?.slice(0, 1) } : axis));
  return axis;
}

/** A feature cannot be adjusted for itself: within its own strata it does not vary. */
function adjustersBesides(
  request: IceesRequest,
  body: AssociationBody,
  axes: Axis[],
  year: number | undefined,
  notes: Note[],
): Feature[] {
  return adjusters(request.table, body.adjust_for).filter((feature) => {
    const isAsked = axes.some((axis) => axis.feature === feature && (axis.year ?? year) === year);
    const message = `${feature.name} is one of the table's own features, so it is left out of adjust_for.`;
    if (isAsked) notes.push({ level: 'INFO', code: 'NotAdjustedForItself', message });
    return !isAsked;
  });
}

export function requireLarge(groupSize: GroupSize): void {
  if (groupSize === 'empty')
    throw new Fault('no_rows', 'no row of this cohort and year has a value of every asked feature');
  if (groupSize === 'small') {
    throw new Fault(
      'small_cohort',
      'too few patients of this cohort have a value of every asked feature; widen it or its year',
    );
  }
}

export async function associateTwo(
  request: IceesRequest,
  id: string,
  body: AssociationBody,
  form: AxisForm,
): Promise<Reply> {
  const notes: Note[] = [];
  const axes = (['feature_a', 'feature_b'] as const).map((key) => readAxis(request, body, key, form, notes));
  const record = await cohortRecord(request, id);
  const contextYear = request.year ?? record.year;
  const years = axes.map((axis) => axis.year ?? contextYear) as AnsweredTable['years'];
  // The rows counted are of feature_b's year, or of all years if feature_a has none; the other is read by patient.
  const [anchor, target] = years[0] === undefined && years[1] !== undefined ? [1, 0] : [0, 1];
  const year = years[target];
  const scope = {
    cohort: { ...cohortOf(record), year: record.year ?? request.year },
    year,
    followPatients: years[0] !== years[1],
    unit: body.unit ?? undefined,
  };
  const dated = axes.map((axis, at) => ({ ...axis, year: years[at] }));
  const adjustFor = adjustersBesides(request, body, dated, year, notes);
  if (adjustFor.length > 0 && years[0] !== years[1]) {
    const when = year === undefined ? 'the year of each row' : year;
    const message = `The features of adjust_for are read in ${when}, as ${axes[target].feature.name} is.`;
    notes.push({ level: 'INFO', code: 'AdjustedInYear', message });
  }
  const tabled = axes.map(({ feature }) => feature);
  const source = await openEdgeSource({ table: request.table, scope, adjustFor, tabled }, request.budget);
  const { population } = source;
  notes.push(...population.testNotes());
  if (request.table.relatives(axes[0].feature).includes(axes[1].feature)) {
    const message = `${axes[0].feature.name} and ${axes[1].feature.name} go together by definition, so there is no test.`;
    notes.push({ level: 'INFO', code: 'RelatedByDefinition', message });
  }
  const [found] = await source.associate(dated[anchor], [dated[target]]);
  requireLarge(found.groupSize);
  const matrix = {
    association: anchor === 0 ? found : flipped(found),
    years,
    adjustedFor: adjustFor.map(({ name }) => name),
  };
  return { ...matrixReply(request, record.features, matrix), ...countedIn(population), notes };
}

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

/** A feature that passes. Its table is built only if it is on the page. */
interface Listed {
  feature: Feature;
  table(): Promise<Pick<AnsweredTable, 'association' | 'correctedP'>>;
}

/** The features that pass, strongest first. In another year than the population's, the anchor's own is one of them. */
async function passingFeatures(source: EdgeSource, anchor: Axis, hasOwnYear: boolean): Promise<Listed[]> {
  const asked = { ...endpointOf(anchor.feature), axis: anchor, ...(hasOwnYear && { id: '', features: [] }) };
  const question = { asked, partners: everyFeature(source.population.table) };
  await source.prepare([question]);
  return (await source.find(question)).map(({ partner, relation }) => ({
    feature: partner.features[0],
    async table() {
      // A partner of one feature has one study, so its match always gives a relation.
      const { studies, correctedP } = (await relation()) as Relation;
      return { association: studies[0], correctedP };
    },
  }));
}

/** A feature against itself is in no family. ICEES lists it, and so do we on a table. */
async function againstItself(source: EdgeSource, anchor: Axis): Promise<Listed[]> {
  const { correction, maximumPValue } = source.criteria;
  const [association] = await source.associate(anchor, [levelAxis(anchor.feature)]);
  if (!association.test || association.test.pValue > maximumPValue) return [];
  return [{ feature: anchor.feature, table: async () => ({ association, correctedP: correction && null }) }];
}

/** Says why there is no table to give. */
async function refuseEmpty(source: EdgeSource, anchor: Axis, reason: string): Promise<never> {
  const features = source.population.table.shape.features.filter((feature) => !source.adjustFor.includes(feature));
  if (!features.some(({ events }) => events)) {
    const sizes = (await source.associate(anchor, features.map(levelAxis))).map(({ groupSize }) => groupSize);
    if (!sizes.includes('large')) requireLarge(sizes.includes('small') ? 'small' : 'empty');
  }
  throw new Fault('no_rows', reason);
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
  const passing = await passingFeatures(source, anchor, hasOwnYear);
  notes.push(...source.leftOut.notes().filter(({ code }) => code === 'LeftOut'));
  if (!table.hasEvents) {
    if (!hasOwnYear && !table.isYear(anchor.feature)) passing.push(...(await againstItself(source, anchor)));
    passing.sort((a, b) => table.position(a.feature) - table.position(b.feature));
  }

  const selected = page.search || page.names || page.category ? new Set(table.select(page)) : undefined;
  const listed = passing.filter(({ feature }) => selected?.has(feature) ?? true);
  if (listed.length === 0) {
    const reasons = [
      `no table has a p-value of ${criteria.maximumPValue} or less.`,
      ...notes.map((note) => note.message),
    ];
    const reason = selected ? 'no table that passes is of a feature that was asked for' : reasons.join(' ');
    await refuseEmpty(source, anchor, reason);
  }
  const defaultLimit = table.hasEvents ? table.dataset.profile.maxResults : undefined;
  const shown = pageOf(listed, { ...page, limit: page.limit ?? defaultLimit });
  if (page.limit === undefined && (page.offset ?? 0) + shown.length < listed.length) {
    const message = `${listed.length} tables pass, and the strongest ${shown.length} are given; use limit and offset for more.`;
    notes.push({ level: 'WARNING', code: 'ResultsTruncated', message });
  }
  const tables: AnsweredTable[] = [];
  for (const one of shown) tables.push({ ...(await one.table()), years: [anchor.year ?? year, year], adjustedFor });
  return { ...matrixReply(request, record.features, tables), ...countedIn(population), notes, total: listed.length };
}
