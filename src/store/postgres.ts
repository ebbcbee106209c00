// Connections to a Postgres server: one for any reader of a URL, and the store's pool.
import { Socket } from 'node:net';
import knex, { type Knex } from 'knex';
import pg from 'pg';
import type { Store } from './connection.js';
import { errorCode } from './failures.js';
import { connectionOptions } from './postgres-url.js';

const CONNECT_TIMEOUT_MS = 2000;
const KEEP_ALIVE_MS = 10_000;
const CANNOT_CONNECT = '08001';
const REFUSED_BY_HBA = '28000';

/** Whether the other way, with TLS or without, could do better. It cannot mend a wrong password or a dead server. */
function isWorthAnotherWay(error: Error & { syscall?: string }): boolean {
  if (error instanceof pg.DatabaseError) return error.code === REFUSED_BY_HBA;
  const isUnreachable = error instanceof AggregateError || ['connect', 'getaddrinfo'].includes(error.syscall ?? '');
  return !isUnreachable && !/timeout/.test(error.message);
}

/** Connects as psql would with the same URL. The message of a failure gives the reasons, and never the password. */
export async function connectPostgres(url: string, config: pg.ClientConfig = {}): Promise<pg.Client> {
  const reasons = new Set<string>();
  for (const attempt of connectionOptions(url).attempts) {
    const client = new pg.Client({ ...config, ...attempt });
    // A lost connection also fails the query that is waiting on it.
    client.on('error', () => {});
    try {
      await client.connect();
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      reasons.add((error as Error).message || errorCode(error));
      if (!isWorthAnotherWay(error as Error)) break;
    }
  }
  // That a server has no TLS is no news once it has refused for another reason too.
  const worthSaying = [...reasons].filter((reason) => reasons.size === 1 || !reason.includes('does not support SSL'));
  throw Object.assign(new Error(worthSaying.join('; ')), { code: CANNOT_CONNECT });
}

/** Sets the mark by which Knex's pool knows not to hand a connection out again. */
function retire(client: pg.Client): void {
  Object.assign(client, { __knex__disposed: 'the connection is retired' });
}

export function connectServer(url: string, config: Knex.Config): Store {
  const clients = new Set<pg.Client>();
  const sockets = new Set<Socket>();
  const stream = (): Socket => {
    const socket: Socket = new Socket().on('close', () => sockets.delete(socket));
    sockets.add(socket);
    return socket;
  };
  const disconnect = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  const database = knex({
    ...config,
    client: 'pg',
    connection: {},
    pool: { min: 0, max: 8 },
    acquireConnectionTimeout: 2 * CONNECT_TIMEOUT_MS,
  });
  // Knex would make one attempt with fixed options, and `allow` and `prefer` need two.
  database.client.acquireRawConnection = async (): Promise<pg.Client> => {
    const client = await connectPostgres(url, {
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: KEEP_ALIVE_MS,
      stream,
    });
    const drop = (): void => {
      retire(client);
      clients.delete(client);
    };
    clients.add(client);
    return client.on('error', drop).on('end', drop);
  };
  return { database, disconnect, retireConnections: () => clients.forEach(retire), close: () => database.destroy() };
}
