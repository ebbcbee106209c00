import type { TableName } from '../dataset/feature.js';
import type { Profile } from '../dataset/version.js';
import { listSome } from '../fault.js';
import { type NewVersion, saveVersion } from '../store/save-version.js';
import { readSuppliedBins } from './config/manifest.js';
import { type LoadContext, WARNINGS_OF_A_KIND } from './context.js';
import { normalizeVersion } from './normalization/normalize.js';
import { reportNormalization } from './normalization/report.js';
import { readSubclasses } from './ontology/subclasses.js';
import { type LoadRequest, manifestOf } from './request.js';
import { reviewDraft } from './review.js';
import { readTables } from './sources/tables.js';

export type { LoadContext, LoadRequest };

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

function summarize(draft: NewVersion, version?: number, identifiers: string[] = []): LoadSummary {
  const tables = draft.tables.map(({ name, patients, patientIds, features, years = new Uint16Array(0) }) => {
    const isPresent: boolean[] = [];
    for (let row = 0; row < years.length; row++) isPresent[years[row]] = true;
    const counts = { rows: patients.length, patients: patientIds.length, features: features.length };
    return { name, ...counts, years: Object.keys(isPresent).map(Number) };
  });
  const extras = { subclasses: draft.subclasses.length, cohorts: draft.cohorts?.length ?? 0 };
  const hasConcepts = draft.tables.some(({ features }) =>
    features.some(({ id, identifiers, nameLookup }) => id || identifiers.length > 0 || nameLookup.length > 0),
  );
  return { name: draft.name, version, tables, ...extras, hasConcepts, identifiers, profile: draft.profile };
}

/** Reads and checks a dataset and then, unless this is a check, stores it as a new version: whole or not at all. */
export async function loadDataset(request: LoadRequest, context: LoadContext): Promise<LoadSummary> {
  const manifest = manifestOf(request);
  const { name, bins, subclasses } = manifest;
  const draft: NewVersion = {
    name,
    isDemo: request.isDemo,
    profile: { ...manifest.profile, suppliedBins: bins === undefined ? undefined : readSuppliedBins(bins) },
    subclasses: subclasses === undefined ? [] : await readSubclasses(subclasses, context.settings.limits),
    ...(await readTables(request, manifest, context)),
  };
  await reviewDraft(draft, context);
  if (request.check) return summarize(draft);
  if (!context.database) throw new TypeError('a load that is not a check needs a database');
  const identifiers = await normalize(draft, context);
  return summarize(draft, await saveVersion(context.database, draft), identifiers);
}
