import type { DataTable } from '../analysis/dataset.js';
import {
  AGENT_TYPE,
  type EdgeSource,
  KNOWLEDGE_LEVEL,
  primarySource,
  type Relation,
  type Study,
} from '../analysis/edges/source.js';
import { contentId } from '../content-id.js';
import { hasOldDefaults } from '../dataset/old-defaults.js';
import {
  CORRECTED_P,
  type StudyContext,
  type StudyMeasures,
  studyAttributes,
  studyMeasures,
} from './study-attributes.js';
import type { Attribute, Edge } from './types.js';

export const STUDIES = 'biolink:has_supporting_studies';
export { CORRECTED_P };

type EdgeMeasure = [id: string, value: (relation: Relation) => unknown, originalName?: string];

/** A measure of the study that leads, if that is of two events. */
function ofTwoEvents(measure: (study: Study) => number | null | undefined): (relation: Relation) => unknown {
  return ({ studies: [study] }) => {
    const isOfEvents = [study.a, study.b].every(
      ({ feature, ordered, bins }) => feature.events && ordered && bins.length === 2,
    );
    return isOfEvents ? (measure(study) ?? undefined) : undefined;
  };
}

const BEFORE_STUDIES: EdgeMeasure[] = [
  ['biolink:knowledge_level', () => KNOWLEDGE_LEVEL],
  ['biolink:agent_type', () => AGENT_TYPE],
  ['biolink:total_sample_size', ({ studies }) => studies[0].test.total, 'total_sample_size'],
  ['biolink:log_odds_ratio', ({ studies }) => studies[0].test.oddsRatio?.log, 'log_odds_ratio'],
  // ARAX's ranker reads COHD's ratio under this name, as a natural log.
  ['biolink:ln_ratio', ofTwoEvents(({ test }) => test.lnRatio), 'observed_expected_ratio'],
  ['biolink:concept_pair_count', ofTwoEvents(({ counts }) => counts[1][1])],
];
// ARAGORN's ranker reads the last attribute that looks like a p-value, and ARAX's the one named pValue.
const AFTER_STUDIES: EdgeMeasure[] = [
  [CORRECTED_P, ({ correctedP }) => correctedP],
  ['biolink:p_value', ({ studies }) => studies[0].test.pValue, 'pValue'],
];

const OF_EVENTS = new Set(['biolink:ln_ratio', 'biolink:concept_pair_count']);

/** Whether a table's edges have a measure. What 0.1.0 loaded lacks these two, so that a constraint still reads the study's. */
export function hasMeasure({ hasEvents, dataset }: DataTable, id: string): boolean {
  return !OF_EVENTS.has(id) || (hasEvents && !hasOldDefaults(dataset.profile));
}

export const EDGE_MEASURES: readonly EdgeMeasure[] = [...BEFORE_STUDIES, ...AFTER_STUDIES];

function addAttributes(attributes: Attribute[], measures: EdgeMeasure[], relation: Relation): void {
  for (const [attribute_type_id, measure, original_attribute_name] of measures) {
    const value = measure(relation);
    if (value === undefined) continue;
    attributes.push(
      original_attribute_name ? { attribute_type_id, value, original_attribute_name } : { attribute_type_id, value },
    );
  }
}

/** Turns the relations of one population into edges. */
export class EdgeWriter {
  private readonly context: StudyContext;
  private readonly measures: StudyMeasures;
  private readonly scopeId: string;
  private readonly firstMeasures: EdgeMeasure[];
  private readonly lastMeasures: EdgeMeasure[];

  constructor(
    private readonly source: EdgeSource,
    private readonly options: { infores: string; isVerbose: boolean },
  ) {
    const { population, adjustFor } = source;
    const { correction, isCorrectionAsked, familySize, systematicError } = source.criteria;
    const scope = { cohort: population.describe(), adjustedFor: adjustFor.map(({ name }) => name) };
    this.context = {
      ...scope,
      repeatsPatients: population.repeatsPatients,
      correction: correction?.method,
      familySize,
      systematicError,
    };
    this.measures = studyMeasures(adjustFor.length > 0, options.isVerbose);
    this.scopeId = contentId(options.infores, scope).slice(0, 16);
    this.firstMeasures = BEFORE_STUDIES.filter(([id]) => hasMeasure(population.table, id));
    // Clients reorder attributes, so of two p-values on an edge a ranker would read either. One that was not asked for
    // stays in the study.
    this.lastMeasures = AFTER_STUDIES.filter(([id]) => id !== CORRECTED_P || isCorrectionAsked);
  }

  /** The same for a pair of features in a cohort of a version, whichever of them is the subject. */
  private studyId({ a, b }: Study): string {
    const { table } = this.source.population;
    const [first, second] = [table.position(a.feature), table.position(b.feature)];
    const split = a.qualifiers ?? b.qualifiers;
    const bins = split ? `-${contentId(split, a.year ?? b.year).slice(0, 8)}` : '';
    return `crosstab:study-${this.scopeId}-${Math.min(first, second)}-${Math.max(first, second)}${bins}`;
  }

  /** How to read an attribute of a relation's edge without writing it: a top-level one, else the lead study's. */
  reader(id: string): ((relation: Relation) => unknown) | undefined {
    if (id === STUDIES) return ({ studies }) => studies.map((study) => this.studyId(study));
    const measure = this.measures.get(id);
    const nested =
      measure && (({ studies, correctedP }: Relation): unknown => measure(studies[0], this.context, correctedP));
    const own = [...this.firstMeasures, ...AFTER_STUDIES].find(([known]) => known === id)?.[1];
    // Only two events have the ratio and the count on the edge, but a verbose study has them for any yes/no pair.
    return own && nested && OF_EVENTS.has(id) ? (relation) => own(relation) ?? nested(relation) : (own ?? nested);
  }

  /** The edge and its id. An overlay gives the caller's own ids for the two ends. */
  write(relation: Relation, subject = relation.subject.id, object = relation.object.id): [id: string, edge: Edge] {
    const { predicate, studies, correctedP } = relation;
    const attributes: Attribute[] = [];
    // All else on the edge follows from these.
    const content: unknown[] = [subject, predicate, object, correctedP, this.options.isVerbose];
    if (correctedP !== undefined) content.push(this.context.correction, this.lastMeasures.length);
    if (this.context.familySize) content.push('family', this.context.familySize);
    addAttributes(attributes, this.firstMeasures, relation);
    for (const study of studies) {
      const value = this.studyId(study);
      attributes.push({
        attribute_type_id: STUDIES,
        value,
        attributes: studyAttributes(study, this.measures, this.context, study === studies[0] ? correctedP : undefined),
      });
      content.push(value, study.counts);
      if (study.calibratedP !== undefined) content.push(this.context.systematicError);
      if (study.a.isReversed || study.b.isReversed) content.push('reversed');
    }
    addAttributes(attributes, this.lastMeasures, relation);
    return [
      contentId(content),
      { subject, predicate, object, sources: primarySource(this.options.infores), attributes },
    ];
  }
}
