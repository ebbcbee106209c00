/** A request to the API. The path is relative, so that the page works behind a prefix. */
export interface Call {
  path: string;
  body?: unknown;
}

/** Why a question has no answer. `small` and `empty` are outcomes, not faults. */
export class Refusal extends Error {
  constructor(
    readonly kind: 'forbidden' | 'small' | 'empty' | 'unpublished' | 'error',
    message: string,
  ) {
    super(message);
  }
}

interface ApiKey {
  header: string;
  value: string;
}

const KEY_ITEM = `crosstab-key:${location.pathname}`;

/** Where the browser forbids storage, the key lasts until the page is reloaded. */
function storage(): Storage | undefined {
  try {
    return sessionStorage;
  } catch {
    return undefined;
  }
}

let key: ApiKey | null = JSON.parse(storage()?.getItem(KEY_ITEM) ?? 'null');

export const keyHeader = (): string | undefined => key?.header;

export function forgetKey(): void {
  key = null;
  storage()?.removeItem(KEY_ITEM);
}

/** Keeps a key for this tab if the service accepts it, under the header name that the OpenAPI document gives. */
export async function rememberKey(value: string): Promise<void> {
  if (/[^\x20-\xff]/.test(value)) throw new Refusal('error', 'that key has a character that no header can carry');
  forgetKey();
  type Document = { components: { securitySchemes?: { header?: { name: string } } } };
  const header = (await send<Document>({ path: 'openapi.json' })).components.securitySchemes?.header?.name;
  if (header === undefined) throw new Refusal('error', 'the service takes no key, so a proxy before it is refusing');
  key = { header, value };
  try {
    await send({ path: 'datasets' });
  } catch (error) {
    // Any other failure, such as a store with no dataset yet, says nothing against the key.
    if ((error as Refusal).kind === 'forbidden') {
      forgetKey();
      throw error;
    }
  }
  storage()?.setItem(KEY_ITEM, JSON.stringify(key));
}

/** A query string, less the parameters that have no value. */
export function queryOf(parameters: Record<string, string | number | undefined>): URLSearchParams {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) if (value !== undefined) query.set(name, String(value));
  return query;
}

export async function send<Answer>({ path, body }: Call, signal?: AbortSignal): Promise<Answer> {
  const headers = new Headers({ Accept: 'application/json' });
  if (key) headers.set(key.header, key.value);
  if (body !== undefined) headers.set('Content-Type', 'application/json');
  const method = body === undefined ? 'GET' : 'POST';
  const response = await fetch(path, { method, headers, signal, body: JSON.stringify(body) }).catch(() => {
    throw new Refusal('error', 'the service cannot be reached; check that it is running');
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok && answer !== undefined) return answer;
  const said = typeof answer === 'string' ? answer : answer?.detail;
  const message = typeof said === 'string' ? said : `the answer (status ${response.status}) could not be read`;
  throw new Refusal(response.status === 403 ? 'forbidden' : 'error', message);
}
