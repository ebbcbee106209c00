// The cohort API of a running server, as a source for `ask`.
import { Fault, type FaultCode } from '../../fault.js';
import type { DatasetList, Envelope, FeatureList, FeatureProfile } from '../../icees/answers.js';
import { NothingListed } from '../../icees/reply.js';
import { isRecord, type JsonRecord } from '../../json.js';
import { warn } from '../session.js';
import type { OneTable, Place, Source, Tables } from './source.js';

const TIMEOUT_SECONDS = 120;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

type Query = Record<string, unknown>;

/** A refusal never quotes the URL, which may hold a password. */
function baseUrl(given: string): URL {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new Fault('usage', '--url is not an http(s) URL; give one such as http://localhost:8080');
  }
  if (url.username || url.password || url.search) {
    throw new Fault('usage', '--url has a password or a query; give the address alone, and a key in CROSSTAB_KEY');
  }
  return new URL(url.pathname.replace(/\/*$/, '/'), url.origin);
}

function unreachable(base: URL, error: unknown): Fault {
  const { name, cause } = error as Error & { cause?: NodeJS.ErrnoException };
  const reason = name === 'TimeoutError' ? `no answer in ${TIMEOUT_SECONDS} s` : (cause?.code ?? 'no connection');
  return new Fault('service_down', `cannot reach ${base} (${reason}); check --url, and that the server is running`);
}

function parsed(text: string): JsonRecord {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

function refusal(base: URL, status: number, { detail }: JsonRecord, hasKey: boolean): Fault {
  if (status >= 300 && status < 400)
    return new Fault('service_down', `${base} redirects; give its new address in --url`);
  if (typeof detail !== 'string') {
    return new Fault('service_down', `${base} answered ${status}, and not as Crosstab does; check --url`);
  }
  if (status === 403) return new Fault('forbidden', hasKey ? detail : `${detail}. A key goes in CROSSTAB_KEY or --key`);
  return new Fault(status === 404 ? 'not_found' : 'bad_request', detail);
}

export function serverSource(url: string, key: string | undefined): Source {
  const base = baseUrl(url);
  if (key !== undefined && !/^[ -~]+$/.test(key)) {
    throw new Fault('usage', 'the key is empty, or has a character that a header cannot hold; copy it again');
  }
  if (key && base.protocol === 'http:' && !LOOPBACK.test(base.hostname)) warn('the key is sent unencrypted; use https');
  const headers = { 'Content-Type': 'application/json', ...(key && { Authorization: `Bearer ${key}` }) };

  /** `wanted` is a key that every good answer of the route has. */
  async function call<Answer>(steps: string[], query: Query, wanted: string, body?: unknown): Promise<Answer> {
    const address = new URL(steps.map(encodeURIComponent).join('/'), base);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) address.searchParams.set(name, String(value));
    }
    let response: Response;
    let answer: JsonRecord;
    try {
      response = await fetch(address, {
        method: body === undefined ? 'GET' : 'POST',
        headers,
        body: JSON.stringify(body),
        // The key is for this server alone.
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
      });
      answer = parsed(await response.text());
    } catch (error) {
      throw unreachable(base, error);
    }
    if (!response.ok || !(wanted in answer)) throw refusal(base, response.status, answer, key !== undefined);
    // As in ICEES, some refusals come with a 200.
    const { code, hint, left_out } = answer as Partial<Envelope>;
    if (code === 'no_rows') throw new NothingListed(String(hint), left_out);
    if (code) throw new Fault(code as FaultCode, String(hint));
    return answer as Answer;
  }

  const inTable = <Answer>(place: Place, steps: string[], body?: unknown, query: Query = {}): Promise<Answer> => {
    const pinned = { dataset: place.dataset, dataset_version: place.version, ...query };
    return call([place.table, ...steps], pinned, 'return value', body);
  };
  const idOf = (answer: { 'return value': { cohort_id: string } }): string => answer['return value'].cohort_id;
  return {
    datasets: () => call<DatasetList>(['datasets'], {}, 'datasets'),
    features: ({ dataset, version, table }, page) =>
      call<FeatureList>(['datasets', dataset, 'features'], { dataset_version: version, table, ...page }, 'features'),
    async profiles(place, page) {
      const query = { ...page, cohort_features: '{}', unit: 'patient' };
      const steps = ['cohort', 'unsaved', 'features'];
      return (await inTable<{ 'return value': FeatureProfile[] }>(place, steps, undefined, query))['return value'];
    },
    checkCohort: (place, id) => inTable(place, ['cohort', id]),
    namedCohort: async (place, name) => idOf(await inTable(place, ['name', name])),
    associate(place, { id, features }, body, query) {
      const withCohort = { ...query, cohort_features: JSON.stringify(features) };
      return inTable<Tables>(place, ['cohort', id, 'associations_to_all_features2'], body, withCohort);
    },
    pair(place, { id, features }, body, query) {
      const withCohort = { ...query, cohort_features: JSON.stringify(features) };
      return inTable<OneTable>(place, ['cohort', id, 'feature_association2'], body, withCohort);
    },
  };
}
