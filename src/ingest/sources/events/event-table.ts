// Makes of any source of events one table, with a row for each patient.
import { prefixesWithCaseTwins, prefixOf } from '../../../biolink/curie.js';
import type { Feature } from '../../../dataset/feature.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { Fault, listSome } from '../../../fault.js';
import type { NewTable } from '../../../store/save-version.js';
import type { ConceptUse } from '../../mappings/coverage.js';
import type { Mappings } from '../../mappings/mappings.js';
import type { ReadContext } from './batches/batch.js';
import { countCare } from './care.js';
import { ConceptGraph } from './concept-graph.js';
import { noteCorrections } from './corrections.js';
import { findExcluded, warnOfServedTargets } from './exclusion.js';
import { UNKNOWN } from './key-index.js';
import type { EventsPlan } from './open-events.js';
import { joinedColumns, type PatientColumn, sourceColumns } from './patient-features.js';
import { PatientUnions } from './patient-unions.js';
import { countConcepts } from './record-size.js';
import { type PlacedCode, placeCodes, rollUp } from './roll-up.js';
import { type EventSource, REASON, type RecordTally } from './source.js';
import { washoutEnds } from './washout.js';

export interface EventTable {
  table: NewTable;
  subclasses: SubclassEdge[];
  uses: ConceptUse[];
  tallies: RecordTally[];
  isSynthetic: boolean;
}

function nothingCounted({ tallies }: EventSource): Fault {
  const reasons = tallies.flatMap(({ table, leftOut }) =>
    [...leftOut].map(([reason, records]) => `${table} has ${records.toLocaleString('en-US')} ${reason}`),
  );
  const why = reasons.length > 0 ? ` (${listSome(reasons)})` : '';
  return new Fault('bad_data', `no record is counted${why}, so nothing was loaded; check the export and the period`);
}

function checkNames(columns: readonly PatientColumn[], concepts: readonly string[]): void {
  const names = new Set(concepts);
  // A union of joined columns is named by its concept, which the events may have too.
  for (const { feature } of columns) if (feature.isRollUp && names.has(feature.name)) feature.name += ' (any)';
  const taken = columns.find(({ feature }) => names.has(feature.name));
  if (taken) {
    throw new Fault('bad_data', `tables.patient has a feature ${taken.feature.name}, as the events do; rename it`);
  }
}

/** A code that is too rare to be kept, or excluded, must not find its twin either. */
function markCaseSensitive(features: readonly Feature[], { concepts }: EventSource): void {
  const prefixes = prefixesWithCaseTwins(concepts.keys());
  for (const feature of features) {
    const own = [feature.name, ...feature.equivalentIdentifiers].map((id) => prefixOf(id).toUpperCase());
    const sensitive = [...new Set(own)].filter((prefix) => prefixes.has(prefix));
    if (sensitive.length > 0) feature.caseSensitivePrefixes = sensitive;
  }
}

export async function buildEventTable(
  source: EventSource,
  plan: EventsPlan,
  mappings: Mappings,
  context: Pick<ReadContext, 'warn' | 'noteCorrection'>,
): Promise<EventTable> {
  const { warn, noteCorrection } = context;
  const graph = new ConceptGraph(source.concepts, mappings, plan.subclasses);
  const placed = placeCodes(source.codes, graph);
  const excluded = findExcluded(plan.excluded, placed, graph, context);
  for (const { code } of excluded) source.codes[code].tally.leaveOut(REASON.excluded, source.codes[code].records);
  const counted = placed.filter((code) => !excluded.has(code));
  if (counted.length === 0) throw nothingCounted(source);

  const numbersOf = (codes: Iterable<PlacedCode>): number[] => Array.from(codes, ({ code }) => code);
  const care = await (source.countCare?.(numbersOf(counted)) ??
    countCare(source.log, numbersOf(counted), source.patients.size));
  const patients = source.patients.inOrder().filter((at) => care.hasRecord[at] === 1 || source.isObserved(at));
  const rowOf = new Int32Array(source.patients.size).fill(UNKNOWN);
  for (let row = 0; row < patients.length; row++) rowOf[patients[row]] = row;

  const joined = plan.joined ? joinedColumns(plan.joined, source.patients, rowOf, patients.length, warn) : [];
  // The steward's own Sex or Age stands in for the source's.
  const joinedNames = new Set(joined.map(({ feature }) => feature.name));
  const conceptCounts = countConcepts(source, numbersOf(counted));
  const own = sourceColumns(source, patients, care, conceptCounts).filter(
    ({ feature }) => !joinedNames.has(feature.name),
  );
  const columns = [...own, ...joined];
  const { features, lists, subclasses, uses } = rollUp(
    counted,
    graph,
    new PatientUnions(source.log, rowOf),
    source.log,
  );
  const names = features.map(({ name }) => name);
  checkNames(columns, names);
  const served = new Set(names);
  warnOfServedTargets(plan.excluded, (id) => served.has(graph.find(id)?.id ?? id), context);
  markCaseSensitive(features, source);
  noteCorrections(source, features, noteCorrection);
  const table: NewTable = {
    name: 'patient',
    features: [...columns.map(({ feature }) => feature), ...features],
    patients: new Uint32Array(patients.length).map((_, row) => row),
    patientIds: Array.from(patients, (patient) => source.patients.text(patient)),
    codes: (position) => columns[position].codes(),
    lists: { ...lists, washoutEnds: washoutEnds(source, numbersOf(counted), patients) },
  };
  return { table, subclasses, uses, tallies: source.tallies, isSynthetic: source.isSynthetic ?? false };
}
