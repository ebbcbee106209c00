import type { NormalizedConcept } from '../dataset/version.js';
import { isRecord } from '../json.js';
import type { Settings } from '../settings.js';
import { readConcept } from './concept.js';
import { callService, type RemoteService } from './service.js';

export interface NameSearch {
  term: string;
  limit: number;
  /** A match has one of these, if any are given. */
  categories?: readonly string[];
}

const AT_ONCE = 4;
/** The service refuses a higher limit. */
const MOST_MATCHES = 1000;

export function nameResolver({ nameResolverUrl: url, serviceTimeoutSeconds }: Settings): RemoteService | undefined {
  if (url === undefined) return undefined;
  return { title: 'Name Resolver', setting: 'NAME_RESOLVER_URL', url, timeoutSeconds: serviceTimeoutSeconds };
}

function queryOf({ term, limit, categories = [] }: NameSearch): string {
  const query = new URLSearchParams({ string: term, autocomplete: 'false', limit: `${Math.min(limit, MOST_MATCHES)}` });
  for (const category of categories) query.append('biolink_type', category);
  return query.toString();
}

function readMatches(json: unknown): NormalizedConcept[] | undefined {
  if (!Array.isArray(json) || !json.every(isRecord)) return undefined;
  const matches = json.map(({ curie, label, types }) => readConcept(curie, label, types));
  return matches.every((match) => match !== undefined) ? matches : undefined;
}

/** The matches of each search, best first. Equal searches are sent once. */
export async function lookUpNames(
  service: RemoteService,
  searches: readonly NameSearch[],
): Promise<NormalizedConcept[][]> {
  const queries = [...new Set(searches.map(queryOf))];
  const answers = new Map<string, NormalizedConcept[]>();
  const ask = async (query: string): Promise<void> => {
    const call = { path: '/lookup', query: new URLSearchParams(query), read: readMatches };
    answers.set(query, await callService(service, call));
  };
  for (let at = 0; at < queries.length; at += AT_ONCE) {
    // Settled, so that no call outlives a failure.
    const outcomes = await Promise.allSettled(queries.slice(at, at + AT_ONCE).map(ask));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }
  return searches.map((search) => (answers.get(queryOf(search)) ?? []).slice(0, search.limit));
}
