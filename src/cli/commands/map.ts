import type { Command } from 'commander';
import { plural } from '../../ingest/problems.js';
import { readSettings } from '../../settings.js';
import { draftMappings, type MapRequest } from '../../steward/map/map.js';
import { saveFiles } from '../../steward/save.js';
import { note, writeResult } from '../session.js';

async function map(path: string, options: Omit<MapRequest, 'path'>): Promise<void> {
  const output = options.output === '-' ? undefined : options.output;
  const draft = await draftMappings({ ...options, path, output }, { settings: readSettings(), report: note });
  const counts = `${plural(draft.liveRows, 'live row')}, suggestions for ${draft.suggested} more, and no candidate for ${draft.unmatched}`;
  if (output === undefined) {
    note(counts);
    return writeResult(draft.text);
  }
  saveFiles(new Map([[output, draft.text]]));
  return writeResult(`Wrote ${output}: ${counts}.\nRead it, then list it last under mappings, or after --mappings.\n`);
}

export function define(command: Command): void {
  command
    .argument('<dataset>', 'a dataset.yaml or its folder, or a folder of OMOP tables or FHIR bulk files')
    .option('-o, --output <file>', 'where to write the SSSOM draft (default: standard output)')
    .option('--mappings <files...>', "SSSOM files, OBO files or Babel compendia, beside the manifest's")
    .option('--force', 'replace a draft that is already there')
    .addHelpText('after', '\nExample:\n  crosstab map my-study -o ours.sssom.tsv')
    .action(map);
}
