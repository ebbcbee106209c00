// Findings as Biolink's associations, with a `Study` for each population and an `IceesStudyResult` for each table.
import { AGENT_TYPE, KNOWLEDGE_LEVEL, primarySource, type Study } from '../analysis/edges/source.js';
import type { Finding } from '../analysis/every-pair/findings.js';
import type { EdgeContext } from '../catalogue/open-edges.js';
import { contentId } from '../content-id.js';
import type { JsonRecord } from '../json.js';
import type { Candidate } from './whole-family.js';

export const SYNTHETIC = 'Synthetic data: no evidence about any real patient, disease or drug.';
const CONFLICT = 'Its studies show trends in opposite directions, so it claims none.';

export interface StudyRecord {
  id: string;
  category: string[];
  description?: string;
  study_cohort: string;
  study_size?: number;
  study_date_range?: string;
}

/** What a population's `Study` says on every edge. */
export function studyRecord({ source: { population, adjustFor }, infores }: EdgeContext): StudyRecord {
  const cohort = population.describe();
  const adjusters = adjustFor.map(({ name }) => name);
  return {
    id: `crosstab:study-${contentId(infores, cohort, adjusters)}`,
    category: ['biolink:Study'],
    description: adjusters.length > 0 ? `Adjusted for ${adjusters.join(', ')}.` : undefined,
    study_cohort: cohort,
    study_size: population.patientCount() ?? undefined,
    study_date_range: population.scope.year?.toString(),
  };
}

/** The figures for which a result's class has no slot. */
function describeResult({ a, b, test, counts, direction, calibratedP }: Study): string {
  const isOfEvents = a.feature.events && b.feature.events;
  const figures = {
    test: test.method,
    p_value: test.pValue,
    neg_log10_p: test.negLog10P,
    score: test.score,
    direction,
    calibrated_p_value: calibratedP,
    ...(isOfEvents && { ln_ratio: test.lnRatio, concept_pair_count: counts[1][1] ?? undefined }),
  };
  const given = Object.entries(figures).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => `${name}=${value}`).join('; ');
}

/** Every figure comes from the cited test, so an adjusted result has no unadjusted figures. */
function resultRecord(id: string, study: Study): JsonRecord {
  const { a, b, test, crude, adjusted } = study;
  const { chiSquared, oddsRatio } = test;
  const unadjusted = adjusted ? undefined : crude;
  return {
    id,
    category: ['biolink:IceesStudyResult'],
    name: `${a.feature.name} by ${b.feature.name}, ${adjusted ? 'adjusted' : 'crude'}`,
    description: describeResult(study),
    total_sample_size: test.total,
    chi_squared_statistic: chiSquared?.statistic,
    chi_squared_dof: chiSquared?.dof,
    chi_squared_p: chiSquared?.p,
    fisher_exact_p: unadjusted?.fisherP,
    fisher_exact_odds_ratio: unadjusted?.oddsRatio?.ratio,
    log_odds_ratio: oddsRatio?.log,
    log_odds_ratio_95_ci: oddsRatio?.interval,
  };
}

/** Gives the function that writes the edges of one release. */
export function edgeRecorder(contexts: readonly EdgeContext[]): (finding: Finding) => Candidate['record'] {
  const [{ infores, table, source }] = contexts;
  const { criteria } = source;
  const studies = contexts.map(studyRecord);
  const sources = primarySource(infores).map((one) => ({ id: infores, category: ['biolink:RetrievalSource'], ...one }));
  const calibration = criteria.systematicError > 0 ? [criteria.systematicError] : [];
  const scope = contentId(studies, criteria.correction, criteria.minimumSupport, ...calibration);

  return ({ lead, others, predicate, correctedP, isConflicting }) => {
    const { subject, object, score } = lead.relation;
    const [{ a, b, test }] = lead.relation.studies;
    const key = contentId(scope, subject.id, object.id);
    const supporting: JsonRecord = {};
    for (const { population, relation } of [lead, ...others]) {
      const results = relation.studies.map((one, at) =>
        resultRecord(`crosstab:result-${key}-${population}-${at}`, one),
      );
      supporting[studies[population].id] = { ...studies[population], has_study_results: results };
    }
    const remarks: string[] = [];
    if (table.dataset.profile.synthetic) remarks.push(SYNTHETIC);
    // A graph store may not keep the order of the studies.
    if (studies.length > 1) remarks.push(`Its figures are those of ${studies[lead.population].id}.`);
    if (isConflicting) remarks.push(CONFLICT);
    return {
      id: `crosstab:edge-${key}`,
      category: ['biolink:Association'],
      subject: subject.id,
      predicate,
      object: object.id,
      description: remarks.join(' ') || undefined,
      knowledge_level: KNOWLEDGE_LEVEL,
      agent_type: AGENT_TYPE,
      primary_knowledge_source: infores,
      sources,
      subject_feature_name: a.feature.name,
      object_feature_name: b.feature.name,
      p_value: test.pValue,
      adjusted_p_value: correctedP,
      has_confidence_score: score,
      effect_size: test.oddsRatio?.ratio,
      effect_type: test.oddsRatio && 'odds_ratio',
      has_supporting_studies: supporting,
    };
  };
}
