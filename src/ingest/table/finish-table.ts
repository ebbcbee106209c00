import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature, TableName } from '../../dataset/feature.js';
import { Fault, listSome } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';
import type { CodedFeature, Column } from '../coding/column.js';
import { describeUnsigned } from '../coding/presence.js';
import { looksLikeDate } from '../coding/values.js';
import { WARNINGS_OF_A_KIND } from '../context.js';
import { plural } from '../problems.js';
import { deriveFeatures } from './derive.js';
import type { FeatureColumn } from './header.js';

/** A table whose rows have all been read. */
export interface TableReading {
  name: TableName;
  takesAll: boolean;
  specs: FeatureSpec[];
  columns: Map<FeatureSpec, Column>;
  /** The table's own files, and not those joined to them. */
  files: { place: string; read: FeatureColumn[] }[];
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

  const absent = takesAll ? [] : specs.filter((spec) => !columns.has(spec) && !spec.derivation);
  warnOf(absent, (list) => `${name}: left out ${list} with no column in the data`);
  const inAnyFile = files.flatMap(({ read }) => read);
  for (const { place, read } of files) {
    const sources = new Set(read.map(({ source }) => source));
    const lacking = new Set(inAnyFile.filter(({ source }) => !sources.has(source)).map(({ spec }) => spec));
    warnOf([...lacking], (list) => `${place} has no column for ${list}, which its rows will be missing`);
  }
  const empty = specs.filter((spec) => columns.get(spec)?.hasValue === false);
  warnOf(empty, (list) => `${name}: no row has a value for ${list}`);

  const identifying: Feature[] = [];
  const coded = new Map<string, CodedFeature>();
  for (const spec of specs) {
    const column = columns.get(spec)?.finish(rows);
    if (!column || column.feature.levels.length === 0) continue;
    if (hasVouchedLevels(spec) || !couldSingleOut(column.feature, whose.patientIds.length))
      coded.set(spec.name, column);
    else identifying.push(column.feature);
  }
  const remedy = takesAll ? 'see `crosstab init`' : 'to serve one, give it an enum, bins or open: true';
  warnOf(identifying, (list) => `${name}: left out ${list} whose values could single people out; ${remedy}`);
  deriveFeatures(specs, coded, rows);
  const kept = specs.flatMap((spec) => coded.get(spec.name) ?? []);
  const unsigned = kept.map(({ feature }) => feature).filter((feature) => feature.unsigned);
  for (const feature of unsigned.slice(0, WARNINGS_OF_A_KIND))
    warn(`${feature.name}: ${describeUnsigned(feature.levels)}`);
  warnOf(
    unsigned.slice(WARNINGS_OF_A_KIND),
    (list) => `the edges of another ${list} have no sign, for the same reason`,
  );
  if (kept.length === 0) {
    throw new Fault('bad_data', `${places}: no column holds a ${name} feature; check the header and --table`);
  }
  return { name, features: kept.map(({ feature }) => feature), ...whose, codes: (at) => kept[at].codes() };
}
