import { basename } from 'node:path';
import type { TableName } from '../dataset/feature.js';
import type { DisclosureRule } from '../dataset/version.js';
import { didYouMean, Fault, listSome, quote } from '../fault.js';
import type { Limits, Settings } from '../settings.js';
import { type NewTable, type NewVersion, saveVersion } from '../store/save-version.js';
import type { Database } from '../store/store.js';
import type { ConfigWarning } from './config/entry.js';
import { readDictionary } from './config/features.js';
import { type Manifest, readSuppliedBins } from './config/manifest.js';
import { openTable } from './formats/table.js';
import { normalizeVersion } from './normalization/normalize.js';
import { reportNormalization } from './normalization/report.js';
import { readSubclasses } from './ontology/subclasses.js';
import { Problems, plural } from './problems.js';
import { type LoadRequest, manifestOf } from './request.js';
import { openSourceDatabase } from './sources/database.js';
import { databaseParts, readCohorts } from './sources/icees-deployment.js';
import { type Part, readTable } from './table/read-table.js';

export type { LoadRequest };

export interface LoadContext {
  /** Not needed for a check. */
  database?: Database;
  settings: Settings;
  /** Takes progress and warnings, a line at a time. */
  report(line: string): void;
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
  disclosure: DisclosureRule;
  synthetic: boolean;
}

const PROGRESS_MS = 2000;
const WARNINGS_OF_A_KIND = 5;

function reportConfig(warnings: readonly ConfigWarning[], warn: (message: string) => void): void {
  for (const kind of new Set(warnings.map((warning) => warning.kind))) {
    const alike = warnings.filter((warning) => warning.kind === kind);
    for (const { place, feature, message } of alike.slice(0, WARNINGS_OF_A_KIND)) {
      warn(`${place}${feature === undefined ? '' : `, ${feature}`}: ${message}`);
    }
    const more = alike.length - WARNINGS_OF_A_KIND;
    if (more > 0) warn(`and ${more} more of that kind, which \`crosstab qc\` lists`);
  }
}

/** Where a table comes in several files, one whose name holds a single year may do without a year column. */
function fileParts(files: readonly string[], limits: Limits): Part[] {
  return files.map((path) => {
    const years = basename(path).match(/(?<!\d)(19|20)\d\d(?!\d|-\d)/g) ?? [];
    const year = files.length > 1 && years.length === 1 ? Number(years[0]) : undefined;
    return { year, open: (expected) => openTable(path, limits, expected) };
  });
}

async function readRows(
  request: LoadRequest,
  manifest: Manifest,
  { settings: { limits }, report }: LoadContext,
): Promise<Pick<NewVersion, 'tables' | 'cohorts'>> {
  const warn = (message: string): void => report(`warning: ${message}`);
  const { dictionary, warnings } = readDictionary(manifest.features, manifest);
  reportConfig(warnings, warn);
  let reported = Date.now();
  const progress = (place: string, rows: number): void => {
    if (Date.now() - reported < PROGRESS_MS) return;
    reported = Date.now();
    report(`${place}: read ${plural(rows, 'row')}`);
  };

  const source = request.from === undefined ? undefined : await openSourceDatabase(request.from);
  try {
    const sources: [TableName, Part[]][] = source
      ? [...(await databaseParts(source, request, limits))].map(([name, part]) => [name, [part]])
      : manifest.tables.map(({ name, files }) => [name, fileParts(files, limits)]);
    const problems = new Problems();
    const read: (() => NewTable)[] = [];
    for (const [name, parts] of sources) {
      const declared = manifest.tables.find((table) => table.name === name);
      const keys = {
        // With both tables, --id is the patient table's.
        id: (name === 'visit' && sources.length > 1 ? undefined : request.id) ?? declared?.id,
        patientId: (name === 'patient' && sources.length > 1 ? undefined : request.patientId) ?? declared?.patientId,
        year: request.year ?? declared?.year,
      };
      const takesAll = manifest.features === undefined;
      const specs = dictionary.get(name) ?? new Map();
      if (specs.size === 0 && !takesAll) {
        throw new Fault(
          'bad_data',
          `${manifest.features} has no ${name} features; add them, or choose a table with --table`,
        );
      }
      const plan = { name, keys, parts, specs, takesAll, missing: manifest.missing };
      read.push(await readTable(plan, { limits, problems, warn, progress }));
    }
    problems.refuse();
    const names = sources.map(([name]) => name);
    const cohorts = source && request.fromTable === undefined ? await readCohorts(source, names, warn) : undefined;
    return { tables: read.map((finish) => finish()), cohorts };
  } finally {
    await source?.close();
  }
}

function checkAdjustment({ profile, tables }: NewVersion): void {
  const names = new Set(tables.flatMap(({ features }) => features.map(({ name }) => name)));
  const unknown = profile.adjustFor.find((name) => !names.has(name));
  if (unknown === undefined) return;
  const remedy = didYouMean(unknown, names) || '; remove it, or declare it';
  throw new Fault('bad_data', `adjust_for names ${quote(unknown)}, which is not a loaded feature${remedy}`);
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
  const { disclosure, synthetic } = draft.profile;
  const extras = { subclasses: draft.subclasses.length, cohorts: draft.cohorts?.length ?? 0 };
  const hasConcepts = draft.tables.some(({ features }) =>
    features.some(({ id, identifiers, nameLookup }) => id || identifiers.length > 0 || nameLookup.length > 0),
  );
  return { name: draft.name, version, tables, ...extras, hasConcepts, identifiers, disclosure, synthetic };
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
    ...(await readRows(request, manifest, context)),
  };
  checkAdjustment(draft);
  if (request.check) return summarize(draft);
  if (!context.database) throw new TypeError('a load that is not a check needs a database');
  const identifiers = await normalize(draft, context);
  return summarize(draft, await saveVersion(context.database, draft), identifiers);
}
