// ICEES names a drug's feature `AlbuterolRx` in one file and `Albuterol` in another, and a diagnosis likewise with `Dx`.
import { prefixOf } from '../../biolink/curie.js';
import type { FeatureSpec } from '../../dataset/dictionary.js';
import type { TableName } from '../../dataset/feature.js';
import { isRecord } from '../../json.js';
import type { Entry } from './entry.js';
import { type Declaration, readIdentifiers, type Warn } from './feature-spec.js';

const DRUG_PREFIXES = ['CHEBI', 'RXCUI', 'PUBCHEM.COMPOUND', 'CHEMBL.COMPOUND', 'DRUGBANK', 'UNII'];
const DISEASE_PREFIXES = ['MONDO', 'DOID', 'HP'];

/** A feature's name without its `Rx` or `Dx`, if it has one. */
export function nameStem(name: string): string | undefined {
  const stem = name.replace(/(?:[RD]x|[_ ][rRdD][xX])(?=(?:_?Visit)?$)/, '');
  return stem === name || stem === '' ? undefined : stem;
}

/** Whether the ids of a stem can be the feature's too. `AsthmaRx` is not asthma, nor `AlcoholDx` alcohol. */
function suitsSuffix(name: string, ids: readonly string[]): boolean {
  const isDrug = /rx(_?visit)?$/i.test(name);
  const countOf = (prefixes: string[]): number => ids.filter((id) => prefixes.includes(prefixOf(id))).length;
  const lead = countOf(DRUG_PREFIXES) - countOf(DISEASE_PREFIXES);
  return ids.length > 0 && (isDrug ? lead >= 0 : lead <= 0);
}

/** The ids of one entry in an identifiers file or a mappings file. */
export function looseIdentifiers(entry: Entry, warn: Warn = () => {}): string[] {
  return readIdentifiers(isRecord(entry.value) ? entry.get('identifiers') : entry, warn);
}

/** Finds the entry of an identifiers file whose ids a feature takes, if it has none of its own. */
export function lenderFinder(
  declared: readonly Declaration[],
): (table: TableName, spec: FeatureSpec) => Declaration | undefined {
  const byName = new Map(
    declared.flatMap((entry) => entry.tables.map((table) => [`${table} ${entry.name}`, entry] as const)),
  );
  return (table, { name, id, identifiers }) => {
    const stem = nameStem(name);
    const lender = stem === undefined ? undefined : byName.get(`${table} ${stem}`);
    if (!lender || id || identifiers.length > 0) return undefined;
    const own = byName.get(`${table} ${name}`);
    if (own && looseIdentifiers(own.entry).length > 0) return undefined;
    return suitsSuffix(name, looseIdentifiers(lender.entry)) ? lender : undefined;
  };
}
