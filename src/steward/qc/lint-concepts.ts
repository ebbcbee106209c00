import { curieKey, isCurie, prefixOf } from '../../biolink/curie.js';
import { BIOLINK_VERSION, model } from '../../biolink/model.js';
import { currentCurie } from '../../biolink/retired.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import type { Entry } from '../../ingest/config/entry.js';
import { readText } from '../../ingest/formats/text.js';
import { isObo, type OboTerm, parseObo } from '../../ingest/ontology/obo.js';
import type { LintIssue } from './lint-issue.js';

/** An id where a file gives it. Only a feature's own concept has a label. */
export interface Mention {
  feature: string;
  entry: Entry;
  label?: Entry;
}

/** The terms of OBO files, by `curieKey`. */
export function readOntologies(paths: readonly string[]): Map<string, OboTerm> {
  const terms = paths.flatMap((path) => {
    const text = readText(path);
    if (!isObo(text)) throw new Fault('bad_data', `${path}: there is no [Term] stanza; give the ontology's .obo file`);
    return [...parseObo(text).values()];
  });
  return new Map(terms.map((term) => [curieKey(term.id), term]));
}

const idOf = ({ entry }: Mention): string => String(entry.value).trim();
const folded = (label: string): string => label.toLowerCase().replace(/\s+/g, ' ').trim();

/** One finding for each prefix, where it first occurs: a file may hold thousands of ids with the same fault. */
function lintPrefixes(mentions: readonly Mention[], supplied: ReadonlySet<string>): LintIssue[] {
  const known = [...new Set(Object.values(model.classes).flatMap(({ prefixes = [] }) => prefixes))];
  const uses = new Map<string, Mention[]>();
  for (const mention of mentions) {
    const prefix = prefixOf(idOf(mention));
    uses.get(prefix)?.push(mention) ?? uses.set(prefix, [mention]);
  }
  return [...uses].flatMap(([prefix, [first, ...others]]): LintIssue[] => {
    if (known.includes(prefix)) return [];
    const current = prefixOf(currentCurie(idOf(first)));
    const spelling = known.find((candidate) => candidate.toUpperCase() === current.toUpperCase());
    if (!spelling && supplied.has(prefix.toUpperCase())) return [];
    const subject = `the prefix of ${idOf(first)}${others.length > 0 ? ` and ${others.length} more` : ''}`;
    const finding = (severity: LintIssue['severity'], fault: string): LintIssue[] => [
      { severity, place: first.entry.place, feature: first.feature, message: `${subject} ${fault}` },
    ];
    if (spelling) return finding('warning', `is written ${spelling} in Biolink ${BIOLINK_VERSION}`);
    // Biolink maps its own terms to many vocabularies that it does not take ids from, such as SNOMED beside SNOMEDCT.
    const longer = known.filter((candidate) => prefix.length > 3 && candidate.startsWith(prefix.toUpperCase()));
    const unlisted = `belongs to no category of Biolink ${BIOLINK_VERSION}`;
    if (longer.length > 0) return finding('error', `${unlisted}; write ${longer.join(' or ')}`);
    if (model.prefixes.includes(prefix)) return finding('warning', `${unlisted}, so reasoners may not match it`);
    return finding('error', `is unknown to Biolink ${BIOLINK_VERSION}${didYouMean(prefix, known)}`);
  });
}

/** Checks ids' prefixes against Biolink's, and ids and labels against the ontologies that cover them. */
export function lintConcepts(given: readonly Mention[], terms: ReadonlyMap<string, OboTerm>): LintIssue[] {
  const mentions = given.filter((mention) => isCurie(idOf(mention)));
  const covered = new Set([...terms.keys()].map(prefixOf));
  const named = new Map(
    [...terms.values()].filter((term) => !term.isObsolete).map((term) => [folded(term.name ?? ''), term]),
  );
  const labels = new Map<string, Entry>();
  const findings = lintPrefixes(mentions, covered);
  for (const mention of mentions) {
    const [id, key] = [idOf(mention), curieKey(idOf(mention))];
    const add = (severity: LintIssue['severity'], { place }: Entry, message: string): void =>
      void findings.push({ severity, place, feature: mention.feature, message });
    const term = terms.get(key);
    if (term?.isObsolete) add('error', mention.entry, `${id} is obsolete in the ontology; use its replacement`);
    else if (!term && covered.has(prefixOf(key))) add('warning', mention.entry, `${id} is not in the ontology`);
    const label = mention.label?.text();
    if (!mention.label || !label) continue;
    if (term?.name && ![term.name, ...term.synonyms].map(folded).includes(folded(label))) {
      const other = named.get(folded(label));
      const remedy = other ? `${quote(label)} is ${other.id}` : 'fix the label or the id';
      add('error', mention.label, `the label is ${quote(label)}, but ${id} is ${quote(term.name)}; ${remedy}`);
    }
    const earlier = labels.get(key) ?? mention.label;
    labels.set(key, earlier);
    if (!term && folded(earlier.text() ?? '') !== folded(label)) {
      add('warning', mention.label, `${id} is labelled ${quote(earlier.text())} at ${earlier.place}; use one label`);
    }
  }
  return findings;
}
