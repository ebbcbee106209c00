// Reads a Postgres URL as libpq does, so that one URL serves us, psql and pg_dump. The driver has its own meanings
// for the TLS parameters, so they are taken out of the URL and turned into options here.
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate, type SecureVersion } from 'node:tls';
import pg from 'pg';
import { Fault, quote } from '../fault.js';
import type { Environment } from '../settings.js';
import { errorCode } from './failures.js';

/** Each TLS parameter, and the variable that gives it when the URL does not. */
const VARIABLES = {
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: undefined,
  sslnegotiation: 'PGSSLNEGOTIATION',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
};

type Parameters = Partial<Record<keyof typeof VARIABLES, string>>;

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
/** The driver's own name for `require` with no check, which psql does not know. */
const NO_VERIFY = 'no-verify';
/** Older ways to give a mode, as `ssl=` or `requiressl=`. */
const MODE_OF_FLAG: Record<string, Record<string, string>> = {
  ssl: { true: 'require', 1: 'require', false: 'disable', 0: 'disable', [NO_VERIFY]: NO_VERIFY },
  requiressl: { 1: 'require', 0: 'prefer' },
};

export interface ConnectionPlan {
  /** The ways to connect, in the order to try them. */
  attempts: pg.ClientConfig[];
  /** What the operator should hear at start: that TLS was asked for, and checks less than it could. */
  warning?: string;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function splitUrl(url: string, environment: Environment): { connectionString: string; parameters: Parameters } {
  const parameters: Parameters = {};
  if (environment.PGREQUIRESSL === '1') parameters.sslmode = 'require';
  for (const [name, variable] of Object.entries(VARIABLES)) {
    if (variable && environment[variable]) parameters[name as keyof Parameters] = environment[variable];
  }
  const [address, query = ''] = url.split(/\?(.*)/s);
  const kept: string[] = [];
  let modeOfFlag: string | undefined;
  let mode: string | undefined;
  for (const pair of query.split('&').filter(Boolean)) {
    const [name, value = ''] = pair.split(/=(.*)/s).map(decode);
    if (name === 'sslmode') mode = value;
    else if (Object.hasOwn(MODE_OF_FLAG, name)) modeOfFlag = MODE_OF_FLAG[name][value] ?? value;
    else if (Object.hasOwn(VARIABLES, name)) parameters[name as keyof Parameters] = value || undefined;
    else kept.push(pair);
  }
  parameters.sslmode = mode || modeOfFlag || parameters.sslmode;
  return { connectionString: kept.length > 0 ? `${address}?${kept.join('&')}` : address, parameters };
}

function hostOf(connectionString: string): string {
  try {
    return new pg.Client({ connectionString, ssl: false, sslnegotiation: 'postgres' } as pg.ClientConfig).host;
  } catch {
    // The URL may hold a password, so it is not repeated.
    const remedy =
      'give postgres://user:password@host/database, with one host, and escape any / ? or # in the password';
    throw new Fault('usage', `the Postgres URL cannot be read; ${remedy}`);
  }
}

function usualFolder({ APPDATA, HOME }: Environment): string | undefined {
  if (process.platform === 'win32') return APPDATA && join(APPDATA, 'postgresql');
  try {
    return join(HOME || homedir(), '.postgresql');
  } catch {
    // A container's user may have no home.
    return undefined;
  }
}

/** The file that a parameter names, or else the one in libpq's usual place. Nothing if it is not there. */
function readFile(named: string | undefined, usualName: string, environment: Environment): Buffer | undefined {
  const folder = usualFolder(environment);
  const path = named ?? (folder && join(folder, usualName));
  try {
    return path ? readFileSync(path) : undefined;
  } catch (error) {
    if (named === undefined || ['ENOENT', 'ENOTDIR'].includes(errorCode(error))) return undefined;
    throw new Fault('usage', `cannot read ${path} (${errorCode(error)}), which the Postgres URL needs for TLS`);
  }
}

/** Node's check of the name, and libpq's allowance for a certificate that gives an IP address as a name. */
function checkHost(host: string, certificate: PeerCertificate): Error | undefined {
  const names = certificate.subjectaltname?.split(', ') ?? [];
  const hasAddresses = names.some((name) => name.startsWith('IP Address:'));
  const isNamed = names.includes(`DNS:${host}`) || (!hasAddresses && certificate.subject?.CN === host);
  return isIP(host) && isNamed ? undefined : checkServerIdentity(host, certificate);
}

function tlsOptions(mode: string, parameters: Parameters, environment: Environment): ConnectionOptions {
  const { sslrootcert, sslcert, sslcrl, sslkey } = parameters;
  const isSystem = sslrootcert === 'system';
  const mustVerify = mode.startsWith('verify-');
  const ca = isSystem || mode === NO_VERIFY ? undefined : readFile(sslrootcert, 'root.crt', environment);
  if (mustVerify && sslrootcert && !isSystem && !ca) {
    throw new Fault(
      'usage',
      `sslrootcert is ${quote(sslrootcert)}, and there is no such file; give the CA's certificate`,
    );
  }
  const cert = readFile(sslcert, 'postgresql.crt', environment);
  // Anyone can get a certificate from a public CA, so with no CA of the operator's the name is always checked.
  const checksName = mode === 'verify-full' || (mustVerify && !ca);
  return {
    ca,
    crl: ca && readFile(sslcrl, 'root.crl', environment),
    cert,
    key: cert && readFile(sslkey, 'postgresql.key', environment),
    passphrase: parameters.sslpassword,
    minVersion: parameters.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: parameters.ssl_max_protocol_version as SecureVersion | undefined,
    rejectUnauthorized: mustVerify || ca !== undefined,
    checkServerIdentity: checksName ? checkHost : () => undefined,
  };
}

function weaknessOf(mode: string, { ca, checkServerIdentity }: ConnectionOptions): string | undefined {
  if (mode === NO_VERIFY || checkServerIdentity === checkHost) return undefined;
  const unchecked = ca ? "the server's name" : "the server's certificate";
  const fallback = mode === 'allow' || mode === 'prefer' ? ', and may connect without TLS' : '';
  const remedy = 'to verify the server, use sslmode=verify-full, with sslrootcert for a private CA';
  return `sslmode=${mode} does not verify ${unchecked}${fallback}, as in psql; ${remedy}`;
}

/** Turns a URL and libpq's variables into the driver's options. Certificates are read anew at each call. */
export function connectionOptions(url: string, environment: Environment = process.env): ConnectionPlan {
  const { connectionString, parameters } = splitUrl(url, environment);
  const isSystem = parameters.sslrootcert === 'system';
  const mode = parameters.sslmode ?? (isSystem ? 'verify-full' : 'prefer');
  if (!MODES.includes(mode) && mode !== NO_VERIFY) {
    throw new Fault('usage', `sslmode is ${quote(mode)}; set it to one of ${MODES.join(', ')}`);
  }
  if (isSystem && mode !== 'verify-full') {
    throw new Fault('usage', `sslrootcert=system cannot go with sslmode=${mode}; use sslmode=verify-full`);
  }
  const plain = { connectionString, ssl: false, sslnegotiation: 'postgres' } as pg.ClientConfig;
  const isUnixSocket = hostOf(connectionString).startsWith('/');
  if (mode === 'disable' || isUnixSocket) return { attempts: [plain] };

  const ssl = tlsOptions(mode, parameters, environment);
  const secure = { connectionString, ssl, sslnegotiation: parameters.sslnegotiation } as pg.ClientConfig;
  const attempts = { allow: [plain, secure], prefer: [secure, plain] }[mode] ?? [secure];
  const isTlsAsked = Object.values(parameters).some(Boolean);
  return { attempts, warning: isTlsAsked ? weaknessOf(mode, ssl) : undefined };
}
