import type { Level } from '../../src/icees/answers.js';
import { Refusal } from '../api/client.js';
import { type Concept, type Feature, ownConcept, type Source, titleOf } from './source.js';
import type { View } from './view.js';

/** What is asked about: a concept, through all its features, or one feature. */
export interface Subject {
  title: string;
  features: Feature[];
  concept?: Concept;
}

export interface Cohort {
  year?: string;
  conditions: { feature_name: string; feature_qualifier: { operator: 'in'; values: Level[] } }[];
}

/** A view, resolved against its source. */
export interface Question {
  source: Source;
  cohort: Cohort;
  unit: string;
  subject: Subject;
  /** The second feature of a pair. */
  other?: Feature;
  adjustFor: string[];
  category?: string;
  correction?: string;
  maximumP: number;
}

export function subjectOf(feature: Feature): Subject {
  return { title: titleOf(feature), features: [feature], concept: ownConcept(feature) };
}

export function cohortOf(view: View, { features }: Source): Cohort {
  const conditions = view.cohort
    .filter(([, picked]) => picked.length > 0)
    .map(([name, picked]): Cohort['conditions'][0] => {
      // What the feature lacks is sent as it is, for the service to refuse: dropping it would change the cohort.
      const values = picked.map((text) => features.get(name)?.levels.find((level) => String(level) === text) ?? text);
      return { feature_name: name, feature_qualifier: { operator: 'in', values } };
    });
  return { year: view.year, conditions };
}

export function askedAdjusters(view: View, { version, features }: Source): string[] {
  return view.adjust ?? version.adjust_for.filter((name) => features.has(name));
}

export function maximumP(view: View, { version }: Source): number {
  return view.p === undefined ? version.maximum_p_value : Number(view.p);
}

export function correctionOf(view: View, { version }: Source): string | undefined {
  const method = view.correction ?? version.correction ?? 'none';
  return method === 'none' ? undefined : method;
}

/** The question, or why the view asks none that this table can answer. */
export function questionOf(view: View, source: Source): Question | Refusal {
  const absent = (name?: string): Refusal =>
    new Refusal(
      'error',
      `the ${source.table.name} table of ${source.dataset.name} has no “${name}”; search for another`,
    );
  const [concept, feature] = [source.concepts.get(view.concept ?? ''), source.features.get(view.feature ?? '')];
  const subject = feature
    ? subjectOf(feature)
    : concept && { title: concept.label, features: concept.features, concept };
  if (!subject || (view.feature && !feature)) return absent(view.feature ?? view.concept);
  const other = source.features.get(view.with ?? '');
  if (view.with && !other) return absent(view.with);
  if (other && other === subject.features[0]) return new Refusal('error', 'a pair needs two different features');
  if (!(maximumP(view, source) >= 0)) return new Refusal('error', `the cut-off “${view.p}” is not a p-value`);

  const own = other ? [subject.features[0], other] : subject.features;
  return {
    source,
    cohort: cohortOf(view, source),
    unit: view.unit ?? 'patient',
    // A feature does not vary within its own strata.
    adjustFor: askedAdjusters(view, source).filter((name) => !own.some((one) => one.name === name)),
    ...(other
      ? { subject: subjectOf(own[0]), other, maximumP: 1 }
      : { subject, category: view.category, correction: correctionOf(view, source), maximumP: maximumP(view, source) }),
  };
}
