import type { Knex } from 'knex';
import * as catalogue from './001-catalogue.js';
import * as events from './002-events.js';
import * as keys from './003-keys.js';

/**
 * In order. A released migration is never edited: add another. It may only add tables, and columns that are nullable
 * or have a default, since an older replica's rows and an older backup's must still fit. A new table also goes into
 * src/store/backup/tables.ts.
 */
export const MIGRATIONS: Record<string, Knex.Migration> = {
  '001-catalogue': catalogue,
  '002-events': events,
  '003-keys': keys,
};
