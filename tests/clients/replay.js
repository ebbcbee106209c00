import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { shared } from '../support/needs.js';

const recording = (name) => JSON.parse(readFileSync(shared('fixtures/nodenorm', `${name}.json`), 'utf8'));
const NODES = ['get-water', 'post-with-unknown', 'copd-old', 'glyburide-old'];
const NAMES = { diabetes: 'diabetes', cold: 'cold-typed', diab: 'diab-autocomplete' };

/** As the real service does, it answers for any member of a recorded clique, and with null for other ids. */
function normalizedNodes({ curies, conflate = true, drug_chemical_conflate = false }) {
  const names = [...NODES, conflate && drug_chemical_conflate ? 'post-conflated' : 'post-unconflated'];
  const cliques = names.flatMap((name) => Object.values(recording(`nodenorm-${name}`))).filter(Boolean);
  const members = new Map(
    cliques.flatMap((clique) => clique.equivalent_identifiers.map((one) => [one.identifier.toUpperCase(), clique])),
  );
  return Object.fromEntries(curies.map((curie) => [curie, members.get(curie.toUpperCase()) ?? null]));
}

function matches(query) {
  const name = NAMES[query.get('string').toLowerCase()];
  return name ? recording(`nameres-lookup-${name}`).slice(0, Number(query.get('limit'))) : [];
}

/** Ways to go wrong, each given the response to spoil. */
export const FAULTS = {
  error: (response) => response.writeHead(500).end('{"detail": "Error occurred during processing."}'),
  stall: () => {},
  trickle: (response) => {
    const timer = setInterval(() => response.write(' '), 50);
    response.on('close', () => clearInterval(timer));
  },
  reset: (response) => response.destroy(),
  status: (status) => (response) => response.writeHead(status, { location: '/moved' }).end(),
  body: (body) => (response) => response.end(typeof body === 'string' ? body : JSON.stringify(body)),
};

/** Both services on loopback, until the test ends. `fault` may pick one of `FAULTS` for a call, given it and its number. */
export async function replayServices(fault = () => undefined) {
  const replay = { calls: [], fault };
  const server = createServer(async (request, response) => {
    const { pathname: path, searchParams: query } = new URL(request.url, 'http://replay');
    const call = { path, query, body: JSON.parse((await text(request)) || 'null') };
    const spoil = replay.fault(call, replay.calls.push(call));
    if (spoil) spoil(response);
    else if (path === '/1.5/get_normalized_nodes') response.end(JSON.stringify(normalizedNodes(call.body)));
    else if (path === '/lookup') response.end(JSON.stringify(matches(query)));
    else response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;
  return Object.assign(replay, { env: { NODE_NORMALIZER_URL: `${url}/1.5/`, NAME_RESOLVER_URL: url } });
}
