import type { Call } from '../api/client.js';

/** Nothing is special to a POSIX shell between single quotes, but the single quote. */
const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

/** A call as a command to paste. The key is left to the shell's environment. */
export function curlOf({ path, body }: Call, base: string, keyHeader?: string): string {
  const url = new URL(path, base);
  [url.username, url.password] = ['', ''];
  return [
    `curl -sS ${quoted(url.href)}`,
    ...(keyHeader ? [`-H ${quoted(`${keyHeader}: `)}"$API_KEY"`] : []),
    ...(body === undefined ? [] : [`-H 'Content-Type: application/json'`, `-d ${quoted(JSON.stringify(body))}`]),
  ].join(' \\\n  ');
}
