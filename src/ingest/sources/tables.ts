// Wide tables as a source: a column for each feature, in files or in ICEES's database.
import { basename } from 'node:path';
import type { TableName } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import type { Limits } from '../../settings.js';
import type { NewTable, NewVersion } from '../../store/save-version.js';
import type { ConfigWarning } from '../config/entry.js';
import { readDictionary } from '../config/features.js';
import type { Manifest } from '../config/manifest.js';
import type { JoinSource, TableSource } from '../config/table-source.js';
import { type LoadContext, throttled, WARNINGS_OF_A_KIND } from '../context.js';
import { openTable } from '../formats/table.js';
import { Problems, plural } from '../problems.js';
import type { LoadRequest } from '../request.js';
import { type JoinedPart, type Part, readTable } from '../table/read-table.js';
import { openSourceDatabase } from './database.js';
import { databaseParts, readCohorts } from './icees-deployment.js';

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

/** The year in a file's name, if it holds just one. */
export function yearInName(path: string): number | undefined {
  const years = basename(path).match(/(?<!\d)(19|20)\d\d(?!\d|-\d)/g) ?? [];
  return years.length === 1 ? Number(years[0]) : undefined;
}

/** Where a table comes in several files, one whose name holds a year may do without a year column. */
function fileParts({ files, columns }: TableSource, limits: Limits): Part[] {
  return files.map((path) => ({
    year: files.length > 1 ? yearInName(path) : undefined,
    open: (expected) => openTable(path, limits, expected, columns),
  }));
}

/** A joined file's name gives its year only where the table's own files are named by year too. */
function joinedParts(join: readonly JoinSource[], own: readonly Part[], limits: Limits): JoinedPart[] {
  const isYearly = own.every(({ year }) => year !== undefined);
  return join.map(({ file, id }) => ({
    id,
    year: isYearly ? yearInName(file) : undefined,
    open: (expected) => openTable(file, limits, expected),
  }));
}

export async function readTables(
  request: LoadRequest,
  manifest: Manifest,
  { settings: { limits }, report }: LoadContext,
): Promise<Pick<NewVersion, 'tables' | 'cohorts'>> {
  const warn = (message: string): void => report(`warning: ${message}`);
  const { dictionary, warnings } = readDictionary(manifest.features, manifest);
  reportConfig(warnings, warn);
  const reportProgress = throttled(report);
  const progress = (place: string, rows: number): void => reportProgress(() => `${place}: read ${plural(rows, 'row')}`);

  const source = request.from === undefined ? undefined : await openSourceDatabase(request.from, warn);
  try {
    const sources: [TableName, Part[]][] = source
      ? [...(await databaseParts(source, request, limits))].map(([name, part]) => [name, [part]])
      : manifest.tables.map((table) => [table.name, fileParts(table, limits)]);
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
      const joined = joinedParts(declared?.join ?? [], parts, limits);
      const plan = { name, keys, parts, joined, specs, takesAll, missing: manifest.missing };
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
