// `init --mappings`: gives a table's drafted features the concepts that `crosstab map` would find for them.
import { parse } from 'yaml';
import type { Level } from '../../dataset/feature.js';
import { absentLevel } from '../../ingest/coding/presence.js';
import type { LoadContext } from '../../ingest/context.js';
import { mappingFiles, openMappings } from '../../ingest/mappings/read-mappings.js';
import { columnId } from '../../ingest/mappings/spelling.js';
import { plural } from '../../ingest/problems.js';
import { confirmAbsence } from '../init/draft-levels.js';
import { yamlList, yamlScalar } from '../yaml-text.js';
import { type Candidate, categoryOf, Matcher, wantedNames } from './matcher.js';

export interface ColumnDraft {
  name: string;
  /** What the file calls it, beside its name. */
  label?: string;
  /** The lines of YAML under its name, which are added to. */
  lines: string[];
}

const MARK = 'Suggestion';

/** By the lines of its draft: bins, or levels that are no pair, no count from 0, and have no word for absence. */
function isMeasure({ lines }: ColumnDraft): boolean {
  const listed = lines.find((line) => line.startsWith('enum: '));
  if (listed === undefined) return true;
  const levels: Level[] = parse(listed).enum;
  return levels.length !== 2 && String(levels[0]) !== '0' && absentLevel(levels) === undefined;
}

function conceptLines(candidate: Candidate, { lines }: ColumnDraft): string[] {
  const hasLabel = lines.some((line) => line.startsWith('label:'));
  return [
    `id: ${yamlScalar(candidate.id)}`,
    ...(candidate.label && !hasLabel ? [`label: ${yamlScalar(candidate.label)}`] : []),
    `categories: ${yamlList([categoryOf(candidate)])}`,
  ];
}

/** A sure match becomes the feature's id, and any other a comment. Returns the drafts that are still without one. */
export async function matchColumns<Draft extends ColumnDraft>(
  drafts: readonly Draft[],
  paths: readonly string[],
  context: LoadContext,
): Promise<Draft[]> {
  const pending = await openMappings(paths.flatMap(mappingFiles), context);
  const names = drafts.flatMap(({ name, label }) => [name, label ?? name]);
  const mappings = await pending({ ids: drafts.map(({ name }) => columnId(name)), isName: wantedNames(names) });
  const matcher = new Matcher(mappings);
  const unmatched: Draft[] = [];
  let suggested = 0;
  for (const draft of drafts) {
    const { name, label, lines } = draft;
    // A row that names the column takes effect at the load.
    if (mappings.names(columnId(name))) {
      confirmAbsence(lines);
      continue;
    }
    const column = { name, isMeasure: isMeasure(draft) };
    const { candidates } = matcher.match({ id: columnId(name), label, categories: [], column });
    // A broader term is not the column's id: two strengths of a drug would each be served as the whole of it.
    if (candidates[0]?.isSure && !candidates[0].isBroader) {
      confirmAbsence(lines);
      lines.push('# Matched by its name in the mappings:', ...conceptLines(candidates[0], draft));
      continue;
    }
    for (const candidate of candidates) {
      const suggestion = conceptLines(candidate, draft).map((line) => `# ${line}`);
      lines.push(`# ${MARK} from the mappings (${candidate.basis}); if it is right, uncomment:`, ...suggestion);
    }
    if (candidates.length > 0) suggested++;
    unmatched.push(draft);
  }
  const more = suggested > 0 ? `, and suggested concepts for ${suggested} in comments marked "${MARK}"` : '';
  context.report(`matched ${drafts.length - unmatched.length} of ${plural(drafts.length, 'feature')} by name${more}`);
  return unmatched;
}
