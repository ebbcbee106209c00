import { isConcreteCategory } from '../../biolink/model.js';
import { lookUpNames, nameResolver } from '../../clients/name-resolver.js';
import { ServiceFailure } from '../../clients/service.js';
import type { NormalizedConcept } from '../../dataset/version.js';
import { plural } from '../../ingest/problems.js';
import type { Settings } from '../../settings.js';
import { yamlList, yamlScalar } from '../yaml-text.js';
import { nameWords } from './name-words.js';

const SUGGESTIONS = 3;
const MARK = 'Suggestion';
/** Words that say how a thing was recorded, and would only mislead a search for it. */
const RECORDING = /^(has|had|ever|any) | (dx|rx|hx|flag|status|yn)$/gi;

function suggestionLines({ id, label, categories }: NormalizedConcept): string[] {
  const category = categories.find(isConcreteCategory);
  return [
    `# ${MARK} from the Name Resolver; if it is right, uncomment:`,
    `# id: ${yamlScalar(id)}`,
    ...(label ? [`# label: ${yamlScalar(label)}`] : []),
    ...(category ? [`# categories: ${yamlList([category])}`] : []),
  ];
}

/** Adds likely concepts to drafts, as comments: a search always finds something, so none may take effect unread. */
export async function suggestConcepts(
  drafts: readonly { name: string; lines: string[] }[],
  settings: Settings,
  report: (line: string) => void,
): Promise<void> {
  const service = nameResolver(settings);
  if (!service) return;
  const searches = drafts.map(({ name }) => ({ term: nameWords(name).replace(RECORDING, ''), limit: SUGGESTIONS }));
  try {
    const answers = await lookUpNames(service, searches);
    for (const [at, { lines }] of drafts.entries()) lines.push(...answers[at].flatMap(suggestionLines));
    const matched = answers.filter((matches) => matches.length > 0).length;
    const where = matched > 0 ? `, in comments marked "${MARK}"` : '';
    report(`suggested concepts for ${matched} of ${plural(drafts.length, 'feature')}${where}`);
  } catch (error) {
    if (!(error instanceof ServiceFailure)) throw error;
    report(`warning: ${error.message}, so the draft suggests no concepts`);
  }
}
