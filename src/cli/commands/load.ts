import { type Command, Option } from 'commander';
import { TABLE_NAMES } from '../../dataset/feature.js';
import { hasOldDefaults, oldDefaultsNotice } from '../../dataset/old-defaults.js';
import { type EventSummary, type LoadRequest, type LoadSummary, loadDataset } from '../../ingest/load.js';
import { describeCoverage, FLOOR } from '../../ingest/mappings/coverage.js';
import { describeRows } from '../../ingest/mappings/row-account.js';
import { plural } from '../../ingest/problems.js';
import { readSettings } from '../../settings.js';
import { listVersions, pickVersion } from '../../store/versions.js';
import { describeProfile } from '../describe-profile.js';
import { note, warn, withStore, writeResult } from '../session.js';

function describeEvents({ concepts, rareConcepts, records }: EventSummary): string[] {
  const count = (number: number): string => number.toLocaleString('en-US');
  const rare =
    rareConcepts > 0 ? `; ${count(rareConcepts)} more have ${FLOOR} or fewer patients, and are not kept` : '';
  const lines = [`  ${plural(concepts, 'concept')}${rare}`];
  for (const { table, records: all, counted, leftOut } of records) {
    const reasons = Object.entries(leftOut).map(([reason, number]) => `${count(number)} ${reason}`);
    const rest = reasons.length > 0 ? `; left out ${reasons.join('; ')}` : '';
    lines.push(`  ${table}: counted ${count(counted)} of ${plural(all, 'record')}${rest}`);
  }
  return lines;
}

function describe(summary: LoadSummary, defaultName = summary.name): string {
  const { name, version } = summary;
  if (summary.isUnchanged) {
    if (hasOldDefaults(summary.profile)) warn(oldDefaultsNotice(name, version as number));
    return `${name} is unchanged: version ${version} was loaded from the same inputs. Nothing was written.\n`;
  }
  const title = summary.profile.synthetic ? `${name} (synthetic)` : name;
  const lines = [
    version === undefined
      ? `Checked ${title}: it would load. Nothing was written.`
      : `Loaded ${title} as version ${version}.`,
  ];
  for (const { name: table, rows, patients, features, years } of summary.tables) {
    const period =
      years.length > 1 ? `${years.length} years from ${years[0]} to ${years.at(-1)}` : (years[0] ?? 'no years');
    lines.push(
      `  ${table}: ${plural(rows, 'row')}, ${plural(patients, 'patient')}, ${plural(features, 'feature')}, ${period}`,
    );
  }
  if (summary.events) lines.push(...describeEvents(summary.events));
  for (const account of summary.mappingRows ?? []) lines.push(`  ${describeRows(account)}`);
  if (summary.subclasses > 0) lines.push(`  ${plural(summary.subclasses, 'subclass link')}`);
  for (const line of summary.identifiers) lines.push(`  ${line}`);
  if (summary.cohorts > 0) lines.push(`  ${plural(summary.cohorts, 'cohort')}, with ids kept`);
  const coverage = summary.coverage ?? [];
  lines.push(...describeCoverage(coverage));
  if (coverage.some(({ missed }) => missed.length > 0)) {
    lines.push('To reach more, list files under mappings or after --mappings, and draft the rest with `crosstab map`.');
  }
  lines.push(...describeProfile(summary.profile, name));
  if (!summary.hasConcepts && summary.events) {
    lines.push(`No concept has more than ${FLOOR} patients, so TRAPI answers will be empty.`);
  } else if (!summary.hasConcepts) {
    lines.push('No feature has a concept, so TRAPI answers will be empty; give each an id in a feature file.');
  }
  if (defaultName !== name) {
    const command = `crosstab datasets default ${name.includes(' ') ? `'${name}'` : name}`;
    lines.push(
      `The default is still ${defaultName}; ask with ?dataset=${encodeURIComponent(name)}, or run: ${command}`,
    );
  }
  return `${lines.join('\n')}\n`;
}

export function define(command: Command): void {
  command
    .argument(
      '[paths...]',
      'a dataset.yaml or its folder, a folder of OMOP tables or FHIR bulk files, a postgres:// URL of OMOP tables, or data files (text, .xlsx, Parquet, .xpt, .sav or .dta)',
    )
    .option('--name <name>', "the dataset's name")
    .option('--check', 'check everything, and write nothing')
    .option('--if-changed', 'do nothing if the served version was loaded from the same files and flags')
    .option('--mappings <files...>', 'SSSOM files, OBO files or Babel compendia; later ones win')
    .option('--features <file>', 'the feature file; without one, every column is a feature')
    .option('--identifiers <file>', "ICEES's identifiers.yml or mappings file")
    .option('--value-sets <file>', "ICEES's value-set file")
    .option('--bins <file>', "ICEES's bins.json")
    .option('--sources <file>', "ICEES's data_sources.json")
    .addOption(new Option('--table <table>', 'the table that the files hold (default: patient)').choices(TABLE_NAMES))
    .option('--id <column>', 'the id column (default: PatientId or VisitId)')
    .option('--no-id', 'there is no id column, and each row is another patient')
    .option('--patient-id <column>', "the column of a visit's patient (default: PatientId)")
    .option('--year <column>', 'the year column (default: year)')
    .option('--from <database>', 'take rows and cohorts from a SQLite file or a postgres:// URL')
    .option('--from-table <name>', 'the table to read there, if not patient and visit')
    .addHelpText('after', '\nExamples:\n  crosstab load my-study\n  crosstab load cdm --mappings mondo.sssom.tsv')
    .action(async (paths: string[], options: Omit<LoadRequest, 'paths'>) => {
      const request = { ...options, paths };
      const text = request.check
        ? describe(await loadDataset(request, { settings: readSettings(), report: note }))
        : await withStore(async (database, settings) => {
            const summary = await loadDataset(request, { database, settings, report: note });
            return describe(summary, pickVersion(await listVersions(database)).name);
          });
      await writeResult(text);
    });
}
