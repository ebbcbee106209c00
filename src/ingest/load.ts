import type { TableName } from '../dataset/feature.js';
import type { Profile } from '../dataset/version.js';
import { listSome } from '../fault.js';
import { type NewVersion, saveVersion } from '../store/save-version.js';
import type { Database } from '../store/store.js';
import { listVersions, pickVersion, readVersion } from '../store/versions.js';
import { type LoadContext, WARNINGS_OF_A_KIND } from './context.js';
import { type Draft, draftDataset } from './draft.js';
import { inputDigest } from './input-digest.js';
import { coverageOf, FLOOR, type KindCoverage } from './mappings/coverage.js';
import type { RowAccount } from './mappings/row-account.js';
import { normalizeVersion } from './normalization/normalize.js';
import { reportNormalization } from './normalization/report.js';
import { type LoadRequest, manifestOf } from './request.js';
import { reviewDraft } from './review.js';

export type { LoadContext, LoadRequest };

export interface EventSummary {
  concepts: number;
  /** Recorded, but of too few patients to be kept. */
  rareConcepts: number;
  /** For each table of the source: how many records it has, how many count, and the others by reason. */
  records: { table: string; records: number; counted: number; leftOut: Record<string, number> }[];
}

export interface LoadSummary {
  name: string;
  /** None after a check. */
  version?: number;
  tables: { name: TableName; rows: number; patients: number; features: number; years: number[] }[];
  subclasses: number;
  cohorts: number;
  /** Whether any feature says what it measures, by an id or a name to look up. */
  hasConcepts: boolean;
  /** What the Name Resolver and the Node Normalizer did, a line for each that answered. */
  identifiers: string[];
  profile: Profile;
  /** Set where `ifChanged` found nothing to do. `version` is then the served one, and nothing was counted. */
  isUnchanged?: boolean;
  events?: EventSummary;
  /** Of an event dataset, or one with mappings. */
  coverage?: KindCoverage[];
  /** For each SSSOM file, what became of its rows. */
  mappingRows?: RowAccount[];
}

/** Adds what the services know to a draft. A service that is down costs the load nothing but that. */
async function normalize(draft: NewVersion, { settings, report }: LoadContext): Promise<string[]> {
  const warn = (message: string): void => report(`warning: ${message}`);
  const run = await normalizeVersion(draft, settings);
  draft.normalization = run.normalization;
  for (const { message } of run.failures) {
    warn(`${message}, so the load goes on with the declared ids; run \`crosstab normalize ${draft.name}\` later`);
  }
  const { totals, warnings } = reportNormalization(draft, run);
  for (const warning of warnings.slice(0, WARNINGS_OF_A_KIND)) warn(warning);
  const more = warnings.length - WARNINGS_OF_A_KIND;
  if (more > 0) warn(`and ${more} more about identifiers, which \`crosstab normalize ${draft.name}\` lists`);
  const nameOnly = draft.tables
    .flatMap(({ features }) => features)
    .filter(({ id, identifiers, nameLookup }) => !id && identifiers.length === 0 && nameLookup.length > 0);
  if (!settings.nameResolverUrl && nameOnly.length > 0) {
    const names = listSome([...new Set(nameOnly.map(({ name }) => name))], 5);
    warn(`name_lookup needs NAME_RESOLVER_URL, so no TRAPI answer will hold ${names}`);
  }
  return totals;
}

function summarize({ version: draft, uses, mappingRows, tallies }: Draft, hasMappings: boolean): LoadSummary {
  const tables = draft.tables.map(({ name, patients, patientIds, features, years = new Uint16Array(0) }) => {
    const isPresent: boolean[] = [];
    for (let row = 0; row < years.length; row++) isPresent[years[row]] = true;
    const counts = { rows: patients.length, patients: patientIds.length, features: features.length };
    return { name, ...counts, years: Object.keys(isPresent).map(Number) };
  });
  const extras = { subclasses: draft.subclasses.length, cohorts: draft.cohorts?.length ?? 0 };
  const features = draft.tables.flatMap((table) => table.features);
  const hasConcepts = features.some(
    ({ id, identifiers, nameLookup }) => id || identifiers.length > 0 || nameLookup.length > 0,
  );
  const summary: LoadSummary = {
    name: draft.name,
    tables,
    ...extras,
    hasConcepts,
    identifiers: [],
    profile: draft.profile,
  };
  const used = hasMappings || draft.profile.hasEvents ? uses() : undefined;
  if (used) summary.coverage = coverageOf(used, draft.profile);
  if (hasMappings) summary.mappingRows = mappingRows();
  if (used && draft.profile.hasEvents) {
    summary.events = {
      concepts: features.filter((feature) => feature.events).length,
      rareConcepts: used.filter(({ patients, column }) => !column && patients <= FLOOR).length,
      records: tallies.map(({ table, records, counted, leftOut }) => ({
        table,
        records,
        counted,
        leftOut: Object.fromEntries([...leftOut].sort()),
      })),
    };
  }
  return summary;
}

/** The summary of the served version, if it was loaded from the same inputs. */
async function unchanged(database: Database, name: string, digest: string): Promise<LoadSummary | undefined> {
  const served = await servedProfile(database, name);
  if (served?.profile.inputDigest !== digest) return undefined;
  return {
    name,
    ...served,
    isUnchanged: true,
    tables: [],
    subclasses: 0,
    cohorts: 0,
    hasConcepts: true,
    identifiers: [],
  };
}

async function servedProfile(
  database: Database,
  name: string,
): Promise<{ version: number; profile: Profile } | undefined> {
  const versions = await listVersions(database);
  if (!versions.some((entry) => entry.name === name)) return undefined;
  const { version, profile } = await readVersion(database, pickVersion(versions, name).id);
  return { version, profile };
}

/** Reads and checks a dataset and then, unless this is a check, stores it as a new version: whole or not at all. */
export async function loadDataset(request: LoadRequest, context: LoadContext): Promise<LoadSummary> {
  const manifest = manifestOf(request);
  const read = async (): Promise<[NewVersion, LoadSummary]> => {
    const draft = await draftDataset(request, manifest, context);
    await reviewDraft(draft.version, context);
    return [draft.version, summarize(draft, manifest.mappings.length > 0)];
  };
  if (request.check) return (await read())[1];
  const { database } = context;
  if (!database) throw new TypeError('a load that is not a check needs a database');
  // The inputs are hashed while they are read, and no further if that fails.
  const hashing = new AbortController();
  try {
    const digest = inputDigest(request, manifest, hashing.signal);
    if (request.ifChanged) {
      const known = await digest;
      const same = known === undefined ? undefined : await unchanged(database, manifest.name, known);
      if (same) return same;
      if (known === undefined) context.report('--if-changed can compare only plain files, so the load goes ahead');
    }
    const [version, summary] = await read();
    version.profile.inputDigest = await digest;
    const identifiers = await normalize(version, context);
    return { ...summary, identifiers, version: await saveVersion(database, version) };
  } finally {
    hashing.abort();
  }
}
