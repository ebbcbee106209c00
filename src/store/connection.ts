import type { Knex } from 'knex';

/** An open connection to a Postgres server, or to an embedded store. */
export interface Store {
  database: Knex;
  /** Cuts every connection to a server. New ones are made as they are needed. */
  disconnect?(): void;
  /** Has each connection to a server replaced, once its work is done. */
  retireConnections?(): void;
  /** Frees the space of deleted rows in an embedded store. A server does that by itself. */
  vacuum?(): Promise<void>;
  close(): Promise<void>;
}
