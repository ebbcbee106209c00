import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { Catalogue } from '../analysis/catalogue.js';
import { RequestBudget } from '../analysis/request-budget.js';
import { Fault } from '../fault.js';
import { parseJson } from '../json.js';
import { kgxEdges, kgxNode } from '../trapi/kgx.js';
import { Log } from '../trapi/log.js';
import type { Endpoint } from '../trapi/partners.js';
import { openQueryContext, type QueryContext } from '../trapi/query-context.js';
import { checkRequest } from '../trapi/read/schema.js';
import type { QueryOptions } from '../trapi/types.js';
import { readJsonInput } from './input.js';
import { note, wholeNumber, withStore, writeResult } from './session.js';

interface Flags {
  output: string;
  dataset?: string;
  datasetVersion?: number;
  table?: string;
  year?: number;
  cohortId?: string;
  cohortFeatures?: string;
  maximumPValue?: number;
  correction?: string;
  adjustFor?: string[];
  unit?: 'row' | 'patient';
}

function probability(value: string): number {
  if (value.trim() === '' || !(Number(value) >= 0 && Number(value) <= 1))
    throw new InvalidArgumentError('Give a number from 0 to 1.');
  return Number(value);
}

async function queryOptions(flags: Flags): Promise<QueryOptions> {
  const { cohortFeatures: features } = flags;
  const isInline = features !== undefined && /^\s*[[{]/.test(features);
  const options: QueryOptions = {
    dataset: flags.dataset,
    dataset_version: flags.datasetVersion,
    table: flags.table,
    year: flags.year,
    cohort_id: flags.cohortId,
    cohort_features: isInline ? parseJson(features, '--cohort-features') : features && (await readJsonInput(features)),
    maximum_p_value: flags.maximumPValue,
    correction: flags.correction === undefined ? undefined : { method: flags.correction },
    adjust_for: flags.adjustFor
      ?.flatMap((names) => names.split(/\s*,\s*/))
      .filter((name) => name !== '' && name !== '[]'),
    unit: flags.unit,
  };
  try {
    checkRequest('QueryOptions', options, 'options');
  } catch (error) {
    throw new Fault('usage', (error as Error).message);
  }
  return options;
}

/** Both files are written aside and then renamed, so that a failed export never leaves half a graph. */
async function writeKgx(context: QueryContext, folder: string): Promise<number> {
  const paths = ['edges.jsonl', 'nodes.jsonl'].map((name) => join(folder, name));
  const linked = new Set<Endpoint>();
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Fault(
      'usage',
      `cannot make the folder ${folder} (${(error as NodeJS.ErrnoException).code}); give another with -o`,
    );
  }
  try {
    await writeResult(kgxEdges(context, linked), `${paths[0]}.part`);
    const nodes = context.table.concepts.all.filter((concept) => linked.has(concept));
    await writeResult(
      nodes.map((node) => `${JSON.stringify(kgxNode(node, context.infores))}\n`).join(''),
      `${paths[1]}.part`,
    );
    for (const path of paths) renameSync(`${path}.part`, path);
  } finally {
    for (const path of paths) rmSync(`${path}.part`, { force: true });
  }
  return linked.size;
}

export function define(command: Command): void {
  command
    .command('kgx')
    .description('write nodes.jsonl and edges.jsonl, with an edge for every pair of concepts')
    .option('-o, --output <folder>', 'where to write them', '.')
    .option('--dataset <name>', 'default: the default dataset')
    .option('--dataset-version <number>', 'default: the served version', wholeNumber)
    .option('--table <table>', 'patient or visit')
    .option('--year <year>', 'default: all years', wholeNumber)
    .option('--cohort-id <id>', 'a stored cohort, such as COHORT:1')
    .option('--cohort-features <json>', "a cohort's qualifiers as JSON, or a file that holds them")
    .option('--maximum-p-value <p>', "leave out weaker edges; default: the dataset's, else 1", probability)
    .option('--correction <method>', "correct each subject's tests as a family, such as fdr_bh")
    .option('--adjust-for <features...>', `features to stratify by; "" turns the dataset's default off`)
    .addOption(
      new Option('--unit <unit>', "with patient, count only each patient's latest row").choices(['row', 'patient']),
    )
    .action(async (flags: Flags) => {
      const options = await queryOptions(flags);
      await withStore(async (database, { limits, infores }) => {
        const catalogue = new Catalogue(database, limits);
        await catalogue.refresh();
        // The limits on one query protect a server from its clients; an export is the operator's own.
        const budget = new RequestBudget({ ...limits, tables: Infinity, scannedGigabytes: Infinity });
        const log = new Log();
        const context = await openQueryContext(options, { catalogue, infores, budget }, log);
        for (const { level, message } of log.entries()) note(level === 'WARNING' ? `warning: ${message}` : message);
        note(`Wrote the edges among ${await writeKgx(context, flags.output)} concepts to ${flags.output}.`);
      });
    });
}
