import type { Command } from 'commander';
import { oldDefaultsNotice } from '../../dataset/old-defaults.js';
import { Fault } from '../../fault.js';
import { plural } from '../../ingest/problems.js';
import {
  deleteDataset,
  deleteVersion,
  describeVersions,
  rollBack,
  setDefault,
  type VersionListing,
} from '../../store/datasets.js';
import type { Database } from '../../store/store.js';
import { alignColumns, warn, wholeNumber, withStore, writeResult } from '../session.js';

function tabulate(versions: readonly VersionListing[]): string {
  if (versions.length === 0) return 'The store holds no dataset; run `crosstab load`.';
  const rows = versions.map((entry) => [
    entry.synthetic ? `${entry.name} (synthetic)` : entry.name,
    String(entry.version),
    entry.isServed ? `served${entry.isDefault ? ', default' : ''}` : 'kept',
    `${entry.loadedAt.slice(0, 16)}Z`,
    entry.disclosure,
    entry.tables
      .map(({ name, rows, features }) => `${name}: ${plural(rows, 'row')}, ${plural(features, 'feature')}`)
      .join('; '),
  ]);
  return alignColumns([['DATASET', 'VERSION', 'STATE', 'LOADED', 'DISCLOSURE', 'TABLES'], ...rows]).trimEnd();
}

async function run(work: (database: Database) => Promise<string>): Promise<void> {
  await writeResult(`${await withStore(work)}\n`);
}

export function define(datasets: Command): void {
  datasets.addHelpText('after', '\nExample:\n  crosstab datasets ls');
  datasets
    .command('list', { isDefault: true })
    .alias('ls')
    .description('list every dataset and version')
    .option('--json', 'as JSON')
    .addHelpText('after', '\nExample:\n  crosstab datasets list --json')
    .action(({ json }: { json?: boolean }) =>
      run(async (database) => {
        const versions = await describeVersions(database);
        for (const { name, version, isServed, hasOldDefaults } of versions) {
          if (isServed && hasOldDefaults) warn(oldDefaultsNotice(name, version));
        }
        return json ? JSON.stringify(versions, null, 2) : tabulate(versions);
      }),
    );
  datasets
    .command('default')
    .description('choose the dataset that answers when none is named')
    .argument('<name>', 'the dataset')
    .addHelpText('after', '\nExample:\n  crosstab datasets default my-study')
    .action((name: string) =>
      run(async (database) => {
        await setDefault(database, name);
        return `${name} is now the default.`;
      }),
    );
  datasets
    .command('rollback')
    .description('serve the version before the one now served, or any other that is kept')
    .argument('<name>', 'the dataset')
    .argument('[version]', 'the version to serve', wholeNumber)
    .addHelpText('after', '\nExample:\n  crosstab datasets rollback my-study 2')
    .action((name: string, version?: number) =>
      run(async (database) => `${name} now serves version ${await rollBack(database, name, version)}.`),
    );
  datasets
    .command('delete')
    .description('delete a version that is not served, or a whole dataset')
    .argument('<name>', 'the dataset')
    .argument('[version]', 'the version to delete', wholeNumber)
    .option('--all', 'every version')
    .addHelpText('after', '\nExample:\n  crosstab datasets delete my-study 1')
    .action((name: string, version: number | undefined, { all = false }: { all?: boolean }) => {
      if (all === (version !== undefined)) throw new Fault('usage', 'give either a version to delete or --all');
      return run(async (database) => {
        if (version !== undefined) {
          await deleteVersion(database, name, version);
          return `Deleted version ${version} of ${name}.`;
        }
        const heir = await deleteDataset(database, name);
        return `Deleted ${name}.${heir === undefined ? '' : ` ${heir} is now the default.`}`;
      });
    });
}
