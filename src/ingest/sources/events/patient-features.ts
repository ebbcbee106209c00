// The ordinary features of an event dataset: those that its source gives, and those of a table joined by patient id.
import type { Feature, Level } from '../../../dataset/feature.js';
import type { Codes } from '../../../dataset/storage/planes.js';
import { Fault, quote } from '../../../fault.js';
import type { NewTable } from '../../../store/save-version.js';
import { plural } from '../../problems.js';
import type { Care } from './care.js';
import { type KeyIndex, UNKNOWN } from './key-index.js';
import { recordSizeLevels } from './record-size.js';
import type { EventSource, Trait } from './source.js';

export interface PatientColumn {
  feature: Feature;
  /** By row. */
  codes(): Codes;
}

const AGE_BANDS = ['0-17', '18-34', '35-49', '50-64', '65-79', '80+'];
const BAND_STARTS = AGE_BANDS.map((band) => Number.parseInt(band, 10));
const QUINTILES = [1, 2, 3, 4, 5];

function column(name: string, levels: Level[], codes: Codes, more: Partial<Feature> = {}): PatientColumn[] {
  if (codes.every((code) => code === 0)) return [];
  const type = typeof levels[0] === 'number' ? 'integer' : 'string';
  const concept = { categories: [], equivalentIdentifiers: [], identifiers: [], nameLookup: [] };
  return [{ feature: { name, type, levels, ordered: false, ...concept, ...more }, codes: () => codes }];
}

/** Its levels are those that some patient has, in alphabetical order. */
function traitColumn({ name, levels, codes }: Trait, patients: Int32Array): PatientColumn[] {
  const given = new Uint16Array(patients.length).map((_, row) => codes[patients[row]]);
  const present = [...new Set([...new Set(given)].flatMap((code) => levels[code - 1] ?? []))].sort();
  const recode = [0, ...levels.map((level) => (level === undefined ? 0 : present.indexOf(level) + 1))];
  const final = given.map((code) => recode[code]);
  return column(name, present, present.length < 256 ? new Uint8Array(final) : final);
}

function ageColumn({ ages }: EventSource, patients: Int32Array, care: Care): PatientColumn[] {
  if (!ages) return [];
  const ageOf = ages(care.lastDays);
  const codes = new Uint8Array(patients.length).map((_, row) => {
    const age = ageOf(patients[row]);
    return BAND_STARTS.findLastIndex((start) => start <= age) + 1;
  });
  return column('Age', AGE_BANDS, codes, { ordered: true, description: 'Age in years at the end of observation' });
}

/** Patients with as many days share a quintile, the lowest that any of them would have, as in pandas's `qcut`. */
function careColumn(patients: Int32Array, care: Care): PatientColumn[] {
  const days = new Uint16Array(patients.length).map((_, row) => care.dayCounts[patients[row]]);
  const sorted = days.toSorted();
  if (sorted[sorted.length - 1] === 0) return [];
  const edges = QUINTILES.map((fifth) => sorted[Math.floor((fifth * (sorted.length - 1)) / QUINTILES.length)]);
  const codes = new Uint8Array(days.length).map((_, row) => edges.findIndex((edge) => days[row] <= edge) + 1);
  const description = 'The quintile of the number of days with a counted record';
  return column('CareIntensity', QUINTILES, codes, { ordered: true, description });
}

function recordSizeColumn(patients: Int32Array, conceptCounts: Uint32Array): PatientColumn[] {
  const { levels, codes } = recordSizeLevels(
    new Uint32Array(patients.length).map((_, row) => conceptCounts[patients[row]]),
  );
  const description = 'The number of distinct recorded concepts, before any roll-up';
  return column('RecordSize', levels, codes, { ordered: true, description });
}

/** `patients` holds each row's position in the source, by which the other two are indexed. */
export function sourceColumns(
  source: EventSource,
  patients: Int32Array,
  care: Care,
  conceptCounts: Uint32Array,
): PatientColumn[] {
  return [
    ...source.traits.flatMap((trait) => traitColumn(trait, patients)),
    ...ageColumn(source, patients, care),
    ...careColumn(patients, care),
    ...recordSizeColumn(patients, conceptCounts),
  ];
}

/** An event dataset has no years, so a joined table must have one row for each patient. */
export function checkJoinable(table: NewTable): void {
  if (table.patients.length === table.patientIds.length) return;
  const rows = `${plural(table.patients.length, 'row')} for ${plural(table.patientIds.length, 'patient')}`;
  throw new Fault('bad_data', `tables.patient has ${rows}; beside events it takes one row for each, so keep one year`);
}

/** A patient whom the table lacks is missing in each of its features. */
export function joinedColumns(
  table: NewTable,
  index: KeyIndex,
  rowOf: Int32Array,
  rows: number,
  warn: (message: string) => void,
): PatientColumn[] {
  const targets = Int32Array.from(table.patients, (patient) => {
    const position = index.find(table.patientIds[patient]);
    return position === UNKNOWN ? UNKNOWN : rowOf[position];
  });
  const joined = targets.reduce((count, row) => count + (row === UNKNOWN ? 0 : 1), 0);
  if (joined === 0) {
    const examples = `its ids are like ${quote(table.patientIds[0])}, and theirs like ${quote(index.text(0))}`;
    throw new Fault('bad_data', `tables.patient has none of the events' patients: ${examples}; name its id column`);
  }
  if (joined < targets.length) {
    warn(`tables.patient: left out ${plural(targets.length - joined, 'row')} of no patient of the events`);
  }
  if (joined < rows) warn(`tables.patient lacks ${plural(rows - joined, 'patient')}, whose features will be missing`);
  return table.features.map((feature, position) => {
    const codes = (): Codes => {
      const given = table.codes(position);
      const placed = given instanceof Uint8Array ? new Uint8Array(rows) : new Uint16Array(rows);
      for (let row = 0; row < given.length; row++) if (targets[row] !== UNKNOWN) placed[targets[row]] = given[row];
      return placed;
    };
    return { feature, codes };
  });
}
