import { curieKey } from '../../biolink/curie.js';
import { lookUpNames, nameResolver } from '../../clients/name-resolver.js';
import { nodeNormalizer, normalizeIdentifiers } from '../../clients/node-normalizer.js';
import { type RemoteService, ServiceFailure } from '../../clients/service.js';
import { agreeingCategories } from '../../dataset/concepts.js';
import type { Normalization, SubclassEdge, TableShape } from '../../dataset/version.js';
import { quote } from '../../fault.js';
import { append } from '../../group-by.js';
import type { Settings } from '../../settings.js';

/** The parts of a version, stored or new, that hold identifiers. */
export interface Identified {
  tables: Pick<TableShape, 'name' | 'features'>[];
  subclasses: SubclassEdge[];
  normalization?: Normalization;
}

export interface NormalizationRun {
  normalization: Normalization;
  /** What was sent to the Node Normalizer for the features, if it answered. */
  asked?: string[];
  /** What each `name_lookup` entry found, if the Name Resolver answered. */
  searches?: { place: string; term: string; found: string[] }[];
  /** A service that failed leaves its part of the normalization as it was. */
  failures: ServiceFailure[];
}

async function resolveNames(service: RemoteService, { tables }: Identified, run: NormalizationRun): Promise<void> {
  const searches = tables.flatMap(({ name: table, features }) =>
    features.flatMap((feature) =>
      feature.nameLookup.map((entry) => ({ ...entry, categories: agreeingCategories(feature), table, feature })),
    ),
  );
  const answers = await lookUpNames(service, searches);
  const matches = new Map<string, Normalization['nameMatches'][number]>();
  run.searches = searches.map(({ table, feature: { name: feature }, term }, at) => {
    const place = `${table}, ${feature}`;
    const identifiers = [...(matches.get(place)?.identifiers ?? []), ...answers[at].map(({ id }) => id)];
    matches.set(place, { table, feature, identifiers: [...new Set(identifiers)] });
    return { place, term, found: answers[at].map(({ id, label }) => (label ? `${id} ${quote(label)}` : id)) };
  });
  run.normalization.nameMatches = [...matches.values()];
  // A match is a concept under its preferred id already. It lacks only the synonyms that the Node Normalizer adds.
  const matched = answers.flat().map((concept) => [concept.id, concept] as const);
  run.normalization.concepts = new Map([...matched, ...run.normalization.concepts]);
}

/** The ids above the given ones. The rest of an ontology can lead to no answer, so it is not sent. */
function ancestorsOf(identifiers: readonly string[], subclasses: readonly SubclassEdge[]): string[] {
  const parents = new Map<string, string[]>();
  for (const { child, parent } of subclasses) {
    append(parents, curieKey(child), parent);
  }
  const reached = new Set(identifiers.map(curieKey));
  const ancestors: string[] = [];
  for (const key of reached) {
    for (const parent of parents.get(key) ?? []) {
      if (!reached.has(curieKey(parent))) ancestors.push(parent);
      reached.add(curieKey(parent));
    }
  }
  return ancestors;
}

async function resolveIdentifiers(service: RemoteService, version: Identified, run: NormalizationRun): Promise<void> {
  const declared = version.tables
    .flatMap(({ features }) => features)
    .flatMap(({ id, equivalentIdentifiers, identifiers }) => [id ?? [], equivalentIdentifiers, identifiers].flat());
  const matched = new Set(run.normalization.nameMatches.flatMap((match) => match.identifiers));
  const asked = [...new Set([...declared, ...matched])];
  const concepts = await normalizeIdentifiers(service, asked);
  // An instance whose database is empty answers null to everything.
  if (
    concepts.size === 0 &&
    asked.some((identifier) => version.normalization?.concepts.get(identifier)?.synonyms.length)
  ) {
    throw new ServiceFailure(service, 'knows none of the identifiers that it knew before');
  }
  const synonyms = [...new Set(concepts.values())].flatMap((concept) => concept.synonyms);
  const ancestors = await normalizeIdentifiers(service, ancestorsOf([...asked, ...synonyms], version.subclasses));
  const byName = [...run.normalization.concepts].filter(([identifier]) => matched.has(identifier));
  run.normalization.concepts = new Map([...byName, ...concepts, ...ancestors]);
  run.asked = asked;
}

/** Asks the services that are set: names first, so that their matches are normalized too. */
export async function normalizeVersion(version: Identified, settings: Settings): Promise<NormalizationRun> {
  const normalization = { concepts: new Map(), nameMatches: [], ...version.normalization };
  const run: NormalizationRun = { normalization, failures: [] };
  const steps = [
    [nameResolver(settings), resolveNames],
    [nodeNormalizer(settings), resolveIdentifiers],
  ] as const;
  for (const [service, resolve] of steps) {
    try {
      if (service) await resolve(service, version, run);
    } catch (error) {
      if (!(error instanceof ServiceFailure)) throw error;
      run.failures.push(error);
    }
  }
  return run;
}
