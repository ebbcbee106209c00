import { type Command, Option } from 'commander';
import { Catalogue } from '../../catalogue/catalogue.js';
import { Fault } from '../../fault.js';
import { type AnalysisFlags, addAnalysisFlags, queryOptions, repeated } from '../analysis-flags.js';
import { type Answer, answerQuestion, type Question } from '../ask/answer.js';
import { readCategory } from '../ask/features.js';
import { asCsv, asJsonText, asText, closingLines, matchLines, plainText } from '../ask/forms.js';
import { serverSource } from '../ask/server.js';
import { storeSource } from '../ask/source.js';
import { note, wholeNumber, withStore, writeResult } from '../session.js';

interface Flags extends AnalysisFlags {
  category?: string[];
  with?: string;
  cohort?: string[];
  year?: number;
  limit: number;
  all?: boolean;
  json?: boolean;
  csv?: boolean;
  output?: string;
  url?: string;
  key?: string;
}

/** As the API's `search` allows. */
const LONGEST_SEARCH = 200;

function searchWords(text: string, place: string): string {
  const words = text.trim();
  if (words !== '' && words.length <= LONGEST_SEARCH) return words;
  throw new Fault('usage', `${place} has ${words.length} characters; give a name or an id of 1 to ${LONGEST_SEARCH}`);
}

function readQuestion(words: string[], flags: Flags): Question {
  if (flags.limit === 0) throw new Fault('usage', '--limit is 0; give 1 or more, or --all');
  return {
    words: searchWords(words.join(' '), 'the name'),
    categories: (flags.category ?? []).flatMap((names) => names.split(',')).map(readCategory),
    partner: flags.with === undefined ? undefined : searchWords(flags.with, '--with'),
    cohort: flags.cohort ?? [],
    year: flags.year,
    limit: flags.all ? Infinity : flags.limit,
    listsLeftOut: flags.all ?? false,
    options: queryOptions(flags),
  };
}

function answerFrom({ url, key }: Flags, question: Question): Promise<Answer> {
  if (url !== undefined) {
    return answerQuestion(serverSource(url, key ?? (process.env.CROSSTAB_KEY || undefined)), question);
  }
  if (key !== undefined) throw new Fault('usage', '--key is for a server; give its address with --url');
  return withStore(async (database, { limits }) => {
    const catalogue = new Catalogue(database, limits);
    await catalogue.refresh();
    return answerQuestion(storeSource(catalogue, limits), question);
  });
}

/** A refusal may quote a dataset's or a server's text. */
function explained(error: unknown): never {
  if (!(error instanceof Fault)) throw error;
  const remedy = error.code === 'store_locked' ? '. To ask a running server, add --url http://localhost:8080' : '';
  throw new Fault(error.code, plainText(error.message) + remedy);
}

async function ask(words: string[], flags: Flags): Promise<void> {
  const answer = await answerFrom(flags, readQuestion(words, flags)).catch(explained);
  if (flags.json) return writeResult(asJsonText(answer), flags.output);
  if (!flags.csv) return writeResult(asText(answer), flags.output);
  for (const line of [...matchLines(answer), ...closingLines(answer)]) note(line);
  return writeResult(asCsv(answer), flags.output);
}

const EXAMPLES = `
Example:
  crosstab ask asthma
  crosstab ask asthma --category drug --cohort Sex=Female --year 2015
  crosstab ask MONDO:0004979 --url http://localhost:8080 --all --csv -o asthma.csv`;

export function define(command: Command): void {
  command
    .argument('<name...>', 'a name, a synonym or an id; a slip of typing is forgiven')
    .option(
      '--category <category>',
      'list only a drug, condition, procedure or Biolink class; repeat it for more',
      repeated,
    )
    .option(
      '--with <name>',
      'list only what this name or id finds; on event data, its best match even if that is no edge',
    )
    .option(
      '--cohort <cohort>',
      "a condition such as 'Age>=18' (repeat it for more), or a cohort's id or name",
      repeated,
    )
    .option('--year <year>', 'the year to count (default: all years)', wholeNumber);
  addAnalysisFlags(command)
    .option('-n, --limit <rows>', 'how many of the strongest to list', wholeNumber, 20)
    .addOption(
      new Option(
        '--all',
        'list every edge; on event data, then the pairs that are too weak, negative or untested',
      ).conflicts('limit'),
    )
    .option('--json', 'as JSON, unrounded')
    .addOption(new Option('--csv', 'as CSV').conflicts('json'))
    .option('-o, --output <file>', 'write to this file')
    .option('--url <url>', 'ask a running server instead of the store')
    .option('--key <key>', "the server's key (default: CROSSTAB_KEY, which other users of the machine cannot see)")
    .addHelpText('after', EXAMPLES)
    .action(ask);
}
