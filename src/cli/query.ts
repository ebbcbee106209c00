import { type Command, Option } from 'commander';
import { openCrosstab } from '../index.js';
import { TRAPI_VERSIONS, type TrapiVersion } from '../trapi/types.js';
import { readJsonInput } from './input.js';
import { note, writeResult } from './session.js';

export function define(command: Command): void {
  command
    .argument('<file>', 'the query as JSON; - for standard input')
    .addOption(new Option('--trapi-version <version>', 'the form of the answer').choices(TRAPI_VERSIONS).default('1.5'))
    .option('-o, --output <file>', 'write the answer here instead of to standard output')
    .action(async (file: string, options: { trapiVersion: TrapiVersion; output?: string }) => {
      const request = await readJsonInput(file);
      const crosstab = await openCrosstab();
      const response = await crosstab.query(request, { version: options.trapiVersion }).finally(() => crosstab.close());
      for (const entry of response.logs ?? []) if (entry?.level === 'WARNING') note(`warning: ${entry.message}`);
      await writeResult(`${JSON.stringify(response, null, 2)}\n`, options.output);
      if (response.status === 'Success') return;
      note(`crosstab: ${response.description}`);
      process.exitCode = 1;
    });
}
