// Reads the source that a manifest's `events` names: OMOP, FHIR or long tables.

import { isDeepStrictEqual } from 'node:util';
import { prefixOf } from '../../../biolink/curie.js';
import { NAMED_THING } from '../../../biolink/model.js';
import { resultId } from '../../../dataset/events.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { listSome } from '../../../fault.js';
import type { NewTable } from '../../../store/save-version.js';
import type { ExcludedCodes } from '../../codes/excluded-codes.js';
import type { EventsConfig } from '../../config/events.js';
import { correctionNote, type LoadContext, throttled } from '../../context.js';
import { Problems } from '../../problems.js';
import { readFhir } from '../fhir/read-fhir.js';
import { readLongTables } from '../long/read-long-tables.js';
import { nameUnread } from '../omop/account.js';
import { checkVocabulary, placeInVocabulary } from '../omop/lend-vocabulary.js';
import { openOmop, readOmop } from '../omop/read-omop.js';
import { VOCABULARY_TABLES } from '../omop/tables.js';
import type { ReadContext } from './batches/batch.js';
import type { DateOrder } from './dates.js';
import { LAB_RESULTS } from './laboratory.js';
import { checkJoinable } from './patient-features.js';
import { completeNdcs } from './short-ndcs.js';
import type { EventSource } from './source.js';

export interface EventsPlan {
  config: EventsConfig;
  /** The table of ordinary features. */
  joined?: NewTable;
  missing: string[];
  excluded: ExcludedCodes;
  /** The load's other files, which may lie in a source's folder. */
  otherInputs: string[];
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

export function readContextOf({ settings, report }: LoadContext, dateOrder?: DateOrder): ReadContext {
  return {
    limits: settings.limits,
    problems: new Problems(),
    dateOrder,
    warn: (message) => report(`warning: ${message}`),
    noteCorrection: (message) => report(correctionNote(message)),
    progress: throttled(report),
  };
}

/** Reads the records. The caller closes the source. */
export async function openEvents(plan: EventsPlan, load: LoadContext): Promise<EventSource> {
  const { origin, period, exclude } = plan.config;
  const { excluded, otherInputs } = plan;
  if (plan.joined) checkJoinable(plan.joined);
  const context = readContextOf(load, plan.config.dateOrder);
  const vocabulary = plan.config.vocabulary && (await openOmop(plan.config.vocabulary, context));
  try {
    const isApart = !(origin.kind === 'omop' && isDeepStrictEqual(origin.cdm, plan.config.vocabulary));
    if (vocabulary && isApart) nameUnread(vocabulary, VOCABULARY_TABLES, otherInputs, context.warn);
    if (origin.kind === 'omop') {
      const lent = isApart ? vocabulary : undefined;
      return await readOmop({ cdm: origin.cdm, vocabulary: lent, period, excluded, otherInputs }, context);
    }
    if (vocabulary) checkVocabulary(vocabulary);
    const patientIds = plan.joined?.patientIds;
    const source =
      origin.kind === 'fhir'
        ? await readFhir({ ...origin, period, otherInputs }, context)
        : await readLongTables({ ...origin, period, patientIds, missing: plan.missing }, context);
    if (vocabulary) await placeInVocabulary(vocabulary, source, excluded, context);
    else completeNdcs(source, exclude, context);
    if (!vocabulary && plan.subclasses.length === 0) warnOfNoHierarchy(plan.config, source, context.warn);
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
