// Tells apart the ways in which a database fails, and words those that are no fault of ours.
import { Fault } from '../fault.js';

const READ_ONLY_TRANSACTION = '25006';
const INSUFFICIENT_PRIVILEGE = '42501';
const DISK_FULL = '53100';

export function errorCode(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? '');
}

/** What the server or the system said, less the SQL that Knex puts before it. */
export function reasonOf(error: unknown): string {
  return (error as Error).message.split(' - ').at(-1) || errorCode(error);
}

/** Whether the server is down, silent or out of resources. */
export function isOutage(error: unknown): boolean {
  // An error with a path is a file's, and Node's ERR_ codes are mistakes in a program.
  if (!(error instanceof Error) || error instanceof Fault || 'path' in error) return false;
  return (
    /^(08|53|57P|E(?!RR_)[A-Z_]+$)/.test(errorCode(error)) ||
    /timeout|connection (terminated|ended|error)|not queryable/i.test(error.message)
  );
}

export function isWriteRefused(error: unknown): boolean {
  return [READ_ONLY_TRANSACTION, INSUFFICIENT_PRIVILEGE].includes(errorCode(error));
}

export function storeDown(consequence = ''): Fault {
  return new Fault('store_down', `the database is not reachable${consequence}; try again shortly`);
}

/** A failure of the database as a `Fault`. Any other error comes back as it is. */
export function asStoreFault(error: unknown, consequence = ''): unknown {
  if (isWriteRefused(error)) {
    const state = errorCode(error) === READ_ONLY_TRANSACTION ? '' : ` for this role (${reasonOf(error)})`;
    const remedy = 'use a service or a DATABASE_URL that may write';
    return new Fault('store_read_only', `this needs a write, and the database is read-only${state}; ${remedy}`);
  }
  if (errorCode(error) === DISK_FULL) {
    return new Fault('store_down', `the database's disk is full${consequence}; make room on it and try again`);
  }
  return isOutage(error) ? storeDown(consequence) : error;
}
