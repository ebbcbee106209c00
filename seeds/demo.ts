import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { type LoadContext, loadDataset } from '../src/ingest/load.js';
import { nameCohort, registerCohort } from '../src/store/cohorts.js';
import { FEATURES, SUBCLASSES } from './features.js';
import { drawPopulation, type Row } from './population.js';

const MANIFEST = {
  name: 'demo',
  description: 'A synthetic asthma population of 10,000 patients, 2010 to 2016. No real person is in it.',
  synthetic: true,
  terms: 'These data are synthetic. Their associations were planted, and are no evidence about any disease or drug.',
  tables: { patient: { files: ['patient.tsv'] }, visit: { files: ['visit.tsv'] } },
  features: 'features.yaml',
  subclasses: 'subclasses.tsv',
  correction: 'fdr_bh',
  maximum_p_value: 0.05,
};

const tsv = (lines: (string | number)[][]): string => lines.map((cells) => `${cells.join('\t')}\n`).join('');
const table = (rows: Row[]): string => tsv([Object.keys(rows[0]), ...rows.map(Object.values)]);

/** Writes the demo as a steward's folder would hold it. */
async function writeDemo(folder: string): Promise<void> {
  const { patient, visit } = drawPopulation();
  const files = {
    'dataset.yaml': stringify(MANIFEST),
    'features.yaml': stringify(FEATURES, { aliasDuplicateObjects: false }),
    'subclasses.tsv': tsv([['child_curie', 'parent_curie', 'child_label', 'parent_label'], ...SUBCLASSES]),
    'patient.tsv': table(patient),
    'visit.tsv': table(visit),
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
}

/** Loads the demo as any dataset is loaded, with the one cohort that the API's examples use. */
export async function seedDemo(context: Required<LoadContext>): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'crosstab-demo-'));
  try {
    await writeDemo(folder);
    // Its ids are the preferred ones already, and a start must not wait for an outside service.
    const settings = { ...context.settings, nodeNormalizerUrl: undefined, nameResolverUrl: undefined };
    await loadDataset({ paths: [folder], isDemo: true }, { ...context, settings });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  const everyone = { table: 'patient', features: {} } as const;
  const id = await registerCohort(context.database, MANIFEST.name, everyone);
  await nameCohort(context.database, MANIFEST.name, { ...everyone, id }, 'everyone');
}
