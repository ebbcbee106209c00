// The flags that choose a dataset and its tests, which `ask` and both exports share.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { Fault } from '../fault.js';
import { checkRequest } from '../trapi/read/schema.js';
import type { QueryOptions } from '../trapi/types.js';
import { wholeNumber } from './session.js';

export interface AnalysisFlags {
  dataset?: string;
  datasetVersion?: number;
  table?: string;
  maximumPValue?: number;
  minimumSupport?: number;
  correction?: string;
  family?: 'query' | 'dataset';
  systematicError?: number;
  negativeEdges?: boolean;
  adjustFor?: string[];
  unit?: 'row' | 'patient';
}

function probability(value: string): number {
  if (value.trim() === '' || !(Number(value) >= 0 && Number(value) <= 1))
    throw new InvalidArgumentError('Give a number from 0 to 1.');
  return Number(value);
}

function standardDeviation(value: string): number {
  if (value.trim() === '' || !(Number(value) >= 0)) throw new InvalidArgumentError('Give 0 or more, such as 0.2.');
  return Number(value);
}

/** For commander: gathers the values of a flag that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function addAnalysisFlags(command: Command): Command {
  const unit = 'patient counts each patient once, by their latest row, and row counts them all (default: patient)';
  return command
    .option('--dataset <name>', 'the dataset (default: the default one)')
    .option('--dataset-version <number>', 'its version (default: the served one)', wholeNumber)
    .option('--table <table>', 'patient or visit')
    .option('--adjust-for <features...>', `features to stratify by, or "" for none (default: the dataset's)`)
    .option('--correction <method>', "for multiple testing, such as fdr_bh, holm or none (default: the dataset's)")
    .addOption(
      new Option('--family <family>', "that correction's family (default: query)").choices(['query', 'dataset']),
    )
    .option(
      '--systematic-error <sd>',
      "the bias to allow for in a log odds ratio, or 0 (default: the dataset's)",
      standardDeviation,
    )
    .option('--negative-edges', "serve negative correlations (default: the dataset's)")
    .option('--no-negative-edges', 'leave them out')
    .option('--maximum-p-value <p>', "the cut-off, after correction (default: the dataset's, else 1)", probability)
    .option('--minimum-support <patients>', "the fewest who must have both (default: the dataset's)", wholeNumber)
    .addOption(new Option('--unit <unit>', unit).choices(['row', 'patient']));
}

/** The flags as TRAPI's options. `more` are a command's own, and are checked with them. */
export function queryOptions(flags: AnalysisFlags, more: QueryOptions = {}): QueryOptions {
  if (flags.family && !flags.correction) throw new Fault('usage', '--family needs --correction, such as bonferroni');
  const options: QueryOptions = {
    dataset: flags.dataset,
    dataset_version: flags.datasetVersion,
    table: flags.table,
    maximum_p_value: flags.maximumPValue,
    minimum_support: flags.minimumSupport,
    correction: flags.correction === undefined ? undefined : { method: flags.correction, family: flags.family },
    systematic_error: flags.systematicError,
    negative_edges: flags.negativeEdges,
    adjust_for: flags.adjustFor
      ?.flatMap((names) => names.split(/\s*,\s*/))
      .filter((name) => name !== '' && name !== '[]'),
    unit: flags.unit,
    ...more,
  };
  try {
    checkRequest('QueryOptions', options, 'options');
  } catch (error) {
    throw new Fault('usage', (error as Error).message);
  }
  return options;
}
