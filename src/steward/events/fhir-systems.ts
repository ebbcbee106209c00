// Guesses which of a FHIR export's own systems are standard vocabularies under another URL.
import { listSome, quote } from '../../fault.js';
import { Problems } from '../../ingest/problems.js';
import type { ReadContext } from '../../ingest/sources/events/batches/batch.js';
import { CATEGORY } from '../../ingest/sources/events/source.js';
import { ExportAccount } from '../../ingest/sources/fhir/account.js';
import { systemKey } from '../../ingest/sources/fhir/codings.js';
import { listExport } from '../../ingest/sources/fhir/export-files.js';
import { GatheredExport } from '../../ingest/sources/fhir/gather.js';
import { readEntries } from '../../ingest/sources/fhir/read-entries.js';

export interface SystemGuess {
  url: string;
  system?: string;
  /** One sentence, for a `Check:` comment. */
  doubt: string;
}

interface LocalSystem {
  url: string;
  codes: Set<string>;
  categories: Set<string | undefined>;
}

/** The first that fits is the guess. A category is given where two vocabularies go by the same words. */
const VOCABULARIES: [system: string, words: RegExp, shape: RegExp, category?: string][] = [
  ['ICD9Proc', /icd.?9/, /^\d\d\.?\d{0,2}$/, CATEGORY.procedure],
  ['ICD9CM', /icd.?9/, /^(\d{3}|V\d\d|E\d{3})\.?\d{0,2}$/i, CATEGORY.condition],
  ['ICD10PCS', /icd.?10|\bpcs\b/, /^[\dA-HJ-NP-Z]{7}$/i, CATEGORY.procedure],
  // Other countries' editions give the same codes other meanings.
  ['ICD10CM', /icd.?10(?!.?(gm|am|ca|se|nl|who)\b)/, /^[A-Z]\d\w\.?\w{0,4}$/i, CATEGORY.condition],
  ['NDC', /\bndc\b/, /^(\d{9,11}|\d{4,5}-\d{3,4}(-\d\d?)?)$/],
  ['RXCUI', /rx.?(norm|cui)/, /^\d{1,8}$/],
  ['SNOMEDCT', /snomed|\bsct\b/, /^\d{6,18}$/],
  ['LOINC', /loinc/, /^\d{1,6}-\d$/],
  ['CPT', /\b(cpt4?|hcpcs)\b/, /^\d{4}[\dFTU]$/],
  ['HCPCS', /hcpcs/, /^([A-V]\d{4}|\d{4}[\dFTU])$/],
  ['CVX', /\bcvx\b/, /^\d{1,3}$/],
  ['ATC', /\batc\b/, /^[A-Z]\d\d([A-Z]([A-Z](\d\d)?)?)?$/],
];
/** Real lists of codes hold a few fillers and slips. */
const MIN_FITTING_SHARE = 0.9;
const MAX_EXAMPLES = 3;

function guess({ url, codes, categories }: LocalSystem): SystemGuess {
  const words = systemKey(url).replaceAll('_', '-');
  const real = [...codes].filter((code) => !/^0+$/.test(code)).sort();
  const [system] =
    VOCABULARIES.find(([, name, shape, category]) => {
      const fitsRecords = category === undefined || (categories.size === 1 && categories.has(category));
      const fitting = real.filter((code) => shape.test(code)).length;
      return name.test(words) && fitsRecords && fitting / real.length >= MIN_FITTING_SHARE;
    }) ?? [];
  const examples = listSome([...codes].sort().map(quote), MAX_EXAMPLES);
  const doubt = system
    ? `${system} is a guess, from the URL and from codes such as ${examples}.`
    : `its codes, such as ${examples}, are kept as the site's own unless you name their vocabulary.`;
  return { url, system, doubt };
}

/** The systems that are not standard, and that stand on some record with no standard one beside them. */
export async function guessFhirSystems(
  folder: string,
  { limits, progress }: Pick<ReadContext, 'limits' | 'progress'>,
): Promise<SystemGuess[]> {
  // What is amiss in the export is for the load to say.
  const context: ReadContext = { limits, progress, problems: new Problems(), warn: () => {}, noteCorrection: () => {} };
  const account = new ExportAccount(folder, context);
  const gathered = new GatheredExport(account);
  await readEntries(listExport(folder).files, gathered, account, context);
  const systems = new Map<string, LocalSystem>();
  for (const { type, parts } of gathered.contents.list) {
    const codings = parts.flatMap(({ code }) => gathered.medications.resolve(code).codings);
    for (const { system: url, code } of codings.filter(({ isStandard }) => !isStandard)) {
      const local = systems.get(systemKey(url)) ?? { url, codes: new Set(), categories: new Set() };
      systems.set(systemKey(url), local);
      local.codes.add(code);
      local.categories.add(type.coded?.category);
    }
  }
  return [...systems.keys()].sort().map((key) => guess(systems.get(key) as LocalSystem));
}
