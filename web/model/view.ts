import type { Source } from './source.js';

const SINGLES = [
  'dataset',
  'version',
  'table',
  'concept',
  'feature',
  'with',
  'year',
  'unit',
  'category',
  'p',
  'correction',
  'sort',
] as const;

/** All that the page shows follows from this, and it is all in the address. */
export interface View extends Partial<Record<Single, string>> {
  /** The levels picked of each of the cohort's features. With none picked, a feature rules nobody out. */
  cohort: [feature: string, levels: string[]][];
  /** Left out, the dataset's default holds. */
  adjust?: string[];
}

type Single = (typeof SINGLES)[number];

const LEVELS_OF = 'in.';

export function readView(hash: string): View {
  const given = new URLSearchParams(hash.slice(1));
  const list = (key: string): string[] => [...new Set(given.getAll(key))].filter(Boolean);
  const cohortKeys = [...new Set(given.keys())].filter((key) => key.startsWith(LEVELS_OF));
  return {
    ...Object.fromEntries(SINGLES.map((key) => [key, given.get(key) || undefined])),
    cohort: cohortKeys.map((key) => [key.slice(LEVELS_OF.length), list(key)]),
    adjust: given.has('adjust') ? list('adjust') : undefined,
  };
}

export function writeView(view: View): string {
  const written = new URLSearchParams();
  const list = (key: string, values: string[]): void => {
    for (const value of values.length > 0 ? values : ['']) written.append(key, value);
  };
  for (const key of SINGLES) if (view[key]) written.set(key, view[key]);
  for (const [feature, levels] of view.cohort) list(LEVELS_OF + feature, levels);
  if (view.adjust) list('adjust', view.adjust);
  return `#${String(written).replaceAll('%3A', ':')}`;
}

const ASTHMA = 'MONDO:0004979';

function firstQuestion({ concepts, features }: Source): Partial<View> {
  const all = [...concepts.values()];
  const concept = concepts.get(ASTHMA) ?? all.find((one) => one.features[0].levels.length === 2) ?? all[0];
  return concept ? { concept: concept.id } : { feature: [...features.keys()][0] };
}

/** The view with its defaults spelled out, so that its address gives the same numbers after the next load of data. */
export function pinnedView(view: View, source: Source): View {
  const { dataset, version, table } = source;
  const subject = view.concept || view.feature ? {} : firstQuestion(source);
  return { ...view, ...subject, dataset: dataset.name, version: String(version.version), table: table.name };
}

export const CORRECTIONS = new Map([
  ['bonferroni', 'Bonferroni'],
  ['holm', 'Holm'],
  ['sidak', 'Šidák'],
  ['holm-sidak', 'Holm–Šidák'],
  ['simes-hochberg', 'Simes–Hochberg'],
  ['hommel', 'Hommel'],
  ['fdr_bh', 'Benjamini–Hochberg FDR'],
  ['fdr_by', 'Benjamini–Yekutieli FDR'],
  ['fdr_tsbh', 'Two-stage BH FDR'],
  ['fdr_tsbky', 'Two-stage BKY FDR'],
]);
