import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { TABLE_NAMES, type TableName } from '../../dataset/feature.js';
import { Fault } from '../../fault.js';
import { type Codebook, declaredCodebook, storedCodebook } from '../../steward/schema/codebook.js';
import { toJsonSchema } from '../../steward/schema/to-json-schema.js';
import { toLinkml } from '../../steward/schema/to-linkml.js';
import { toMarkdown } from '../../steward/schema/to-markdown.js';
import { toTypeScript } from '../../steward/schema/to-typescript.js';
import { listVersions, pickVersion, readVersion } from '../../store/versions.js';
import { note, wholeNumber, withStore, writeResult } from '../session.js';

const FORMATS = { linkml: toLinkml, 'json-schema': toJsonSchema, typescript: toTypeScript, markdown: toMarkdown };

interface SchemaOptions {
  format: keyof typeof FORMATS;
  dataset?: string;
  datasetVersion?: number;
  table?: TableName;
  output?: string;
}

async function findCodebook(source: string | undefined, options: SchemaOptions): Promise<Codebook> {
  if (source !== undefined && options.dataset !== undefined)
    throw new Fault('usage', 'give a source or --dataset, not both');
  const isPath = source !== undefined && (existsSync(source) || /[\\/]|\.(ya?ml|json)$/i.test(source));
  if (isPath && options.datasetVersion === undefined) {
    if (options.output && resolve(options.output) === resolve(source)) {
      throw new Fault('usage', `-o would overwrite ${source}; give another path`);
    }
    return declaredCodebook(source, (message) => note(`warning: ${message}`));
  }
  return withStore(async (database) => {
    const { id } = pickVersion(await listVersions(database), source ?? options.dataset, options.datasetVersion);
    return storedCodebook(await readVersion(database, id));
  });
}

async function schema(source: string | undefined, options: SchemaOptions): Promise<void> {
  const codebook = await findCodebook(source, options);
  const tables = new Map([...codebook.tables].filter(([table]) => table === (options.table ?? table)));
  if (tables.size === 0) {
    throw new Fault(
      'unknown_table',
      `${codebook.name} has no ${options.table ?? 'patient or visit'} features to write`,
    );
  }
  await writeResult(FORMATS[options.format]({ ...codebook, tables }), options.output);
}

export function define(command: Command): void {
  command
    .argument(
      '[source]',
      "a manifest, its folder, a feature file, or a stored dataset's name (default: the default dataset)",
    )
    .addOption(new Option('--format <format>', 'what to write').choices(Object.keys(FORMATS)).default('linkml'))
    .option('--dataset <name>', 'a stored dataset, even if a folder has its name')
    .option('--dataset-version <number>', 'a version other than the served one', wholeNumber)
    .addOption(new Option('--table <table>', 'only this table').choices(TABLE_NAMES))
    .option('-o, --output <file>', 'write to a file')
    .addHelpText('after', '\nExample:\n  crosstab schema my-study --format markdown -o dictionary.md')
    .action(schema);
}
