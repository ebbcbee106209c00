// Fetches what is needed to make sense of an address: its dataset, and the features and cohorts that it names.
import type { ListedFeature } from '../../src/icees/answers.js';
import { cohortOf } from '../model/cohort.js';
import { type Source, titleOf } from '../model/source.js';
import type { View } from '../model/view.js';
import { fetchFeatures, fetchSource, learnFeatures } from './catalogue.js';
import { fetchSavedCohort } from './cohorts.js';

const ASTHMA = 'MONDO:0004979';
const MOST_CANDIDATES = 50;

/** Whether a view is of a source, once its defaults are filled in. */
function isOf(view: View, { dataset, version, table }: Source): boolean {
  return (
    (view.dataset ? view.dataset === dataset.name : dataset.default) &&
    (view.version ?? String(dataset.version)) === String(version.version) &&
    (view.table ?? version.tables[0].name) === table.name
  );
}

async function featureOfConcept(source: Source, id: string, signal: AbortSignal): Promise<ListedFeature | undefined> {
  const { features } = await fetchFeatures(source, { search: id, limit: MOST_CANDIDATES }, signal);
  const idsOf = ({ name, identifiers, concepts }: ListedFeature): string[] => [
    name,
    ...identifiers,
    ...concepts.flatMap((concept) => [concept.id, ...concept.equivalent_identifiers]),
  ];
  return features.find((feature) => idsOf(feature).includes(id));
}

async function featureTitled(source: Source, title: string, signal: AbortSignal): Promise<ListedFeature | undefined> {
  const { features } = await fetchFeatures(source, { search: title, limit: 1 }, signal);
  return features.find((feature) => titleOf(feature).toLowerCase() === title);
}

/** What the page opens on: asthma, as ICEES does, or else a disease, or else any feature. */
async function firstSubject(source: Source, signal: AbortSignal): Promise<ListedFeature | undefined> {
  const asthma = (await featureOfConcept(source, ASTHMA, signal)) ?? (await featureTitled(source, 'asthma', signal));
  if (asthma) return asthma;
  const category = source.table.categories.find((one) => one === 'biolink:Disease');
  const { features } = await fetchFeatures(source, { category, limit: MOST_CANDIDATES }, signal);
  return features.find(({ levels }) => levels.length === 2) ?? features[0];
}

async function subjectOf(source: Source, concept: string, signal: AbortSignal): Promise<string | undefined> {
  if (!source.subjects.has(concept)) {
    const feature = await (concept ? featureOfConcept(source, concept, signal) : firstSubject(source, signal));
    source.subjects.set(concept, feature?.name);
  }
  return source.subjects.get(concept);
}

/**
 * The view with its defaults spelled out, so that its address gives the same numbers after the next load of data.
 * Nothing is fetched that `last` already knows.
 */
export async function resolveView(
  asked: View,
  last: Source | undefined,
  signal: AbortSignal,
): Promise<{ source: Source; view: View }> {
  const source = last && isOf(asked, last) ? last : await fetchSource(asked, signal);
  const { dataset, version, table, savedCohorts } = source;
  const names = [asked.feature ?? [], asked.with ?? [], asked.adjust ?? [], asked.row ?? [], version.adjust_for].flat();
  for (const choice of [asked.cohort, asked.second ?? asked.cohort]) {
    const { saved, picks } = choice;
    if (saved && !savedCohorts.has(saved)) savedCohorts.set(saved, await fetchSavedCohort(source, saved, signal));
    names.push(...picks.map(([name]) => name), ...cohortOf(choice, source).conditions.map(({ feature }) => feature));
  }
  await learnFeatures(source, names, signal);
  const feature = asked.feature ?? (await subjectOf(source, asked.concept ?? '', signal));
  const pinned = { dataset: dataset.name, version: String(version.version), table: table.name };
  return { source, view: { ...asked, ...pinned, feature, concept: feature ? undefined : asked.concept } };
}
