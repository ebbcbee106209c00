// The address of the page. All that is shown follows from it, so any view can be shared as a link.

const SINGLES = [
  'dataset',
  'version',
  'table',
  'view',
  'concept',
  'feature',
  'with',
  'reference',
  'outcome',
  'unit',
  'category',
  'search',
  'p',
  'correction',
  'all',
  'sort',
  'rows',
  'page',
] as const;

/** A cohort as the reader picks it. */
export interface CohortChoice {
  /** The id of a saved or published cohort to start from. */
  saved?: string;
  /** What it was saved as. Any change drops the name. */
  name?: string;
  year?: string;
  /** The levels to keep of each feature. With none picked, a feature rules nobody out. */
  picks: [feature: string, levels: string[]][];
}

export interface View extends Partial<Record<(typeof SINGLES)[number], string>> {
  cohort: CohortChoice;
  /** The cohort that Table 1 sets beside the first. */
  second?: CohortChoice;
  /** Left out, the dataset's default holds. */
  adjust?: string[];
  /** The features of Table 1. */
  row?: string[];
}

const LEVELS_OF = 'in.';
const SECOND = 'vs.';

const valuesOf = (given: URLSearchParams, key: string): string[] => [...new Set(given.getAll(key))].filter(Boolean);

function readCohort(given: URLSearchParams, prefix: string): CohortChoice {
  const start = prefix + LEVELS_OF;
  const keys = [...new Set(given.keys())].filter((key) => key.startsWith(start));
  return {
    saved: given.get(`${prefix}cohort`) || undefined,
    name: given.get(`${prefix}name`) || undefined,
    year: given.get(`${prefix}year`) || undefined,
    picks: keys.map((key) => [key.slice(start.length), valuesOf(given, key)]),
  };
}

export function readView(hash: string): View {
  const given = new URLSearchParams(hash.slice(1));
  const hasSecond = [...given.keys()].some((key) => key.startsWith(SECOND));
  return {
    ...Object.fromEntries(SINGLES.map((key) => [key, given.get(key) || undefined])),
    cohort: readCohort(given, ''),
    second: hasSecond ? readCohort(given, SECOND) : undefined,
    adjust: given.has('adjust') ? valuesOf(given, 'adjust') : undefined,
    row: given.has('row') ? valuesOf(given, 'row') : undefined,
  };
}

export function writeView(view: View): string {
  const written = new URLSearchParams();
  // An empty list is written as an empty value, since it differs from one that is left out.
  const writeList = (key: string, values: string[]): void => {
    for (const value of values.length > 0 ? values : ['']) written.append(key, value);
  };
  const writeCohort = ({ saved, name, year, picks }: CohortChoice, prefix: string): void => {
    if (saved || prefix) written.set(`${prefix}cohort`, saved ?? '');
    if (name) written.set(`${prefix}name`, name);
    if (year) written.set(`${prefix}year`, year);
    for (const [feature, levels] of picks) writeList(prefix + LEVELS_OF + feature, levels);
  };
  for (const key of SINGLES) if (view[key]) written.set(key, view[key]);
  writeCohort(view.cohort, '');
  if (view.second) writeCohort(view.second, SECOND);
  if (view.adjust) writeList('adjust', view.adjust);
  if (view.row) writeList('row', view.row);
  return `#${String(written).replaceAll('%3A', ':')}`;
}

/** The change of view that turns to another part of the explorer, and leaves its lists unfiltered. */
export function turnTo(view?: 'cohort' | 'features'): Partial<View> {
  return { view, search: undefined, page: undefined };
}

/** The change of view that asks about a feature, or about a pair of features. */
export function about(feature: string, other?: string): Partial<View> {
  return { ...turnTo(), feature, with: other, concept: undefined, reference: undefined, outcome: undefined };
}
