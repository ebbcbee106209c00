import { type LookupAddress, promises } from 'node:dns';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { Fault, quote } from '../fault.js';

export type Resolver = (host: string) => Promise<LookupAddress[]>;

const resolveByDns: Resolver = (host) => promises.lookup(host, { all: true });

/** The statuses by which a reasoner says that it has read the answer and will not take it, now or later. */
const FINAL_STATUSES = [400, 409, 422];

/** An answer that its callback has turned down, so there is no use in trying again. */
export class CallbackRejection extends Error {}

/** A callback that we will never post to. */
export class CallbackRefusal extends Fault {
  constructor(host: string) {
    const remedy = 'give a public address, or have the operator add the host to CALLBACK_ALLOW_HOSTS';
    super('bad_request', `the callback's host ${quote(host)} is a loopback, private or link-local address; ${remedy}`);
  }
}

/** Only plain public addresses pass. IPv6 forms that wrap an IPv4 address are not `unicast`, or are unwrapped. */
function isPublic(address: string): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3')));
}

const hostOf = (url: URL): string => url.hostname.replace(/^\[|\]$/g, '');

function isAllowed(url: URL, allowHosts: readonly string[]): boolean {
  const port = url.port || (url.protocol === 'https:' ? 443 : 80);
  return [hostOf(url), url.hostname, `${url.hostname}:${port}`].some((name) => allowHosts.includes(name));
}

/** Refuses what can be told from the URL alone. A name is judged later, by the address that it then resolves to. */
export function checkCallback(callback: string, allowHosts: readonly string[]): URL {
  const url = URL.canParse(callback) ? new URL(callback) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new Fault('bad_request', `the callback is ${quote(callback)}; give an http or https URL`);
  }
  const host = hostOf(url);
  const isLocal = isIP(host) ? !isPublic(host) : /(^|\.)localhost\.?$/.test(host);
  if (isLocal && !isAllowed(url, allowHosts)) throw new CallbackRefusal(host);
  return url;
}

/** The addresses to connect to. The socket gets these very ones, so a name cannot change between check and use. */
export async function callbackAddresses(
  url: URL,
  allowHosts: readonly string[],
  resolve: Resolver = resolveByDns,
): Promise<LookupAddress[]> {
  const addresses = await resolve(hostOf(url));
  if (isAllowed(url, allowHosts) || addresses.every(({ address }) => isPublic(address))) return addresses;
  throw new CallbackRefusal(hostOf(url));
}

export interface CallbackOptions {
  allowHosts: readonly string[];
  timeoutSeconds: number;
  signal?: AbortSignal;
  headers?: Record<string, string>;
  resolve?: Resolver;
}

/** Posts JSON once. A failure's message is fit for the job's log. */
export async function postCallback(callback: string, body: Buffer, options: CallbackOptions): Promise<void> {
  const { allowHosts, timeoutSeconds, signal, headers, resolve } = options;
  const url = checkCallback(callback, allowHosts);
  const deadline = AbortSignal.timeout(timeoutSeconds * 1000);
  // Loaded here, since many replicas never post a callback, and it would slow every start.
  const { default: axios } = await import('axios');
  let status: number;
  try {
    const response = await axios.post(url.href, body, {
      headers: { ...headers, 'Content-Type': 'application/json' },
      lookup: async () => [await callbackAddresses(url, allowHosts, resolve)],
      // A redirect or a proxy would connect to an address that was not judged.
      maxRedirects: 0,
      proxy: false,
      maxBodyLength: Infinity,
      responseType: 'stream',
      validateStatus: null,
      signal: signal ? AbortSignal.any([signal, deadline]) : deadline,
    });
    response.data.destroy();
    status = response.status;
  } catch (error) {
    const { cause, code } = error as { cause?: unknown; code?: string };
    if (cause instanceof CallbackRefusal) throw cause;
    const reason = deadline.aborted ? `no reply in ${timeoutSeconds} s` : (code ?? 'no connection');
    throw new Error(`The callback failed (${reason})`);
  }
  if (FINAL_STATUSES.includes(status)) throw new CallbackRejection(`The callback answered ${status}, which is final`);
  if (status >= 300) {
    throw new Error(`The callback answered ${status}${status < 400 ? ', and redirects are not followed' : ''}`);
  }
}
