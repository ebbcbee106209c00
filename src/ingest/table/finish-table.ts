import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature, TableName } from '../../dataset/feature.js';
import { Fault, listSome } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';
import type { Column } from '../coding/column.js';
import { looksLikeDate } from '../coding/values.js';
import { plural } from '../problems.js';

/** A table whose rows have all been read. */
export interface TableReading {
  name: TableName;
  takesAll: boolean;
  specs: FeatureSpec[];
  columns: Map<FeatureSpec, Column>;
  files: { place: string; read: Map<FeatureSpec, number> }[];
  whose: Pick<NewTable, 'patients' | 'patientIds' | 'years'>;
}

/** Whether the steward has said what the levels are, or that the data may say. */
function hasVouchedLevels({ enum: listed, bins, minimum, maximum, open }: FeatureSpec): boolean {
  return Boolean(listed ?? bins ?? open) || (minimum !== undefined && maximum !== undefined);
}

/** Levels are served, so those that come from the data alone must not name people or days. */
function couldSingleOut({ levels }: Feature, patients: number): boolean {
  return (levels.length > 10 && levels.length * 2 > patients) || levels.some((level) => looksLikeDate(String(level)));
}

/** Settles each feature's levels, and says which features the table lacks. */
export function finishTable(reading: TableReading, warn: (message: string) => void): NewTable {
  const { name, takesAll, specs, columns, files, whose } = reading;
  const rows = whose.patients.length;
  const places = listSome(files.map(({ place }) => place));
  if (rows === 0) throw new Fault('bad_data', `${places}: there are no rows under the header; check the export`);
  const warnOf = (features: readonly { name: string }[], message: (list: string) => string): void => {
    const names = features.map((feature) => feature.name);
    if (names.length > 0) warn(message(`${plural(names.length, 'feature')} (${listSome(names)})`));
  };

  const absent = takesAll ? [] : specs.filter((spec) => !columns.has(spec));
  warnOf(absent, (list) => `${name}: left out ${list} with no column in the data`);
  for (const { place, read } of files) {
    const lacking = [...columns.keys()].filter((spec) => !read.has(spec));
    warnOf(lacking, (list) => `${place} has no column for ${list}, which its rows will be missing`);
  }
  const empty = specs.filter((spec) => columns.get(spec)?.hasValue === false);
  warnOf(empty, (list) => `${name}: no row has a value for ${list}`);

  const identifying: Feature[] = [];
  const kept = specs.flatMap((spec) => {
    const column = columns.get(spec)?.finish(rows);
    if (!column || column.feature.levels.length === 0) return [];
    if (hasVouchedLevels(spec) || !couldSingleOut(column.feature, whose.patientIds.length)) return [column];
    identifying.push(column.feature);
    return [];
  });
  const remedy = takesAll ? 'see `crosstab init`' : 'to serve one, give it an enum, bins or open: true';
  warnOf(identifying, (list) => `${name}: left out ${list} whose values could single people out; ${remedy}`);
  if (kept.length === 0) {
    throw new Fault('bad_data', `${places}: no column holds a ${name} feature; check the header and --table`);
  }
  return { name, features: kept.map(({ feature }) => feature), ...whose, codes: (at) => kept[at].codes() };
}
