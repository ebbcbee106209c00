// Applies mappings to wide tables: a column takes its concept's ids, and columns that share a target are united.

import { prefixOf } from '../../biolink/curie.js';
import { isAskedIn } from '../../biolink/reasoner-ids.js';
import type { Feature } from '../../dataset/feature.js';
import type { SubclassEdge } from '../../dataset/version.js';
import { quote } from '../../fault.js';
import type { NewTable } from '../../store/save-version.js';
import { prefixAncestors } from '../codes/prefixes.js';
import { absentLevel, describeUnsigned } from '../coding/presence.js';
import type { ColumnMeaning } from './column-meanings.js';
import type { ConceptUse } from './coverage.js';
import type { Identity, Mappings } from './mappings.js';
import { COLUMN_PREFIX, codeKey, columnId, spell } from './spelling.js';

const [MISSING, NO, YES] = [0, 1, 2];

/** A table as it was read, and what each of its columns' levels mean. */
export interface ReadTable {
  table: NewTable;
  meanings: ColumnMeaning[];
}

/** A concept that a mapping names, and the positions of the columns that are it or lie below it. */
interface Target {
  identity: Identity;
  own: number[];
  below: number[];
}

/** The ids by which a mapping may name a feature. */
export function featureIds({ name, id, equivalentIdentifiers }: Feature): string[] {
  return [...(id ? [id, ...equivalentIdentifiers].map(spell) : []), columnId(name)];
}

/** Every id that mappings could have something to say about. */
export function tableIds(tables: readonly NewTable[]): string[] {
  const features = tables.flatMap((table) => table.features);
  const ids = features.flatMap((feature) => [...featureIds(feature), ...feature.identifiers.map(spell)]);
  return [...ids, ...ids.flatMap(prefixAncestors)];
}

/** The named concepts above an id, through broader matches, a code's prefixes and ICD's blocks. */
function ancestorsOf(id: string, mappings: Mappings): string[] {
  const found = new Map([[mappings.conceptKey(id), id]]);
  const reach = (ids: string[]): void => {
    for (const other of ids) if (!found.has(mappings.conceptKey(other))) found.set(mappings.conceptKey(other), other);
  };
  reach(prefixAncestors(id).filter((ancestor) => mappings.names(ancestor)));
  reach(mappings.blocks.over(id));
  for (const reached of found.values()) reach(mappings.parentsOf(reached));
  return [...found.values()].slice(1);
}

function findTargets(features: readonly Feature[], mappings: Mappings): Target[] {
  const targets = new Map<string, Target>();
  const targetOf = (id: string, { categories }: Feature): Target => {
    const key = mappings.conceptKey(id);
    const target = targets.get(key) ?? { identity: mappings.identify(id, categories), own: [], below: [] };
    targets.set(key, target);
    return target;
  };
  for (const [position, feature] of features.entries()) {
    const ids = featureIds(feature);
    const matched = ids.filter((id) => mappings.equivalents(id).length > 1);
    const own = matched.find((id) => isAskedIn(mappings.identify(id).id)) ?? matched[0] ?? (feature.id && ids[0]);
    if (own) targetOf(own, feature).own.push(position);
    const above = new Set(ids.flatMap((id) => ancestorsOf(id, mappings)).map((id) => targetOf(id, feature)));
    for (const target of above) if (!target.own.includes(position)) target.below.push(position);
  }
  return [...targets.values()].filter(({ identity }) => prefixOf(identity.id) !== COLUMN_PREFIX);
}

/** A feature that has gained nothing from the mappings stays exactly as it was declared. */
function identified(feature: Feature, { id, label, categories, equivalents }: Identity): Feature {
  if (feature.id && equivalents.length === 0) return feature;
  const declared = feature.id ? [feature.id, ...feature.equivalentIdentifiers] : [];
  return {
    ...feature,
    id,
    label: feature.label ?? label,
    categories: feature.categories.length > 0 ? feature.categories : categories,
    equivalentIdentifiers: [...new Set([...declared, ...equivalents])].filter((other) => other !== id),
  };
}

/** Yes if any column says so, no if all do, and otherwise missing. */
function unionCodes({ table, meanings }: ReadTable, members: readonly number[]): Uint8Array {
  const union = new Uint8Array(table.patients.length).fill(NO);
  for (const member of members) {
    const absent = meanings[member].absentCode;
    for (const [row, code] of table.codes(member).entries()) {
      if (code !== MISSING && code !== absent) union[row] = YES;
      else if (code === MISSING && union[row] === NO) union[row] = MISSING;
    }
  }
  return union;
}

