import type { Knex } from 'knex';
import * as catalogue from './001-catalogue.js';
import * as events from './002-events.js';

/** In order. A released migration is never edited: add another. */
export const MIGRATIONS: Record<string, Knex.Migration> = {
  '001-catalogue': catalogue,
  '002-events': events,
};
