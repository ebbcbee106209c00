// Answers what goes with a feature, from any source.
import { judgesEffect } from '../../analysis/edges/criteria.js';
import { untestedNote } from '../../analysis/edges/left-out.js';
import { didYouMean, Fault, listSome, quote } from '../../fault.js';
import type {
  DatasetVersion,
  LeftOutCounts,
  LeftOutReason,
  ListedFeature,
  Matrix,
  Note,
  Provenance,
} from '../../icees/answers.js';
import { NothingListed } from '../../icees/reply.js';
import type { QueryOptions } from '../../trapi/types.js';
import { findCohort } from './cohort.js';
import { idOf, inCategories, labelOf, titleOf } from './features.js';
import { findMatches } from './matches.js';
import { type Row, rowOf } from './rows.js';
import type { Place, Source, Tables } from './source.js';

/** The largest page that the API takes. */
const ALL = 1_000_000_000;

export interface Question {
  words: string;
  categories: string[];
  /** Words that the other feature must match. */
  partner?: string;
  cohort: string[];
  year?: number;
  limit: number;
  /** Whether to list the pairs that are too weak, negative or untested too. */
  listsLeftOut: boolean;
  options: QueryOptions;
}

export interface Match {
  name: string;
  id: string | null;
  feature: string;
  title: string;
}

export interface Answer {
  matched: Match;
  other_matches: Match[];
  dataset: Provenance;
  /** The dataset, version, table, year and cohort, in words. */
  about: string;
  unit: string;
  adjusted_for: string[];
  correction: string | null;
  correction_family: string | null;
  systematic_error: number;
  negative_edges: boolean;
  maximum_p_value: number;
  disclosure_rule: string;
  terms: string;
  notes: Note[];
  /** How many are listed, before the limit. */
  total: number;
  /** How many more `--all` would list, though they are no edges. */
  left_out: LeftOutCounts | null;
  results: Row[];
}

async function findPlace(source: Source, options: QueryOptions): Promise<{ place: Place; version: DatasetVersion }> {
  const { datasets } = await source.datasets();
  const names = datasets.map(({ name }) => name);
  if (names.length === 0) throw new Fault('unknown_dataset', 'there is no dataset; run `crosstab load`');
  const dataset =
    options.dataset === undefined
      ? (datasets.find((one) => one.default) ?? datasets[0])
      : datasets.find(({ name }) => name === options.dataset);
  if (!dataset) {
    const remedy = didYouMean(options.dataset as string, names) || `; give one of ${listSome(names)}`;
    throw new Fault('unknown_dataset', `there is no dataset ${quote(options.dataset)}${remedy}`);
  }
  const wanted = options.dataset_version ?? dataset.version;
  const version = dataset.versions.find((one) => one.version === wanted);
  if (!version) {
    const known = listSome(dataset.versions.map((one) => one.version));
    throw new Fault('unknown_dataset', `${dataset.name} does not offer version ${wanted}; give one of ${known}`);
  }
  return { place: { dataset: dataset.name, version: wanted, table: options.table ?? version.tables[0].name }, version };
}

function matchOf(feature: ListedFeature): Match {
  return { name: labelOf(feature), id: idOf(feature) ?? null, feature: feature.name, title: titleOf(feature) };
}

/** That no table passes is an answer, and the reason is its note. */
function emptyTables(error: unknown): Partial<Tables> {
  if (!(error instanceof Fault) || !['no_rows', 'not_published'].includes(error.code)) throw error;
  const left_out = error instanceof NothingListed ? error.leftOut : undefined;
  return { left_out, notes: [{ level: 'INFO', code: 'NoResults', message: error.message }] };
}

/** An answer with no table does not say whom it is about, so the question does. */
function askedScope({ name, version, synthetic }: Provenance, { table }: Place, { year, cohort }: Question): string {
  const parts = [`${name}${synthetic ? ' (synthetic)' : ''} version ${version}`, `${table} table`];
  return [...parts, year === undefined ? 'all years' : `year ${year}`, ...cohort].join(', ');
}

/** Cases are counted in the whole table, so they can outnumber the patients of an adjusted test. */
function partlyTestedNotes(matrices: Matrix[]): Note[] {
  if (!matrices.some(({ total, cmh_total }) => (cmh_total ?? total) < 0.99 * total)) return [];
  const message = 'Some patients are left out of an adjusted test, but they are among the cases.';
  return [{ level: 'INFO', code: 'PartlyTested', message }];
}

function everyLevel({ name, levels }: ListedFeature): object {
  return { [name]: levels.map((value) => ({ operator: '=', value })) };
}

