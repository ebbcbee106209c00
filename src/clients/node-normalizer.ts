import type { NormalizedConcept } from '../dataset/version.js';
import { isRecord } from '../json.js';
import type { Settings } from '../settings.js';
import { readConcept } from './concept.js';
import { callService, type RemoteService } from './service.js';

/** One drug's entry can be 50 kB, and a batch has to arrive within the time-out. */
const BATCH = 500;

export function nodeNormalizer({ nodeNormalizerUrl: url, serviceTimeoutSeconds }: Settings): RemoteService | undefined {
  if (url === undefined) return undefined;
  return { title: 'Node Normalizer', setting: 'NODE_NORMALIZER_URL', url, timeoutSeconds: serviceTimeoutSeconds };
}

function readEntry(entry: unknown): NormalizedConcept | undefined {
  if (!isRecord(entry) || !isRecord(entry.id) || !Array.isArray(entry.equivalent_identifiers)) return undefined;
  const synonyms = entry.equivalent_identifiers.filter(isRecord).map(({ identifier }) => identifier);
  return readConcept(entry.id.identifier, entry.id.label, entry.type, synonyms);
}

/** Every id that was sent has a key, and null says that it is unknown. */
function readBatch(json: unknown, curies: readonly string[]): [string, NormalizedConcept][] | undefined {
  if (!isRecord(json)) return undefined;
  const known: [string, NormalizedConcept][] = [];
  for (const curie of curies.filter((sent) => json[sent] !== null)) {
    const concept = readEntry(json[curie]);
    if (!concept) return undefined;
    known.push([curie, concept]);
  }
  return known;
}

/** The concept of each id that the Node Normalizer knows. */
export async function normalizeIdentifiers(
  service: RemoteService,
  identifiers: readonly string[],
): Promise<Map<string, NormalizedConcept>> {
  const found = new Map<string, NormalizedConcept>();
  const byId = new Map<string, NormalizedConcept>();
  for (let at = 0; at < identifiers.length; at += BATCH) {
    const curies = identifiers.slice(at, at + BATCH);
    // The reasoners conflate both ways, and a drug's preferred id depends on it.
    const body = { curies, conflate: true, drug_chemical_conflate: true };
    const read = (json: unknown) => readBatch(json, curies);
    for (const [curie, concept] of await callService(service, { path: '/get_normalized_nodes', body, read })) {
      if (!byId.has(concept.id)) byId.set(concept.id, concept);
      found.set(curie, byId.get(concept.id) as NormalizedConcept);
    }
  }
  return found;
}
