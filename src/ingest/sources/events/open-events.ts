// Reads the source that a manifest's `events` names: OMOP, FHIR or long tables.
import { prefixOf } from '../../../biolink/curie.js';
import { NAMED_THING } from '../../../biolink/model.js';
import { resultId } from '../../../dataset/events.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { listSome } from '../../../fault.js';
import type { NewTable } from '../../../store/save-version.js';
import type { EventsConfig } from '../../config/events.js';
import { correctionNote, type LoadContext, throttled } from '../../context.js';
import { Problems } from '../../problems.js';
import { readFhir } from '../fhir/read-fhir.js';
import { checkVocabulary, placeInVocabulary } from '../omop/lend-vocabulary.js';
import { openOmop, readOmop } from '../omop/read-omop.js';
import type { ReadContext } from './batches/batch.js';
import { LAB_RESULTS } from './laboratory.js';
import { readLongTables } from './long-tables.js';
import { checkJoinable } from './patient-features.js';
import type { EventSource } from './source.js';

export interface EventsPlan {
  config: EventsConfig;
  /** The table of ordinary features. */
  joined?: NewTable;
  missing: string[];
  subclasses: SubclassEdge[];
}

function warnOfNoHierarchy({ exclude }: EventsConfig, { concepts }: EventSource, warn: ReadContext['warn']): void {
  if (![...concepts.keys()].some((id) => /^(SNOMEDCT|RXCUI):/.test(id))) return;
  const excluded = exclude.length > 0 ? ', exclude misses them' : '';
  const lost = `no concept counts its descendants${excluded}, and drugs are not united by ingredient`;
  warn(`SNOMED and RxNorm codes come with no hierarchy, so ${lost}; give Athena's download as events.vocabulary`);
}

function warnOfNoCategory({ concepts }: EventSource, warn: ReadContext['warn']): void {
  const unplaced = [...concepts.values()].filter(({ category }) => category === NAMED_THING);
  if (unplaced.length > 0) {
    const prefixes = listSome([...new Set(unplaced.map(({ id }) => prefixOf(id)))]);
    warn(`codes of ${prefixes} have no category, so a query for diseases or drugs misses them; give category`);
  }
}

/** Reads the records. The caller closes the source. */
export async function openEvents(plan: EventsPlan, { settings, report }: LoadContext): Promise<EventSource> {
  const { origin, period } = plan.config;
  if (plan.joined) checkJoinable(plan.joined);
  const context: ReadContext = {
    limits: settings.limits,
    problems: new Problems(),
    dateOrder: plan.config.dateOrder,
    warn: (message) => report(`warning: ${message}`),
    noteCorrection: (message) => report(correctionNote(message)),
    progress: throttled(report),
  };
  const vocabulary = plan.config.vocabulary && (await openOmop(plan.config.vocabulary, context));
  try {
    if (origin.kind === 'omop') return await readOmop(origin.cdm, vocabulary, period, context);
    if (vocabulary) checkVocabulary(vocabulary);
    const patientIds = plan.joined?.patientIds;
    const source =
      origin.kind === 'fhir'
        ? await readFhir(origin, period, context)
        : await readLongTables({ tables: origin.tables, period, patientIds, missing: plan.missing }, context);
    if (vocabulary) await placeInVocabulary(vocabulary, source.concepts, context);
    else if (plan.subclasses.length === 0) warnOfNoHierarchy(plan.config, source, context.warn);
    context.problems.refuse();
    warnOfNoCategory(source, context.warn);
    return source;
  } finally {
    await vocabulary?.close();
  }
}

/** Every id of a source that mappings could have something to say about. */
export function sourceIds({ concepts, codes }: EventSource): string[] {
  const tests = codes.flatMap((code) => (code.result ? code.concepts : []));
  return [...concepts.keys(), ...tests.flatMap((test) => LAB_RESULTS.map((result) => resultId(test, result)))];
}