function unionFeature(
  { id, label, categories, equivalents, synonyms }: Identity,
  members: Feature[],
  own: Feature[],
): Feature {
  const declared = own.flatMap((feature) => feature.equivalentIdentifiers);
  return {
    name: id,
    type: 'integer',
    levels: [0, 1],
    ordered: true,
    id,
    label,
    categories,
    synonyms,
    equivalentIdentifiers: [...new Set([...equivalents, ...declared])],
    isRollUp: true,
    identifiers: [],
    nameLookup: [],
    description: `Any of ${members.map(({ name }) => name).join(', ')}`,
  };
}

export interface MappedTable {
  table: NewTable;
  subclasses: SubclassEdge[];
}

export function mapTable(read: ReadTable, mappings: Mappings, warn: (message: string) => void): MappedTable {
  const { table, meanings } = read;
  const withEquivalents = (ids: string[]): string[] => {
    const mapped = ids.map(spell).filter((id) => mappings.equivalents(id).length > 1);
    return [...new Set([...mapped.map((id) => mappings.identify(id).id), ...ids])];
  };
  const features: Feature[] = table.features.map((feature) => ({
    ...feature,
    identifiers: withEquivalents(feature.identifiers),
  }));
  const targets = findTargets(table.features, mappings);
  for (const { identity, own } of targets) for (const at of own) features[at] = identified(features[at], identity);
  for (const [at, feature] of features.entries()) {
    const hasGainedConcept = feature.id !== table.features[at].id;
    if (!hasGainedConcept || !meanings[at].isUnsigned || feature.unsigned) continue;
    feature.unsigned = true;
    warn(`${feature.name}: ${describeUnsigned(feature.levels)}`);
  }
  const subclasses = targets.flatMap(({ identity: { id: parent, label: parentLabel }, below }) =>
    below.flatMap((at) => features[at].id ?? []).map((child) => ({ child, parent, parentLabel })),
  );

  const unions: number[][] = [];
  for (const { identity, own, below } of targets) {
    const members = [...own, ...below].filter((at) => meanings[at].absentCode !== undefined);
    // Columns that were declared with one id are separate measures of it, and stay so.
    const codes = new Set(members.map((at) => codeKey(featureIds(table.features[at])[0])));
    if (codes.size < 2 && members.every((at) => own.includes(at))) continue;
    for (const { name, levels } of members.map((at) => features[at])) {
      const absent = absentLevel(levels);
      if (absent !== undefined) warn(`${name}: every level but ${quote(absent)} counts for ${identity.id}`);
    }
    const replaced = members.filter((at) => own.includes(at));
    const featuresAt = (positions: number[]): Feature[] => positions.map((at) => features[at]);
    const union = unionFeature(identity, featuresAt(members), featuresAt(replaced));
    if (features.some(({ name }) => name === union.name)) union.name += ' (any)';
    // They remain as columns, but the concept is answered from their union alone.
    for (const at of replaced) features[at] = { ...features[at], id: undefined, equivalentIdentifiers: [] };
    features.push(union);
    unions.push(members);
  }
  const columns = table.features.length;
  const codes: NewTable['codes'] = (at) => (at < columns ? table.codes(at) : unionCodes(read, unions[at - columns]));
  return { table: { ...table, features, codes }, subclasses };
}

function patientsWith({ table, meanings }: ReadTable, position: number): number {
  const absent = meanings[position].absentCode;
  const codes = table.codes(position);
  const has = new Uint8Array(table.patientIds.length);
  let patients = 0;
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] === MISSING || codes[row] === absent || has[table.patients[row]]) continue;
    has[table.patients[row]] = 1;
    patients++;
  }
  return patients;
}

/** The columns of a table as it was read. One that is not a yes or a no counts the patients who have any value. */
export function columnUses(read: ReadTable, mappings: Mappings): ConceptUse[] {
  const isReached = (id: string): boolean => mappings.equivalents(id).some(isAskedIn);
  return read.table.features.map((feature, position) => {
    const ids = [...featureIds(feature), ...feature.identifiers.map(spell)];
    const reached = ids.find(isReached);
    const broader = ids.flatMap((id) => ancestorsOf(id, mappings)).find(isReached);
    const known = reached ?? broader;
    return {
      id: ids[0],
      label: feature.label ?? feature.name,
      categories: feature.categories.length > 0 || !known ? feature.categories : mappings.identify(known).categories,
      column: { name: feature.name, isMeasure: read.meanings[position].isMeasure },
      patients: patientsWith(read, position),
      reach: reached ? 'own' : broader ? 'broader' : 'none',
    };
  });
}
