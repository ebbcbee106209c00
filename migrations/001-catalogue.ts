import type { Knex } from 'knex';

// `json` rather than `jsonb` throughout: it keeps the order of keys, and takes any text that JSON can hold.
const STATEMENTS = [
  `create table dataset (
    name text primary key,
    served_version integer not null,
    is_default boolean not null default false,
    is_demo boolean not null default false
  )`,
  'create unique index one_default_dataset on dataset (is_default) where is_default',
  // Outlives a dataset's deletion, so that a version's number is never given to other data.
  'create table version_counter (dataset text primary key, last_version integer not null)',
  `create table dataset_version (
    id serial primary key,
    dataset text not null references dataset on delete cascade,
    version integer not null,
    loaded_at timestamptz not null default now(),
    profile json not null,
    disclosure text not null,
    concept_revision integer not null default 0,
    unique (dataset, version)
  )`,
  `create table data_table (
    version_id integer not null references dataset_version on delete cascade,
    name text not null,
    row_count integer not null,
    patient_count integer not null,
    years json not null,
    primary key (version_id, name)
  )`,
  `create table feature (
    version_id integer not null references dataset_version on delete cascade,
    table_name text not null,
    position integer not null,
    name text not null,
    definition json not null,
    primary key (version_id, table_name, position)
  )`,
  `create table feature_chunk (
    version_id integer not null references dataset_version on delete cascade,
    table_name text not null,
    position integer not null,
    first_row integer not null,
    row_count integer not null,
    planes bytea not null,
    primary key (version_id, table_name, position, first_row)
  )`,
  `create table row_chunk (
    version_id integer not null references dataset_version on delete cascade,
    table_name text not null,
    first_row integer not null,
    patients bytea not null,
    record_keys bytea,
    primary key (version_id, table_name, first_row)
  )`,
  // Chunks arrive deflated; a second try at compressing them would only cost time.
  'alter table feature_chunk alter planes set storage external',
  'alter table row_chunk alter patients set storage external',
  `create table subclass (
    version_id integer not null references dataset_version on delete cascade,
    child text not null,
    parent text not null,
    child_label text,
    parent_label text,
    primary key (version_id, child, parent)
  )`,
  `create table concept (
    version_id integer not null references dataset_version on delete cascade,
    id text not null,
    label text,
    categories json not null,
    synonyms json not null,
    primary key (version_id, id)
  )`,
  `create table normalized_identifier (
    version_id integer not null references dataset_version on delete cascade,
    identifier text not null,
    concept_id text not null,
    primary key (version_id, identifier)
  )`,
  `create table name_match (
    version_id integer not null references dataset_version on delete cascade,
    table_name text not null,
    feature text not null,
    identifiers json not null,
    primary key (version_id, table_name, feature)
  )`,
  // Cohorts name their dataset without referring to it: an id keeps its meaning through reloads and deletion.
  `create table cohort (
    dataset text not null,
    id text not null,
    position serial,
    table_name text not null,
    year integer,
    features json not null,
    definition_hash text not null,
    primary key (dataset, id)
  )`,
  'create index on cohort (dataset, definition_hash)',
  `create table cohort_name (
    dataset text not null,
    table_name text not null,
    name text not null,
    cohort_id text not null,
    primary key (dataset, table_name, name),
    foreign key (dataset, cohort_id) references cohort
  )`,
  `create table job (
    id text primary key,
    trapi_version text not null,
    callback text not null,
    request bytea not null,
    response bytea,
    status text not null default 'Queued',
    logs json not null,
    claims integer not null default 0,
    deliveries integer not null default 0,
    due_at timestamptz default now(),
    expires_at timestamptz not null
  )`,
  'create index on job (due_at) where due_at is not null',
  'create table secret (name text primary key, value text not null)',
];

export async function up(database: Knex): Promise<void> {
  for (const statement of STATEMENTS) await database.raw(statement);
}

export async function down(): Promise<void> {
  throw new Error('Migrations only go forward; restore a backup instead.');
}
