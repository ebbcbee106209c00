import { type Command, InvalidArgumentError, Option } from 'commander';
import { policyOf } from '../../analysis/disclosure/rules.js';
import { Catalogue } from '../../catalogue/catalogue.js';
import { openEdges, type ProviderContext } from '../../catalogue/open-edges.js';
import type { PairsRequest } from '../../export/every-pair.js';
import { checkReplaceable } from '../../export/folder.js';
import { writeKgx } from '../../export/kgx.js';
import type { Metadata } from '../../export/metadata.js';
import { openPopulations, type PopulationChoice } from '../../export/populations.js';
import { writeRelease } from '../../export/release.js';
import { Fault } from '../../fault.js';
import { throttled } from '../../ingest/context.js';
import { plural } from '../../ingest/problems.js';
import { parseJson } from '../../json.js';
import { RequestBudget } from '../../runtime/budget.js';
import { Log } from '../../trapi/log.js';
import { type AnalysisFlags, addAnalysisFlags, queryOptions, repeated } from '../analysis-flags.js';
import { readJsonInput } from '../input.js';
import { note, warn, wholeNumber, withStore } from '../session.js';

interface KgxFlags extends AnalysisFlags {
  output: string;
  year?: number;
  cohortId?: string;
  cohortFeatures?: string;
}

