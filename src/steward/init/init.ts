import { existsSync } from 'node:fs';
import { basename, join, relative, resolve, sep } from 'node:path';
import type { TableName } from '../../dataset/feature.js';
import { Fault, listSome, quote } from '../../fault.js';
import { foldedKey } from '../../ingest/coding/values.js';
import { loadDataset } from '../../ingest/load.js';
import { plural } from '../../ingest/problems.js';
import { manifestOf } from '../../ingest/request.js';
import type { KeyNames } from '../../ingest/table/header.js';
import type { Settings } from '../../settings.js';
import { saveFiles } from '../save.js';
import { printable } from '../yaml-text.js';
import { proposeAdjustment } from './adjustment.js';
import { columnValues } from './column-values.js';
import { CHECK, type Draft, draftFeature } from './draft-feature.js';
import { FEATURES_FILE, featuresText, MANIFEST_FILE, manifestText } from './draft-text.js';
import { IDENTIFIER } from './exclusion.js';
import { suggestConcepts } from './suggest.js';
import { surveyFiles } from './survey.js';

export interface InitRequest extends KeyNames {
  files: string[];
  /** The folder to write. */
  output: string;
  table?: TableName;
  name?: string;
  force?: boolean;
}

export interface InitContext {
  settings: Settings;
  report(line: string): void;
}

/** The folder's name where it can be a dataset's, else the first file's. */
function datasetName({ files, output, name }: InitRequest): string {
  const config = files.find((file) => /\.(ya?ml|json)$/i.test(file));
  if (config) throw new Fault('usage', `${config} is not a table; give CSV, tab-separated or .xlsx files`);
  const folder = basename(resolve(output));
  return manifestOf({
    paths: files,
    name: name ?? (/^[\p{L}\p{N}][\p{L}\p{N}_.-]{0,99}$/u.test(folder) ? folder : undefined),
  }).name;
}

/** Relative where the file is near the folder, so that the two can be moved together. */
function pathFrom(folder: string, file: string): string {
  const near = relative(folder, file).replaceAll(sep, '/');
  return near.startsWith('../../../') ? resolve(file).replaceAll(sep, '/') : near;
}

/** Drafts a manifest and a feature file for data files, then proves them by a load that stores nothing. */
export async function initDataset(request: InitRequest, { settings, report }: InitContext): Promise<string> {
  const { files, output, table = 'patient', id, patientId, year } = request;
  const [manifestPath, featuresPath] = [MANIFEST_FILE, FEATURES_FILE].map((file) => join(output, file));
  const existing = [manifestPath, featuresPath].find((path) => existsSync(path));
  if (existing && !request.force) {
    throw new Fault('usage', `${existing} exists, and may hold your edits; give another folder, or add --force`);
  }
  const name = datasetName(request);
  const survey = await surveyFiles(files, table, { id, patientId, year }, settings.limits);
  const missing = new Map<string, string>();
  const drafts = survey.columns.map((tally): Draft => {
    if (survey.repeated.has(tally.name))
      return { name: tally.name, reason: 'names several columns; rename all but one' };
    const values = columnValues(tally);
    const draft = draftFeature(values, survey);
    if ('lines' in draft) for (const token of values.missing) missing.set(foldedKey(token), token);
    return draft;
  });
  const omitted = drafts.filter((draft) => 'reason' in draft);
  const kept = drafts.filter((draft) => 'lines' in draft);

  if (survey.keys.id === false && id === undefined) {
    // Small groups are counted in people, so rows are not taken for people while some column may tell otherwise.
    const candidates = omitted.filter(({ reason }) => reason === IDENTIFIER).map((draft) => quote(draft.name));
    const remedy = 'name it with --id, or give --no-id if each row is another person';
    if (candidates.length > 0) throw new Fault('usage', `the patient's id may be ${listSome(candidates)}; ${remedy}`);
    report(
      "warning: no column looks like a patient's id, so each row is taken to be another person; if not, give --id",
    );
  } else if (survey.keys.id !== id || survey.keys.patientId !== patientId) {
    report(`took ${quote(survey.keyHeaders.patient)} for the patient's id`);
  }
  for (const draft of omitted) report(`left out ${printable(draft.name)}: it ${draft.reason}`);
  const doubtful = kept.filter(({ lines }) => lines.some((line) => line.includes(`# ${CHECK}`)));
  if (doubtful.length > 0) {
    report(`see the comments marked "${CHECK}" on ${listSome(doubtful.map((draft) => printable(draft.name)))}`);
  }
  if (missing.size > 0) report(`took ${listSome([...missing.values()].map(quote))} to mean no value`);
  if (kept.length === 0)
    throw new Fault('bad_data', `${listSome(files)}: no column can be a feature; check the header`);

  await suggestConcepts(kept, settings, report);

  const paths = files.map((file) => pathFrom(output, file));
  const adjustFor = proposeAdjustment(kept.map((draft) => draft.name));
  const manifest = { name, table, files: paths, survey, missing: [...missing.values()].sort(), adjustFor };
  saveFiles(
    new Map([
      [manifestPath, manifestText(manifest)],
      [featuresPath, featuresText(table, drafts)],
    ]),
  );
  const written = `wrote ${manifestPath} and ${featuresPath}`;
  try {
    await loadDataset({ paths: [manifestPath], check: true }, { settings, report: () => {} });
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new Fault(error.code, `${written}, but a load would be refused: ${error.message}`);
  }
  const counts = `${plural(kept.length, 'feature')} from ${plural(survey.rows, 'row')}`;
  return `${written}: ${counts}, ${plural(omitted.length, 'column')} left out`;
}
