import type { Knex } from 'knex';

const STATEMENTS = [
  // A key is revoked and never deleted, so that the audit can always say whose a request was.
  `create table named_key (
    id serial primary key,
    name text not null,
    hash text not null unique,
    datasets json,
    daily_limit integer,
    created_at timestamptz not null default now(),
    expires_at timestamptz,
    revoked_at timestamptz,
    counted_day date,
    requests_that_day integer not null default 0
  )`,
  'create unique index one_key_of_a_name on named_key (name) where revoked_at is null',
  `create table key_request (
    id bigserial primary key,
    key_id integer not null references named_key,
    asked_at timestamptz not null default now(),
    route text not null,
    request_id text not null
  )`,
  // Names its dataset without referring to it, so that the record outlives the data. A null cohort: none was counted.
  `create table key_use (
    id bigserial primary key,
    key_request_id bigint not null references key_request on delete cascade,
    dataset text not null,
    version integer not null,
    cohort json
  )`,
  'create index on key_use (key_request_id)',
  'alter table job add column key_request_id bigint references key_request',
  // Set when the key alone passed the gate of API_KEY, so that the job may see only the key's datasets.
  'alter table job add column is_confined boolean not null default false',
  // The W3C trace context of the request that brought the job.
  'alter table job add column trace json',
];

export async function up(database: Knex): Promise<void> {
  for (const statement of STATEMENTS) await database.raw(statement);
}

export { down } from './001-catalogue.js';
