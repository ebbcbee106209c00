// Reads all that a manifest leads to, and makes of it the version that a load would store.

import type { Profile } from '../dataset/version.js';
import { listSome } from '../fault.js';
import type { NewVersion } from '../store/save-version.js';
import { EVENT_DEFAULTS, type EventsConfig } from './config/events.js';
import { readDictionary } from './config/features.js';
import { type Manifest, readSuppliedBins } from './config/manifest.js';
import { type LoadContext, WARNINGS_OF_A_KIND } from './context.js';
import { otherInputs } from './input-digest.js';
import { columnMeanings } from './mappings/column-meanings.js';
import type { ConceptUse } from './mappings/coverage.js';
import { columnUses, type MappedTable, mapTable, type ReadTable, tableIds } from './mappings/map-tables.js';
import type { Mappings } from './mappings/mappings.js';
import { readExcluded } from './mappings/read-excluded.js';
import { openMappings, type PendingMappings } from './mappings/read-mappings.js';
import { accountForRows, type RowAccount } from './mappings/row-account.js';
import { type Hierarchy, honourRetiredIds, readHierarchy } from './ontology/subclasses.js';
import { plural } from './problems.js';
import type { LoadRequest } from './request.js';
import { buildEventTable } from './sources/events/event-table.js';
import { openEvents, readContextOf, sourceIds } from './sources/events/open-events.js';
import type { RecordTally } from './sources/events/source.js';
import { readTables } from './sources/tables.js';

export interface Draft {
  version: NewVersion;
  mappings: Mappings;
  /** Every recorded code and every column, and whether a reasoner can reach it. */
  uses(): ConceptUse[];
  /** What became of the rows of the SSSOM files. */
  mappingRows(): RowAccount[];
  /** Of an event dataset: what became of the records. */
  tallies: RecordTally[];
}

export interface DraftOptions {
  /** Given the dataset's labels, says which names of a compendium are worth keeping beside the dataset's own ids. */
  wantedNames?(labels: string[]): (name: string) => boolean;
}

/** A draft, less what is the same for every source. */
type Reading = Omit<Draft, 'version'> & Pick<NewVersion, 'tables' | 'cohorts' | 'subclasses' | 'profile'>;

interface Inputs extends DraftOptions {
  request: LoadRequest;
  manifest: Manifest;
  hierarchy: Hierarchy;
  pendingMappings: PendingMappings;
}

/** A default adjustment leaves out the patients who lack a value, which a steward should know of when they are many. */
const MOST_UNADJUSTED_SHARE = 0.05;

const namesOf = (tables: NewVersion['tables']): string[] =>
  tables.flatMap(({ features }) => features.flatMap(({ name, label }) => [name, label ?? name]));

function applyMappings(
  tables: NewVersion['tables'],
  manifest: Manifest,
  mappings: Mappings,
  { report }: LoadContext,
): { mapped: MappedTable[]; uses: Draft['uses'] } {
  const withMeanings = (): ReadTable[] => {
    const specs = tables.length > 0 ? readDictionary(manifest.features, manifest).dictionary : undefined;
    return tables.map((table) => ({ table, meanings: columnMeanings(table, specs?.get(table.name)) }));
  };
  const read = manifest.mappings.length > 0 ? withMeanings() : undefined;
  const warn = (message: string): void => report(`warning: ${message}`);
  return {
    mapped: read?.map((table) => mapTable(table, mappings, warn)) ?? tables.map((table) => ({ table, subclasses: [] })),
    uses: () => (read ?? withMeanings()).flatMap((table) => columnUses(table, mappings)),
  };
}

async function readWide(inputs: Inputs, context: LoadContext): Promise<Reading> {
  const { request, manifest, hierarchy } = inputs;
  const { tables, cohorts } = await readTables(request, manifest, context);
  const ids = tableIds(tables);
  const mappings = await inputs.pendingMappings({
    ids,
    isName: inputs.wantedNames?.(namesOf(tables)),
  });
  const { mapped, uses } = applyMappings(tables, manifest, mappings, context);
  const features = mapped.flatMap(({ table }) => table.features);
  return {
    profile: manifest.profile,
    tables: mapped.map(({ table }) => table),
    cohorts,
    subclasses: [...honourRetiredIds(hierarchy, features), ...mapped.flatMap(({ subclasses }) => subclasses)],
    mappings,
    uses,
    mappingRows: () => accountForRows(ids, mappings, hierarchy.edges),
    tallies: [],
  };
}

/** Of the usual adjustment, the features that the dataset has. */
function defaultAdjustment([table]: NewVersion['tables'], warn: (message: string) => void): string[] {
  const names = table.features.map(({ name }) => name);
  const present = EVENT_DEFAULTS.adjustFor.filter((name) => names.includes(name));
  const absent = EVENT_DEFAULTS.adjustFor.filter((name) => !names.includes(name));
  if (absent.length > 0) {
    const harm = `so answers are not adjusted for ${absent.length === 1 ? 'it' : 'them'}, and more edges will be only confounding`;
    const remedy = 'give birth dates and sex (for long tables, under events.patients), or set adjust_for';
    warn(`the dataset has no ${absent.join(' and no ')}, ${harm}; ${remedy}`);
  }
  for (const name of present) {
    let missing = 0;
    for (const code of table.codes(names.indexOf(name))) if (code === 0) missing++;
    if (missing <= MOST_UNADJUSTED_SHARE * table.patients.length) continue;
    warn(
      `${name} is missing for ${plural(missing, 'patient')}, whom adjusted answers leave out; fill it in, or set adjust_for`,
    );
  }
  return present;
}

