import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { packagePath } from '../src/package.js';
import type { Edge, Response } from '../src/trapi/types.js';
import { timed } from './timing.js';

const PEAK_AT_EXIT = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

export const MAIN = packagePath('dist/src/cli/main.js');

function start(
  databaseUrl: string,
  args: string[],
  main: string,
  settings: NodeJS.ProcessEnv = {},
): { child: ChildProcess; peakBytes: Promise<number> } {
  const child = spawn(process.execPath, ['--import', PEAK_AT_EXIT, main, ...args], {
    // One client stands for all here, so it is let past the limit for each.
    env: {
      DATABASE_URL: databaseUrl,
      RATE_LIMIT_PER_MINUTE: '1000000',
      NODE_OPTIONS: process.env.NODE_OPTIONS,
      ...settings,
    },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let printed = '';
  child.stderr?.on('data', (piece) => {
    printed += piece;
    const url = / at (http:\S+)\n/.exec(printed)?.[1];
    if (url) child.emit('announced', url);
  });
  const peakBytes = once(child, 'close').then(([code]) => {
    if (code !== 0) throw new Error(`crosstab ${args.join(' ')} failed:\n${printed}`);
    return Number(/peak (\d+)/.exec(printed)?.[1]) * 1024;
  });
  return { child, peakBytes };
}

/** Runs a command, and gives its time and the most memory that it held. */
export function runCommand(databaseUrl: string, args: string[], main = MAIN): Promise<[ms: number, peakBytes: number]> {
  return timed(() => start(databaseUrl, args, main).peakBytes);
}

export interface Replica {
  url: string;
  startMs: number;
  /** The whole body of a 200, not yet parsed. With no body to send, a GET. */
  ask(path: string, body?: unknown, signal?: AbortSignal): Promise<Buffer>;
  /** Gives the most memory that the process held. */
  stop(): Promise<number>;
}

/** The one client, so that every server is timed alike. */
export async function send(agent: Agent, url: string, body?: unknown, signal?: AbortSignal): Promise<Buffer> {
  const sent = request(url, { agent, signal, method: body === undefined ? 'GET' : 'POST' });
  const [response] = await once(sent.end(body instanceof Buffer ? body : JSON.stringify(body)), 'response');
  if (response.statusCode !== 200) throw new Error(`${url}: ${response.statusCode} ${await text(response)}`);
  return Buffer.concat(await response.toArray());
}

export async function startReplica(databaseUrl: string, main = MAIN, settings?: NodeJS.ProcessEnv): Promise<Replica> {
  const began = performance.now();
  const { child, peakBytes } = start(databaseUrl, ['serve', '--port', '0'], main, settings);
  const kill = (): boolean => child.kill();
  process.once('exit', kill);
  const [url] = (await Promise.race([once(child, 'announced'), peakBytes])) as string[];
  const agent = new Agent({ keepAlive: true });
  return {
    url,
    startMs: performance.now() - began,
    ask: (path, body, signal) => send(agent, url + path, body, signal),
    stop() {
      agent.destroy();
      process.off('exit', kill);
      kill();
      return peakBytes;
    },
  };
}

export const pinned = (...concepts: { id: string }[]): object => ({ ids: concepts.map(({ id }) => id) });

/** A query along a path of nodes. */
export function path(nodes: object[], query_options: object = {}): object {
  const edges = nodes.slice(1).map((_, at) => [`e${at}`, { subject: `${at}`, object: `${at + 1}` }]);
  return { message: { query_graph: { nodes: { ...nodes }, edges: Object.fromEntries(edges) } }, query_options };
}

export function countsOf({ attributes }: Edge): number[][] {
  const nested = attributes?.flatMap((attribute) => attribute.attributes ?? []);
  const table = nested?.find(({ attribute_type_id: id }) => id === 'crosstab:contingency_table');
  return (table as { value: { counts: number[][] } }).value.counts;
}

export function edgesIn(answer: Buffer): Edge[] {
  return Object.values((JSON.parse(String(answer)) as Response).message.knowledge_graph?.edges ?? {});
}

/** The tables of an answer, in the order of their subjects and then their objects. */
export function tablesIn(answer: Buffer): number[][][] {
  return edgesIn(answer)
    .sort((a, b) => (a.subject + a.object < b.subject + b.object ? -1 : 1))
    .map(countsOf);
}

/** A request to draw the edges between some concepts. */
export function overlayOf(ids: string[], query_options: object = {}): object {
  const nodes = Object.fromEntries(ids.map((id) => [id, { categories: ['biolink:NamedThing'], attributes: [] }]));
  return {
    message: { knowledge_graph: { nodes, edges: {} } },
    workflow: [{ id: 'overlay_connect_knodes' }],
    query_options,
  };
}
