// Finds the feature that a question names, and what else it might mean.
import { isCurie } from '../../biolink/curie.js';
import { startsWithAbsence } from '../../dataset/levels/presence.js';
import { FeatureSearch, RANK } from '../../dataset/search.js';
import { Fault, quote } from '../../fault.js';
import { append } from '../../group-by.js';
import type { FeatureProfile, ListedFeature } from '../../icees/answers.js';
import { asFeature, hasId, titleOf } from './features.js';
import type { Place, Source } from './source.js';

const MAX_MATCHES = 6;
const MAPPINGS_ADVICE =
  'the data may hold it under a code of its own, which needs mappings to this id: ask by name, or see `crosstab map --help`';

/** The best matches, in groups whose names match equally well. */
function bestGroups(features: ListedFeature[], words: string): ListedFeature[][] {
  const searched = features.map((listed) => {
    const concepts = listed.concepts.map((concept) => ({ ...concept, synonyms: concept.equivalent_identifiers }));
    return [{ ...listed, events: listed.event, listed }, concepts] as const;
  });
  const ranked = new FeatureSearch(new Map(searched)).ranked(words);
  const ranks = new Map(ranked.map(({ feature, rank }) => [feature.listed, rank]));
  const groups = new Map<number | undefined, ListedFeature[]>();
  for (const [position, feature] of features.entries()) {
    // "Diabetes" means "type 2 diabetes" no less than "diabetes insipidus".
    const rank = ranks.get(feature) === RANK.labelStart ? RANK.wordStarts : ranks.get(feature);
    if (position >= MAX_MATCHES && !groups.has(rank)) break;
    append(groups, rank, feature);
  }
  return [...groups.values()];
}

/** Everyone has an age or a score, which does not make it common. */
const isCountable = (feature: ListedFeature): boolean => startsWithAbsence(asFeature(feature));

/** A hidden count is taken for 0. */
function patientsWith({ levels }: ListedFeature, profile: FeatureProfile | undefined): number {
  if (!profile) return 0;
  const isPresent = (at: number): boolean => profile.feature.feature_qualifiers[at].value !== levels[0];
  return profile.feature_matrix.reduce((sum, { frequency }, at) => sum + (isPresent(at) ? (frequency ?? 0) : 0), 0);
}

/** Where the counts are refused, the names alone decide. */
function noProfiles(error: unknown): FeatureProfile[] {
  if (error instanceof Fault && error.code !== 'service_down') return [];
  throw error;
}

/** Among equal matches, the commoner first, by the counts that the caller could ask for anyway. */
async function commonerFirst(
  source: Source,
  place: Place,
  words: string,
  features: ListedFeature[],
): Promise<ListedFeature[]> {
  const groups = bestGroups(features, words);
  if (groups.every((group) => group.filter(isCountable).length < 2)) return features;
  const profiles = await source.profiles(place, { search: words, limit: groups.flat().length }).catch(noProfiles);
  const byName = new Map(profiles.map((profile) => [profile.feature.feature_name, profile]));
  const patients = (feature: ListedFeature): number => patientsWith(feature, byName.get(feature.name));
  return groups.flatMap((group) => {
    const sorted = group.filter(isCountable).sort((a, b) => patients(b) - patients(a));
    return group.map((feature) => (isCountable(feature) ? (sorted.shift() as ListedFeature) : feature));
  });
}

/** The best match first. An id must match whole: one that is a digit away is another concept. */
export async function findMatches(source: Source, place: Place, words: string): Promise<ListedFeature[]> {
  const isId = isCurie(words) && /\d/.test(words);
  const { features } = await source.features(place, { search: words, limit: isId ? MAX_MATCHES : undefined });
  const matches = isId
    ? features.filter((feature) => hasId(feature, words))
    : await commonerFirst(source, place, words, features);
  if (matches.length > 0) return matches.slice(0, MAX_MATCHES);
  const guess = features.length > 0 ? `did you mean ${features.map(titleOf).join(' or ')}? If not, ` : '';
  const remedy = isId ? guess + MAPPINGS_ADVICE : 'try another name for it';
  const where = `the ${place.table} table of ${place.dataset}`;
  throw new Fault('unknown_feature', `nothing in ${where} matches ${quote(words)}; ${remedy}`);
}
