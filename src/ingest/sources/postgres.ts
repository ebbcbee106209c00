// Somebody else's Postgres, opened only to be read, in one snapshot.
import type { QueryArrayResult } from 'pg';
import { Fault } from '../../fault.js';
import type { Chunks } from '../formats/bytes.js';

export interface ReadOnlyPostgres {
  /** How messages name it, with no password. */
  place: string;
  /** Every value comes as text. */
  query(sql: string): Promise<QueryArrayResult<string[]>>;
  /** A query's rows as CSV with a header. Nothing else can be asked until they have all been read. */
  copy(select: string): Chunks;
  close(): Promise<void>;
}

export const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** SQLAlchemy's `postgresql+psycopg2://` counts too. */
export const isPostgresUrl = (text: string): boolean => /^postgres(ql)?(\+\w+)?:\/\//.test(text);

/** `setting` is where the URL was given, for messages. */
export async function connectReadOnly(
  given: string,
  setting: string,
  warn: (message: string) => void = () => {},
): Promise<ReadOnlyPostgres> {
  const url = given.replace(/^[^:]+/, 'postgres');
  if (!URL.canParse(url)) {
    throw new Fault('usage', `${setting} is not a valid URL; give postgres://user:password@host/database`);
  }
  const { host, pathname } = new URL(url);
  const place = `postgres://${host}${pathname}`;
  const failure = (error: Error & { code?: string }): never => {
    throw new Fault(
      'bad_data',
      `cannot read ${place} (${error.message || error.code}); check ${setting} and the server`,
    );
  };
  const { connectPostgres } = await import('../../store/postgres.js');
  const { connectionOptions } = await import('../../store/postgres-url.js');
  const { warning } = connectionOptions(url);
  if (warning) warn(`${place}: ${warning}`);
  const asText = { getTypeParser: () => (text: string) => text };
  const client = await connectPostgres(url, { connectionTimeoutMillis: 10_000, types: asText as never }).catch(failure);
  const query: ReadOnlyPostgres['query'] = (text) => client.query({ text, rowMode: 'array' }).catch(failure);
  async function* copy(select: string): Chunks {
    const { to } = await import('pg-copy-streams');
    try {
      yield* client.query(to(`copy (${select}) to stdout (format csv, header)`));
    } catch (error) {
      failure(error as Error);
    }
  }
  try {
    // One snapshot, so that what is read from one table belongs to what is read from another.
    await query('begin isolation level repeatable read read only');
  } catch (error) {
    await client.end();
    throw error;
  }
  return { place, query, copy, close: () => client.end() };
}
