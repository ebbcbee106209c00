import { existsSync, readdirSync } from 'node:fs';
import type { Command } from 'commander';
import { DEFAULT_CONCEPTS, FEWEST_CONCEPTS, writeOmopDemo } from '../../../seeds/omop/write-omop.js';
import { Fault } from '../../fault.js';
import { throttled } from '../../ingest/context.js';
import { plural } from '../../ingest/problems.js';
import { note, wholeNumber, writeResult } from '../session.js';

/** Record ids stay within the 32 bits that OMOP gives them. */
const MOST_PATIENTS = 50_000_000;
const MOST_CONCEPTS = 1_000_000;
const EXAMPLE = '\nExample:\n  crosstab demo omop -o omop-demo --patients 20000';

interface Options {
  output: string;
  patients: number;
  concepts: number;
  seed: number;
  force?: boolean;
}

function checkRange(flag: string, value: number, least: number, most: number): void {
  if (value >= least && value <= most) return;
  throw new Fault('usage', `${flag} is ${value}; give ${least} to ${most.toLocaleString('en-US')}`);
}

async function writeOmop({ output, force, ...demo }: Options): Promise<void> {
  checkRange('--patients', demo.patients, 1, MOST_PATIENTS);
  checkRange('--concepts', demo.concepts, FEWEST_CONCEPTS, MOST_CONCEPTS);
  const report = throttled(note);
  const progress = (patients: number): void => report(() => `wrote ${plural(patients, 'patient')}`);
  let records: number;
  try {
    // Its files have the names of a real export's, which must not be overwritten by a slip.
    if (!force && existsSync(output) && readdirSync(output).length > 0) {
      throw new Fault('usage', `${output} is not empty; give a new folder, or --force to replace its tables`);
    }
    records = await writeOmopDemo(output, { ...demo, progress });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall ? new Fault('usage', `cannot write in ${output} (${code}); give a writable folder with room`) : error;
  }
  const written = `${plural(demo.patients, 'synthetic patient')} and ${plural(records, 'record')}`;
  await writeResult(`Wrote ${written} to ${output}.\nLoad them with: crosstab load ${output}\n`);
}

export function define(command: Command): void {
  command
    .addHelpText('after', EXAMPLE)
    .command('omop')
    .description(
      'write a folder of synthetic OMOP tables, and truth.csv, which lists the pairs that are really related',
    )
    .requiredOption('-o, --output <folder>', 'where to write it')
    .option('--patients <number>', 'how many patients', wholeNumber, 20_000)
    .option('--concepts <number>', 'how many concepts, most of them rare', wholeNumber, DEFAULT_CONCEPTS)
    .option('--seed <number>', 'the same seed gives the same files', wholeNumber, 1)
    .option('--force', 'write into a folder that is not empty')
    .addHelpText('after', EXAMPLE)
    .action(writeOmop);
}