interface TranslatorFlags extends AnalysisFlags {
  output: string;
  year?: number[];
  eachYear?: boolean;
  cohortId?: string[];
  cohortFeatures?: string[];
  withEveryone?: boolean;
  location?: string;
  force?: boolean;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

async function readCohortFeatures(given: string): Promise<unknown> {
  return /^\s*[[{]/.test(given) ? parseJson(given, '--cohort-features') : readJsonInput(given);
}

function years(value: string, earlier: number[] = []): number[] {
  return [...earlier, ...value.split(',').map((year) => wholeNumber(year.trim()))];
}

function publicUrl(value: string): string {
  const url = URL.canParse(value) ? new URL(value) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new InvalidArgumentError('Give an http(s) URL.');
  return url.href;
}

/** Runs an export on the store. A signal stops it as a failure would, so that it leaves no part of a file behind. */
async function exporting(work: (provider: ProviderContext) => Promise<void>): Promise<void> {
  await withStore(async (database, { limits, infores }) => {
    const catalogue = new Catalogue(database, limits);
    await catalogue.refresh();
    const stopped = new AbortController();
    const stop = (): void => stopped.abort();
    // The limits on one query protect a server from its clients; an export is the operator's own.
    const unlimited = { tables: Infinity, tests: Infinity, scannedGigabytes: Infinity, seconds: Infinity };
    const budget = new RequestBudget({ ...limits, ...unlimited }, stopped.signal);
    for (const signal of STOP_SIGNALS) process.once(signal, stop);
    try {
      await work({ catalogue, infores, budget });
    } catch (error) {
      throw stopped.signal.aborted ? new Fault('cancelled', 'the export was stopped, and nothing was written') : error;
    } finally {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
    }
  });
}

function showLog(log: Log): void {
  for (const { level, message } of log.entries()) (level === 'WARNING' ? warn : note)(message);
}

function progressNotes(): PairsRequest<unknown>['progress'] {
  const report = throttled(note);
  return (pass, done, all) => report(() => `${pass} ${done.toLocaleString('en-US')} of ${plural(all, 'concept')}`);
}

async function exportKgx(flags: KgxFlags): Promise<void> {
  const cohort_features = flags.cohortFeatures && (await readCohortFeatures(flags.cohortFeatures));
  const options = queryOptions(flags, { year: flags.year, cohort_id: flags.cohortId, cohort_features });
  await exporting(async (provider) => {
    const log = new Log();
    const context = await openEdges(options, provider);
    log.note(context.notes);
    showLog(log);
    note(
      `Wrote the edges among ${await writeKgx(context, flags.output, progressNotes())} concepts to ${flags.output}.`,
    );
  });
}

async function populationChoice(flags: TranslatorFlags): Promise<PopulationChoice> {
  const cohorts: PopulationChoice['cohorts'] = (flags.cohortId ?? []).map((id) => ({ cohort_id: id }));
  for (const given of flags.cohortFeatures ?? []) cohorts.push({ cohort_features: await readCohortFeatures(given) });
  return { cohorts, years: flags.eachYear ? 'each' : (flags.year ?? []), withEveryone: flags.withEveryone ?? false };
}

function showRelease({ release_version, synthetic, dataset, counts }: Metadata, folder: string): void {
  if (policyOf(dataset).showsTrueCounts && !synthetic) {
    warn('the disclosure rule is exact, so the figures can give away a count of one patient; see docs/privacy.md');
  }
  const { nodes_with_unlisted_prefix: unlisted, nodes_with_made_up_id: madeUp } = counts;
  if (unlisted > madeUp) {
    const share = `${unlisted - madeUp} of ${plural(counts.nodes, 'node')}`;
    warn(`Biolink does not list the id prefix of ${share} for their category, so Translator may drop them`);
  }
  if (madeUp > 0) {
    const remedy = 'map each to an HP id, as docs/translator.md shows';
    warn(`no vocabulary has the id of ${plural(madeUp, 'laboratory result')}, such as LOINC:4548-4_high; ${remedy}`);
  }
  const size = `${plural(counts.nodes, 'node')} and ${plural(counts.edges, 'edge')}`;
  note(`Wrote release ${release_version} to ${folder}: ${size}${synthetic ? ', of synthetic data' : ''}.`);
}

async function exportTranslator(flags: TranslatorFlags): Promise<void> {
  const { output: folder, location } = flags;
  const options = queryOptions(flags);
  const choice = await populationChoice(flags);
  if (!flags.force) checkReplaceable(folder);
  await exporting(async (provider) => {
    const log = new Log();
    const contexts = await openPopulations(options, choice, provider, (notes) => log.note(notes));
    showLog(log);
    note(`Testing the pairs of ${plural(contexts[0].table.concepts.all.length, 'concept')}.`);
    showRelease(await writeRelease(contexts, { folder, location, progress: progressNotes() }), folder);
  });
}

const TRANSLATOR_HELP = `
Each cohort in each year is a study on the edges. With none, the study is everyone; a public
dataset adds its published cohorts and years.

Example:
  crosstab export translator -o release
  crosstab export translator -o release --each-year --with-everyone`;

export function define(command: Command): void {
  command.addHelpText('after', '\nExample:\n  crosstab export translator -o release');
  const translator = command
    .command('translator')
    .description("write a versioned release that fits Biolink's classes, with its metadata and ingest guide")
    .requiredOption('-o, --output <folder>', 'where to write it')
    .option('--year <years...>', 'a study for each of these years (default: all years as one)', years)
    .addOption(new Option('--each-year', 'a study for each year that the table has').conflicts('year'))
    .option('--cohort-id <ids...>', 'a study for each of these stored or published cohorts')
    .option(
      '--cohort-features <json>',
      "a cohort's qualifiers as JSON, or a file of them; repeat it for more",
      repeated,
    )
    .option('--with-everyone', 'add everyone over all years, as the main study')
    .option('--location <url>', 'where the folder will be published, for the ingest guide', publicUrl)
    .option('--force', 'replace files that were edited, or are not of a release');
  addAnalysisFlags(translator).addHelpText('after', TRANSLATOR_HELP).action(exportTranslator);

  const kgx = command
    .command('kgx')
    .description('write nodes.jsonl and edges.jsonl, with all that each TRAPI edge holds')
    .option('-o, --output <folder>', 'where to write them', '.')
    .option('--year <year>', 'the year to count (default: all years)', wholeNumber)
    .option('--cohort-id <id>', 'a stored cohort, such as COHORT:1')
    .option('--cohort-features <json>', "a cohort's qualifiers as JSON, or a file that holds them");
  addAnalysisFlags(kgx)
    .addHelpText('after', '\nExample:\n  crosstab export kgx -o graph --correction none --maximum-p-value 1')
    .action(exportKgx);
}
