// Guesses which of a FHIR export's own systems are standard vocabularies under another URL.
import { listSome, quote } from '../../fault.js';
import { spacedWords, systemNamedBy } from '../../ingest/codes/system-names.js';
import { Problems } from '../../ingest/problems.js';
import type { ReadContext } from '../../ingest/sources/events/batches/batch.js';
import { ExportAccount } from '../../ingest/sources/fhir/account.js';
import { systemKey } from '../../ingest/sources/fhir/codings.js';
import { listExport } from '../../ingest/sources/fhir/export-files.js';
import { GatheredExport } from '../../ingest/sources/fhir/gather.js';
import { readEntries } from '../../ingest/sources/fhir/read-entries.js';
import { categoryOfSystem, fitSystems } from './systems.js';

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

/** Other countries' editions of ICD-10 give the same codes other meanings. */
const OTHER_EDITION = /\bicd 10 (gm|am|ca|se|nl|who)\b/;
const MAX_EXAMPLES = 3;

function guess({ url, codes, categories }: LocalSystem): SystemGuess {
  const words = spacedWords(systemKey(url));
  const kind = categories.size === 1 ? [...categories][0] : undefined;
  const named = OTHER_EDITION.test(words) ? undefined : systemNamedBy(words, kind);
  // ICD's diagnoses and its procedures go by the same words, so only the records can tell which is meant.
  const isOfKind = named !== undefined && (!named.startsWith('ICD') || categoryOfSystem(named) === kind);
  const system = isOfKind && fitSystems([...codes], [named]) ? named : undefined;
  const examples = listSome([...codes].sort().map(quote), MAX_EXAMPLES);
  const doubt = system
    ? `${system} is a guess, from the URL and from codes such as ${examples}`
    : `its codes, such as ${examples}, are kept as the site's own unless you name their vocabulary`;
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
