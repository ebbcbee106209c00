import type { Command } from 'commander';
import { Fault } from '../../fault.js';
import { normalizeVersion } from '../../ingest/normalization/normalize.js';
import { reportNormalization } from '../../ingest/normalization/report.js';
import { readSettings } from '../../settings.js';
import { writeNormalization } from '../../store/normalization.js';
import { listVersions, pickVersion, readVersion } from '../../store/versions.js';
import { note, wholeNumber, withStore, writeResult } from '../session.js';

async function normalize(name: string | undefined, options: { datasetVersion?: number }): Promise<void> {
  const { nodeNormalizerUrl, nameResolverUrl } = readSettings();
  if (!nodeNormalizerUrl && !nameResolverUrl) {
    throw new Fault('usage', 'there is no service to ask; set NODE_NORMALIZER_URL, NAME_RESOLVER_URL or both');
  }
  const lines = await withStore(async (database, settings) => {
    const { id } = pickVersion(await listVersions(database), name, options.datasetVersion);
    const version = await readVersion(database, id);
    const title = `version ${version.version} of ${version.name}`;
    const run = await normalizeVersion(version, settings);
    if (run.failures.length > 0) {
      const causes = run.failures.map(({ message }) => message).join(', and ');
      throw new Fault('service_down', `${causes}; ${title} is unchanged, so check the setting or try again later`);
    }
    const { totals, changes, warnings } = reportNormalization(version, run);
    if (totals.length === 0) return [`Nothing in ${title} is for the services that are set.`];
    await writeNormalization(database, id, run.normalization);
    for (const warning of warnings) note(`warning: ${warning}`);
    return [`Normalized ${title}: ${totals.join('; ')}.`, ...changes];
  });
  await writeResult(`${lines.join('\n  ')}\n`);
}

export function define(command: Command): void {
  command
    .argument('[name]', 'the dataset (default: the default one)')
    .option('--dataset-version <number>', 'a version other than the served one', wholeNumber)
    .addHelpText('after', '\nExample:\n  crosstab normalize my-study')
    .action(normalize);
}