export async function answerQuestion(source: Source, question: Question): Promise<Answer> {
  const { options, year } = question;
  const { place, version } = await findPlace(source, options);
  const [asked, ...others] = await findMatches(source, place, question.words);
  const [partner] = question.partner === undefined ? [] : await findMatches(source, place, question.partner);
  const { features, dataset } = await source.features(place, {});
  // Another measure of the asked concept would only agree with it.
  const same = new Set([asked.name, ...asked.concepts.flatMap((concept) => concept.features)]);
  const candidates = new Map(inCategories(features, question.categories).map((one) => [one.name, one]));
  const cohort = await findCohort(source, place, question.cohort, features);

  const { maximum_p_value, minimum_support, correction, systematic_error, negative_edges, adjust_for } = options;
  const { unit = 'patient' } = options;
  const asking = { maximum_p_value, minimum_support, correction, systematic_error, negative_edges, adjust_for, unit };
  // A server of an earlier release gives neither.
  const systematicError = systematic_error ?? version.systematic_error ?? 0;
  const negativeEdges = negative_edges ?? version.negative_edges ?? true;
  // Under a plain cut-off, an answer holds edges alone.
  const showsLeftOut = judgesEffect({ systematicError, negativeEdges });
  const body = { ...asking, feature: everyLevel(asked), include_left_out: showsLeftOut && question.listsLeftOut };
  // Events come strongest first, so one page will do. The API takes one category, and several are picked out here.
  const hasEvents = version.tables.some(({ name, events }) => name === place.table && events);
  const isPaged = hasEvents && question.categories.length <= 1;
  const limit = isPaged ? Math.min(ALL, question.limit + same.size) : ALL;
  const query = { year, search: question.partner, category: isPaged ? question.categories[0] : undefined, limit };
  const tables = await source.associate(place, cohort, body, query).catch(emptyTables);

  const matrices = tables['return value'] ?? [];
  const rows = matrices.flatMap((matrix) => {
    const other = candidates.get(matrix.feature_b.feature_name);
    return other && !same.has(other.name) ? rowOf(matrix, asked, other) : [];
  });
  const total = (tables.total ?? 0) - (matrices.length - rows.length);
  const isLeftOut = ({ left_out }: Row): number => Number(left_out !== null);
  rows.sort((a, b) => isLeftOut(a) - isLeftOut(b) || b.score - a.score || a.p_value - b.p_value);

  // The pair that `--with` names best is given, edge or not.
  const adjusters = (adjust_for ?? version.adjust_for).filter((name) => name !== asked.name);
  const judgesPairs = showsLeftOut || version.systematic_error > 0 || version.negative_edges === false;
  const hasEveryTable = version.access === 'live' || version.publish?.pairs !== 'edges';
  const isWanted = partner && judgesPairs && candidates.has(partner.name) && !same.has(partner.name);
  const isMissing = isWanted && rows.length >= total && !rows.some(({ feature }) => feature === partner.name);
  if (isMissing && adjusters.includes(partner.name)) {
    const remedy = hasEveryTable ? '; leave it out of --adjust-for' : '';
    const message = `${partner.name} is adjusted for, so it is not tested${remedy}.`;
    tables.notes = [...(tables.notes ?? []), { level: 'INFO', code: 'PartnerAdjustedFor', message }];
  } else if (isMissing && hasEveryTable) {
    const both = { ...asking, feature_a: everyLevel(asked), feature_b: everyLevel(partner) };
    const pair = await source.pair(place, cohort, both, { year });
    const row = rowOf(pair['return value'], asked, partner);
    // Alone it may pass a correction that it has failed among the others. Only their list knows why.
    const reasonInList = async (): Promise<LeftOutReason> => {
      const listing = source.associate(place, cohort, { ...body, include_left_out: true }, { ...query, limit: ALL });
      const listed = (await listing.catch(emptyTables))['return value'] ?? [];
      return listed.find(({ feature_b }) => feature_b.feature_name === partner.name)?.left_out ?? 'insignificant';
    };
    rows.push({ ...row, left_out: row.left_out ?? (await reasonInList()) });
    // An empty list has only its reason to tell, which the row now does.
    const notes = pair.notes?.filter(({ code }) => code !== 'JudgedAlone');
    if (matrices.length === 0) Object.assign(tables, { about: pair.about, notes, left_out: undefined });
  }
  // A table lists the asked feature against itself, so its answer is never the empty one that counts these.
  const untested = !showsLeftOut && rows.length === 0 && matrices.length > 0 ? (tables.left_out?.untested ?? 0) : 0;
  const untestedNotes = untested > 0 ? [untestedNote(untested)] : [];
  const family = correction ? (correction.family ?? 'query') : (version.correction_family ?? 'query');
  const method = correction?.method ?? version.correction;
  return {
    matched: matchOf(asked),
    other_matches: others.map(matchOf),
    dataset,
    about: tables.about ?? askedScope(dataset, place, question),
    unit,
    adjusted_for: matrices.length > 0 ? (matrices[0].adjusted_for ?? []) : adjusters,
    correction: method === 'none' ? null : method,
    correction_family: method === 'none' || method === null ? null : family,
    systematic_error: systematicError,
    negative_edges: negativeEdges,
    maximum_p_value: maximum_p_value ?? version.maximum_p_value,
    disclosure_rule: version.disclosure_rule,
    terms: version.terms,
    notes: [...(tables.notes ?? []), ...untestedNotes, ...partlyTestedNotes(matrices)],
    total: Math.max(total, rows.length),
    left_out: showsLeftOut && !question.listsLeftOut ? (tables.left_out ?? null) : null,
    results: rows.slice(0, question.limit),
  };
}
