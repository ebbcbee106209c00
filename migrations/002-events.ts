import type { Knex } from 'knex';

const STATEMENTS = [
  // Null on a table with no event data.
  'alter table data_table add column lists json',
  `create table list_chunk (
    version_id integer not null references dataset_version on delete cascade,
    table_name text not null,
    first_row integer not null,
    data bytea not null,
    primary key (version_id, table_name, first_row)
  )`,
  // Compressing a chunk would gain little, and cost time.
  'alter table list_chunk alter data set storage external',
  // Set on a cohort that a TRAPI query made in passing, which may be dropped. One that a user defined never is.
  'alter table cohort add column is_incidental boolean not null default false',
  'alter table version_counter add column last_dropped_cohort bigint not null default 0',
];

export async function up(database: Knex): Promise<void> {
  for (const statement of STATEMENTS) await database.raw(statement);
}

export { down } from './001-catalogue.js';
