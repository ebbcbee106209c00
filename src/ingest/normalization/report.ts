import { contradicts, declaredConcept, looseIdentifiers } from '../../dataset/concepts.js';
import type { NormalizedConcept } from '../../dataset/version.js';
import { listSome, quote } from '../../fault.js';
import { plural } from '../problems.js';
import type { Identified, NormalizationRun } from './normalize.js';

export interface NormalizationReport {
  /** A line for each service that answered. */
  totals: string[];
  /** What a steward should read: the concepts that names found, and the lists that split. */
  changes: string[];
  warnings: string[];
}

const named = ({ id, label }: NormalizedConcept): string => (label ? `${id} ${quote(label)}` : id);
const distinct = (concepts: NormalizedConcept[]): NormalizedConcept[] => [
  ...new Map(concepts.map((concept) => [concept.id, concept])).values(),
];

function reportIdentifiers({ tables }: Identified, run: NormalizationRun, report: NormalizationReport): void {
  const { normalization } = run;
  for (const { name: table, features } of tables) {
    for (const feature of features) {
      const place = `${table}, ${feature.name}`;
      const misfit = (concept: NormalizedConcept): string =>
        `${named(concept)} is of type ${concept.categories[0]}, not ${feature.categories.join(' or ')}`;
      const own = declaredConcept(feature, normalization);
      if (own && contradicts(feature, own)) {
        report.warnings.push(`${place}: ${misfit(own)}; the id stays as declared, so check it and the categories`);
      } else if (own && own.id !== feature.id) {
        report.changes.push(`${place}: ${feature.id} is now ${named(own)}`);
      } else if (feature.id && !own && run.asked && !feature.events) {
        // A hospital has thousands of codes that it does not know, and the totals say how many.
        report.warnings.push(`${place}: the Node Normalizer does not know ${feature.id}, which stays as declared`);
      }
      const loose = looseIdentifiers(table, feature, normalization);
      const found = distinct(loose.flatMap((identifier) => normalization.concepts.get(identifier) ?? []));
      const kept = found.filter((concept) => !contradicts(feature, concept));
      for (const concept of found) {
        if (!kept.includes(concept)) report.warnings.push(`${place}: ${misfit(concept)}, so it is left out`);
      }
      if (kept.length > 1) report.changes.push(`${place}: stands for ${listSome(kept.map(named))}`);
    }
  }
}

export function reportNormalization(version: Identified, run: NormalizationRun): NormalizationReport {
  const report: NormalizationReport = { totals: [], changes: [], warnings: [] };
  const { asked = [], searches = [], normalization } = run;
  if (searches.length > 0) {
    const matched = searches.filter(({ found }) => found.length > 0);
    report.totals.push(`${matched.length} of ${plural(searches.length, 'name')} matched`);
    for (const { place, term, found } of searches) {
      if (found.length > 0) report.changes.push(`${place}: ${quote(term)} found ${listSome(found)}`);
      else report.warnings.push(`${place}: the Name Resolver found nothing for ${quote(term)}`);
    }
  }
  if (asked.length > 0) {
    const known = asked.flatMap((identifier) => normalization.concepts.get(identifier) ?? []);
    const share = `${known.length.toLocaleString('en-US')} of ${plural(asked.length, 'identifier')}`;
    report.totals.push(`${share} normalized, to ${plural(distinct(known).length, 'concept')}`);
  }
  reportIdentifiers(version, run, report);
  return report;
}
