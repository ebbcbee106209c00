import { readFileSync, writeFileSync } from 'node:fs';
import { differences } from './compare.js';

/** Sends a recorded request, whose body is null if it has none. */
export function send(baseUrl, { method, path, body, headers: own }, headers = {}) {
  return fetch(baseUrl + path, {
    method,
    headers: { 'Content-Type': 'application/json', ...own, ...headers },
    body: body === null ? undefined : JSON.stringify(body),
  });
}

/** Writes some requests to a file with a server's answers, less their logs and the keys that are `leftOut`. */
export async function recordAnswers(baseUrl, requests, file, leftOut = []) {
  const kept = (key, value) => (leftOut.includes(key) ? undefined : key === 'logs' ? [] : value);
  const lines = [];
  for (const request of requests) {
    const response = await send(baseUrl, request);
    const { method, path } = request;
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${await response.text()}`);
    lines.push(JSON.stringify({ ...request, answer: await response.json() }, kept));
  }
  writeFileSync(file, `[\n${lines.join(',\n')}\n]\n`);
}

/**
 * Sends a server the requests of a release's answers file, in order, and gives a line for each thing that its answers
 * have lost or changed. A server that keeps them all gives an empty list.
 */
export async function replay(baseUrl, answersFile, { headers, reviver } = {}) {
  const recordings = JSON.parse(readFileSync(answersFile, 'utf8'));
  if (!(recordings.length > 0)) throw new Error(`${answersFile} lists no requests`);
  const lines = [];
  for (const [at, recording] of recordings.entries()) {
    const response = await send(baseUrl, recording, headers);
    const found = response.ok
      ? differences(recording.answer, JSON.parse(await response.text(), reviver))
      : [`answered ${response.status}: ${await response.text()}`];
    lines.push(...found.map((line) => `request ${at + 1}, ${recording.method} ${recording.path}: ${line}`));
  }
  return lines;
}