/** A manifest that spells out an earlier release's defaults would otherwise keep them in silence. */
function warnOfWeakerRule(profile: Profile, warn: (message: string) => void): void {
  const { adjustFor, correction, systematicError, negativeEdges } = profile;
  const pinned = [
    ...(adjustFor.includes('RecordSize') ? [] : ['adjust_for without RecordSize']),
    ...(correction ? [] : ['correction: none']),
    ...(correction && correction.family !== 'dataset'
      ? [`correction: ${correction.method} without family: dataset`]
      : []),
    ...(systematicError === 0 ? ['systematic_error: 0'] : []),
    ...(negativeEdges ? ['negative_edges: true'] : []),
  ];
  if (pinned.length === 0) return;
  const harm = 'more edges will be only confounding or chance';
  const remedy = `remove ${pinned.length === 1 ? 'it' : 'them'} to get the current defaults (docs/statistics.md)`;
  warn(`the manifest pins old defaults for edges (${pinned.join('; ')}), so ${harm}; ${remedy}`);
}

async function readEvents(config: EventsConfig, inputs: Inputs, context: LoadContext): Promise<Reading> {
  const { request, manifest, hierarchy } = inputs;
  const warn = (message: string): void => context.report(`warning: ${message}`);
  const given = manifest.tables.length > 0 ? (await readTables(request, manifest, context)).tables : [];
  if (given.length === 0 && manifest.features)
    warn(`${manifest.features} is not used, since there is no tables.patient`);
  const plan = {
    config,
    joined: given.at(0),
    missing: manifest.missing,
    excluded: await readExcluded(config.exclude, inputs.pendingMappings, hierarchy.edges),
    subclasses: hierarchy.edges,
    otherInputs: otherInputs(request, manifest, config),
  };
  const source = await openEvents(plan, context);
  try {
    const labels = [...source.concepts.values()].flatMap(({ label }) => label ?? []);
    const ids = [...sourceIds(source), ...tableIds(given)];
    const mappings = await inputs.pendingMappings({
      ids,
      isName: inputs.wantedNames?.([...labels, ...namesOf(given)]),
    });
    const columns = applyMappings(given, manifest, mappings, context);
    const mapped = columns.mapped.at(0);
    const events = await buildEventTable(source, { ...plan, joined: mapped?.table }, mappings, readContextOf(context));
    const tables = [events.table];
    const profile: Profile = { ...manifest.profile };
    if (!manifest.stated.has('adjust_for')) profile.adjustFor = defaultAdjustment(tables, warn);
    warnOfWeakerRule(profile, warn);
    if (!manifest.stated.has('synthetic')) profile.synthetic = events.isSynthetic;
    // The roll-up keeps only the edges above its own concepts, and a joined feature may need any of the others.
    const hasJoinedConcepts = mapped?.table.features.some(({ id, identifiers }) => id || identifiers.length > 0);
    const joinedEdges = mapped && hasJoinedConcepts ? [...hierarchy.edges, ...mapped.subclasses] : [];
    return {
      profile,
      tables,
      subclasses: honourRetiredIds(
        { ...hierarchy, edges: [...events.subclasses, ...joinedEdges] },
        events.table.features,
      ),
      mappings,
      uses: () => [...events.uses, ...columns.uses()],
      mappingRows: () => accountForRows(ids, mappings, hierarchy.edges),
      tallies: events.tallies,
    };
  } finally {
    await source.close?.();
  }
}

function warnOfMergedTerms(tables: NewVersion['tables'], mappings: Mappings, warn: (message: string) => void): void {
  const ids = new Set(tables.flatMap(({ features }) => features.flatMap(({ id }) => id ?? [])));
  const merged = [...ids].map((id) => mappings.rivalsOf(id)).filter((terms) => terms.length > 1);
  if (merged.length === 0) return;
  const sets = listSome(
    merged.map((terms) => terms.toSorted().join(' = ')),
    WARNINGS_OF_A_KIND,
  );
  warn(`the mappings make one concept of several terms (${sets}); if that is wrong, cancel a row with Not`);
}

export async function draftDataset(
  request: LoadRequest,
  manifest: Manifest & { name: string },
  context: LoadContext,
  options: DraftOptions = {},
): Promise<Draft> {
  const { name, bins, subclasses, events } = manifest;
  const warn = (message: string): void => context.report(`warning: ${message}`);
  const suppliedBins = bins === undefined ? undefined : readSuppliedBins(bins);
  const hierarchy = await readHierarchy(subclasses, context.settings.limits, warn);
  const pendingMappings = await openMappings(manifest.mappings, context, hierarchy.retired);
  const inputs = { ...options, request, manifest, hierarchy, pendingMappings };
  const { mappings, uses, mappingRows, tallies, profile, ...data } = await (events
    ? readEvents(events, inputs, context)
    : readWide(inputs, context));
  warnOfMergedTerms(data.tables, mappings, warn);
  const version = { name, isDemo: request.isDemo, profile: { ...profile, suppliedBins }, ...data };
  return { version, mappings, uses, mappingRows, tallies };
}
