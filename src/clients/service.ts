import { setTimeout as sleep } from 'node:timers/promises';
import { Fault } from '../fault.js';

/** An outside service that the operator has named. */
export interface RemoteService {
  title: string;
  /** Messages name the setting and not its value, which may hold a password. */
  setting: string;
  url: string;
  timeoutSeconds: number;
}

export interface ServiceCall<Answer> {
  path: string;
  query?: URLSearchParams;
  body?: object;
  /** Gives undefined for JSON of the wrong shape. */
  read(json: unknown): Answer | undefined;
}

export class ServiceFailure extends Fault {
  constructor({ title, setting }: RemoteService, reason: string) {
    super('service_down', `the ${title} at ${setting} ${reason}`);
  }
}

const PAUSES_MS = [250, 1000];
const LARGEST_ANSWER_BYTES = 200 * 1024 * 1024;

type Attempt = { text: string } | { reason: string; mayPass: boolean; waitSeconds?: number };

async function attempt(service: RemoteService, { path, query, body }: ServiceCall<unknown>): Promise<Attempt> {
  // Imported late: most loads call nothing.
  const { default: axios } = await import('axios');
  const url = new URL(service.url);
  if (!url.pathname.endsWith(path)) url.pathname = url.pathname.replace(/\/$/, '') + path;
  // Axios's own time-out is for silence, and would let an answer trickle in for ever.
  const deadline = AbortSignal.timeout(service.timeoutSeconds * 1000);
  try {
    const { status, data, headers } = await axios.request<string>({
      method: body ? 'POST' : 'GET',
      url: url.href,
      params: query,
      data: body,
      responseType: 'text',
      maxContentLength: LARGEST_ANSWER_BYTES,
      // Most redirects turn a POST into a GET, whose refusal would hide the cause.
      maxRedirects: 0,
      validateStatus: null,
      signal: deadline,
    });
    if (status < 300) return { text: data };
    if (status < 400) return { reason: `redirects (${status}), so the setting needs its new address`, mayPass: false };
    const mayPass = status >= 500 || status === 408 || status === 429;
    return { reason: `answered ${status}`, mayPass, waitSeconds: Number(headers['retry-after']) };
  } catch (error) {
    if (!axios.isAxiosError(error)) throw error;
    if (deadline.aborted) return { reason: `gave no answer in ${service.timeoutSeconds} s`, mayPass: true };
    return { reason: `could not be read (${error.code ?? 'no connection'})`, mayPass: true };
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Calls a service, and again after a failure that may pass. What goes wrong is a `ServiceFailure`. */
export async function callService<Answer>(service: RemoteService, call: ServiceCall<Answer>): Promise<Answer> {
  for (let tries = 1; ; tries++) {
    const outcome = await attempt(service, call);
    if ('text' in outcome) {
      const answer = call.read(parsed(outcome.text));
      if (answer !== undefined) return answer;
      throw new ServiceFailure(service, `gave an answer that is not a ${service.title}'s`);
    }
    if (!outcome.mayPass) throw new ServiceFailure(service, outcome.reason);
    if (tries > PAUSES_MS.length) throw new ServiceFailure(service, `${outcome.reason} on the last of ${tries} tries`);
    const askedMs = Math.min(outcome.waitSeconds || 0, service.timeoutSeconds) * 1000;
    await sleep(Math.max(PAUSES_MS[tries - 1], askedMs));
  }
}
