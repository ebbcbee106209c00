// Makes of any source of events one table, with a row for each patient.
import { curieKey } from '../../../biolink/curie.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { Fault, listSome } from '../../../fault.js';
import type { NewTable } from '../../../store/save-version.js';
import type { ConceptUse } from '../../mappings/coverage.js';
import type { Mappings } from '../../mappings/mappings.js';
import { spell } from '../../mappings/spelling.js';
import { plural } from '../../problems.js';
import { countCare } from './care.js';
import { ConceptGraph, type ConceptNode } from './concept-graph.js';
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

type Warn = (message: string) => void;

/** An excluded record counts for nothing: not for an ancestor, from which it could be worked out again. */
function findExcluded(ids: readonly string[], codes: PlacedCode[], graph: ConceptGraph, warn: Warn): Set<PlacedCode> {
  const found = ids.map((id) => graph.find(spell(id)));
  const nodes = new Set<ConceptNode | undefined>(found);
  const unknown = ids.filter((_, at) => !found[at]);
  if (unknown.length > 0) {
    const remedy = 'check the id, and that a hierarchy or a mapping leads to it from the recorded codes';
    warn(`exclude: no record is of ${listSome(unknown)}, or known to be of a descendant; ${remedy}`);
  }
  const isExcluded = (node: ConceptNode): boolean => graph.ancestry(node).some((above) => nodes.has(above));
  return new Set(ids.length > 0 ? codes.filter((code) => [...code.nodes, ...code.tests].some(isExcluded)) : []);
}

function nothingCounted({ tallies }: EventSource): Fault {
  const reasons = tallies.flatMap(({ table, leftOut }) =>
    [...leftOut].map(([reason, records]) => `${table} has ${records.toLocaleString('en-US')} ${reason}`),
  );
  const why = reasons.length > 0 ? ` (${listSome(reasons)})` : '';
  return new Fault('bad_data', `no record is counted${why}, so nothing was loaded; check the export and the period`);
}

function checkNames(columns: readonly PatientColumn[], concepts: readonly string[], warn: Warn): void {
  const names = new Set(concepts);
  // A union of joined columns is named by its concept, which the events may have too.
  for (const { feature } of columns) if (feature.isRollUp && names.has(feature.name)) feature.name += ' (any)';
  const taken = columns.find(({ feature }) => names.has(feature.name));
  if (taken) {
    throw new Fault('bad_data', `tables.patient has a feature ${taken.feature.name}, as the events do; rename it`);
  }
  const firstSpellings = new Map(concepts.toReversed().map((id) => [curieKey(id), id]));
  const twins = concepts.filter((id) => firstSpellings.get(curieKey(id)) !== id);
  if (twins.length === 0) return;
  const remedy = 'a query by id finds both, so map each to an id of its own';
  warn(`${plural(twins.length, 'code')} differ from another only by letter case (${listSome(twins, 5)}); ${remedy}`);
}

export async function buildEventTable(
  source: EventSource,
  plan: EventsPlan,
  mappings: Mappings,
  warn: Warn,
): Promise<EventTable> {
  const graph = new ConceptGraph(source.concepts, mappings, plan.subclasses);
  const placed = placeCodes(source.codes, graph);
  const excluded = findExcluded(plan.config.exclude, placed, graph, warn);
  for (const { code } of excluded) source.codes[code].tally.leaveOut(REASON.excluded, source.codes[code].records);
  const counted = placed.filter((code) => !excluded.has(code));
  if (counted.length === 0) throw nothingCounted(source);

  const numbersOf = (codes: Iterable<PlacedCode>): number[] => Array.from(codes, ({ code }) => code);
  const care = await (source.countCare?.(numbersOf(excluded)) ??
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
    source.log.hasDays,
  );
  const names = features.map(({ name }) => name);
  checkNames(columns, names, warn);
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
