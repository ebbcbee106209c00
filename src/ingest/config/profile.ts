// What a manifest says of how a dataset is described and answered, whatever its source.
import { POLICIES } from '../../analysis/disclosure/rules.js';
import { type QualifiedFeature, readFeatures } from '../../dataset/cohort.js';
import type { DisclosureRule, Profile, Publication } from '../../dataset/version.js';
import { Fault, quote } from '../../fault.js';
import { isRecord } from '../../json.js';
import {
  CORRECTION_KEYS,
  CORRECTION_METHODS,
  type Correction,
  correctionFault,
  FAMILIES,
} from '../../stats/correction.js';
import { Entry } from './entry.js';
import { knownEntries, pathIn, textsIn } from './manifest-entries.js';
import { readYaml } from './yaml.js';

export const PROFILE_KEYS = [
  ...['description', 'sources', 'terms', 'synthetic', 'disclosure', 'publish'],
  ...['adjust_for', 'correction', 'maximum_p_value', 'minimum_support', 'max_results'],
  ...['systematic_error', 'negative_edges'],
];

/** As in a query. It is on the log scale, so more would leave no edge. */
const MAX_SYSTEMATIC_ERROR = 10;

function sourcesIn(entry: Entry): Profile['sources'] {
  return entry.items().map((item) => {
    if (typeof item.value === 'string') return { name: item.value };
    const name = item.get('name').text() || item.refuse('a name, and perhaps a url');
    const url = item.get('url').text() || undefined;
    if (url && !(/^https?:\/\//i.test(url) && URL.canParse(url))) item.get('url').refuse('an http(s) URL');
    return { name, url };
  });
}

/** Reads ICEES's data_sources.json. */
export function readSources(path: string): Profile['sources'] {
  return sourcesIn(Entry.root(readYaml(path)));
}

/** `correction: fdr_bh`, or `{ method: bonferroni, family: dataset }` as in a query. */
function readCorrection(entry: Entry, fallback?: Correction): Correction | undefined {
  const isMap = isRecord(entry.value);
  if (isMap) knownEntries(entry, CORRECTION_KEYS);
  const named = isMap ? entry.get('method') : entry;
  const method = named.oneOf([...CORRECTION_METHODS, 'none']);
  if (method === undefined) return isMap ? named.refuse('a method, such as fdr_bh') : fallback;
  if (method === 'none') return undefined;
  const alpha = isMap ? entry.get('alpha').number('a number between 0 and 1', (n) => n > 0 && n < 1) : undefined;
  const correction = { method, alpha, family: isMap ? entry.get('family').oneOf([...FAMILIES]) : undefined };
  const fault = correctionFault(correction);
  if (fault) throw entry.get('family').fault(fault);
  return correction;
}

function readCount(entry: Entry, least: number): number | undefined {
  return entry.number(`a whole number, ${least} or more`, (n) => Number.isSafeInteger(n) && n >= least);
}

const COHORT_NAME = /^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,99}$/u;
/** The ids of the views that are not listed cohorts, and the route that lists them. */
const TAKEN_NAME = /^(everyone|visits|dictionary|(year|visits)-\d+|\d+)$/;

function readCohort(name: string, entry: Entry): Publication['cohorts'][number] {
  if (!COHORT_NAME.test(name) || TAKEN_NAME.test(name)) {
    throw entry.fault(`${quote(name)} cannot name a published cohort; use a word of your own, such as adults`);
  }
  let conditions: QualifiedFeature[];
  try {
    conditions = readFeatures(entry.value, name);
  } catch (error) {
    throw error instanceof Fault ? entry.fault(error.message) : error;
  }
  if (conditions.length === 0) entry.refuse('at least one feature with a qualifier; everyone is always published');
  if (conditions.some(({ year }) => year !== undefined)) {
    throw entry.fault(`a published cohort cannot read a feature in a year of its own; add a qualifier on year instead`);
  }
  return { name, features: JSON.parse(JSON.stringify(entry.value)) };
}

function readPublication(entry: Entry, rule: DisclosureRule, hasEvents = false): Publication | undefined {
  if (POLICIES[rule].allowsOwnCohorts) {
    if (entry.isAbsent) return undefined;
    throw entry.fault(`publish limits nothing under disclosure: ${rule}; set disclosure to public, or remove it`);
  }
  knownEntries(entry, ['years', 'pairs', 'cohorts']);
  const cohorts = entry.get('cohorts').entries('a name for each cohort, with its qualifiers');
  return {
    years: entry.get('years').flag() ?? false,
    pairs: entry.get('pairs').oneOf(['all', 'edges'] as const) ?? (hasEvents ? 'edges' : 'all'),
    cohorts: cohorts.map(([name, cohort]) => readCohort(name, cohort)),
    views: [],
  };
}

/** With no cut-off every pair would be an edge, and the tables of rare pairs tell who is in the data. */
function checkCutOff(root: Entry, { publish, hasEvents, maximumPValue = 1 }: Profile): void {
  if (!publish || maximumPValue < 1 || !(hasEvents || publish.pairs === 'edges')) return;
  const given = root.get('maximum_p_value');
  const reason = `${hasEvents ? 'event data' : 'publish.pairs: edges'} under disclosure: public needs a cut-off`;
  const remedy = 'set maximum_p_value to 0.05';
  throw (given.isAbsent ? root.get('publish') : given).fault(`${reason}, or every pair would be published; ${remedy}`);
}

/** `defaults` stand where the manifest is silent. */
export function readProfile(root: Entry, manifestPath: string, defaults: Partial<Profile> = {}): Profile {
  const sources = root.get('sources');
  const isSourcesFile = typeof sources.value === 'string' && /\.(json|ya?ml)$/i.test(sources.value);
  const disclosure = root.get('disclosure');
  if (disclosure.value === null) disclosure.refuse('exact, protected or public');
  const rule = disclosure.oneOf(Object.keys(POLICIES) as DisclosureRule[]) ?? 'exact';
  const adjustFor = root.get('adjust_for');
  const maximumPValue = root.get('maximum_p_value').number('a number from 0 to 1', (p) => p >= 0 && p <= 1);
  const systematicError = root
    .get('systematic_error')
    .number(
      `a number from 0 to ${MAX_SYSTEMATIC_ERROR}, such as 0.2`,
      (error) => error >= 0 && error <= MAX_SYSTEMATIC_ERROR,
    );
  const profile: Profile = {
    ...defaults,
    description: root.get('description').text(),
    synthetic: root.get('synthetic').flag() ?? false,
    sources: isSourcesFile ? readSources(pathIn(sources, manifestPath) as string) : sourcesIn(sources),
    terms: root.get('terms').text(),
    disclosure: rule,
    publish: readPublication(root.get('publish'), rule, defaults.hasEvents),
    adjustFor: adjustFor.isAbsent ? (defaults.adjustFor ?? []) : [...new Set(textsIn(adjustFor))],
    correction: readCorrection(root.get('correction'), defaults.correction),
    maximumPValue: maximumPValue ?? defaults.maximumPValue,
    minimumSupport: readCount(root.get('minimum_support'), 0) ?? defaults.minimumSupport,
    systematicError: systematicError ?? defaults.systematicError,
    negativeEdges: root.get('negative_edges').flag() ?? defaults.negativeEdges,
    maxResults: readCount(root.get('max_results'), 1) ?? defaults.maxResults,
  };
  checkCutOff(root, profile);
  return profile;
}
