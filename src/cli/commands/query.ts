import { type Command, Option } from 'commander';
import { openCrosstab } from '../../index.js';
import { isRecord } from '../../json.js';
import { type QueryOptions, TRAPI_VERSIONS, type TrapiVersion } from '../../trapi/types.js';
import { readJsonInput } from '../input.js';
import { note, warn, wholeNumber, writeResult } from '../session.js';

interface Flags {
  dataset?: string;
  datasetVersion?: number;
  trapiVersion: TrapiVersion;
  output?: string;
}

/** The flags win over the file. A request of the wrong shape is left for the reader to refuse. */
function withFlags(request: unknown, { dataset, datasetVersion }: Flags): unknown {
  const chosen: QueryOptions = {};
  if (dataset !== undefined) chosen.dataset = dataset;
  if (datasetVersion !== undefined) chosen.dataset_version = datasetVersion;
  if (Object.keys(chosen).length === 0 || !isRecord(request)) return request;
  const own = request.query_options ?? {};
  return isRecord(own) ? { ...request, query_options: { ...own, ...chosen } } : request;
}

export function define(command: Command): void {
  command
    .argument('<file>', 'the query as JSON; - for standard input')
    .option('--dataset <name>', "the dataset (default: the query's own, else the default one)")
    .option('--dataset-version <number>', "its version (default: the query's own, else the served one)", wholeNumber)
    .addOption(new Option('--trapi-version <version>', 'the form of the answer').choices(TRAPI_VERSIONS).default('1.5'))
    .option('-o, --output <file>', 'write the answer here instead of to standard output')
    .addHelpText('after', '\nExample:\n  crosstab query question.json --dataset my-study -o answer.json')
    .action(async (file: string, flags: Flags) => {
      const request = withFlags(await readJsonInput(file), flags);
      const crosstab = await openCrosstab();
      const response = await crosstab.query(request, { version: flags.trapiVersion }).finally(() => crosstab.close());
      for (const entry of response.logs ?? []) if (entry?.level === 'WARNING') warn(entry.message);
      await writeResult(`${JSON.stringify(response, null, 2)}\n`, flags.output);
      if (response.status === 'Success') return;
      note(`crosstab: ${response.description}`);
      process.exitCode = 1;
    });
}
