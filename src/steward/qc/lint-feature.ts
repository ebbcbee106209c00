import { currentTerm } from '../../biolink/retired.js';
import type { FeatureSpec } from '../../dataset/dictionary.js';
import { levelSpan, spanHolds } from '../../dataset/levels/levels.js';
import { listSome, quote } from '../../fault.js';
import { describeUnsigned, lacksDirection, measuresPresence } from '../../ingest/coding/presence.js';
import type { Entry } from '../../ingest/config/entry.js';
import type { LintIssue } from './lint-issue.js';

/** What is amiss in a feature that nevertheless loads. `hasLooseIds` tells of an identifiers file. */
export function lintFeature(spec: FeatureSpec, entry: Entry, hasLooseIds: boolean): LintIssue[] {
  const findings: LintIssue[] = [];
  const add = (severity: LintIssue['severity'], { place }: Entry, message: string): void =>
    void findings.push({ severity, place, feature: spec.name, message });
  const { minimum = -Infinity, maximum = Infinity } = spec;
  const range = `the range ${minimum} to ${maximum}`;

  if (spec.type === 'integer' && Math.ceil(minimum) > Math.floor(maximum)) {
    add('error', entry.get('minimum'), `no whole number lies in ${range}; widen it, or set type: number`);
  }
  const spans = (spec.enum ?? []).flatMap((level) => {
    const span = levelSpan(level);
    return span ? [{ level, ...span }] : [];
  });
  const outside = spans.filter(({ low, high }) => high < minimum || low > maximum).map(({ level }) => level);
  if (outside.length > 0) add('error', entry.get('enum'), `${range} rules out the levels ${listSome(outside)}`);
  const rising = spans.toSorted((a, b) => (a.low === b.low ? +a.lowOpen - +b.lowOpen : a.low - b.low));
  const overlap = rising.findIndex((span, at) => {
    const before = rising[at - 1];
    return at > 0 && (span.low < before.high || (!span.lowOpen && spanHolds(before, span.low)));
  });
  if (overlap > 0) {
    const pair = `${quote(rising[overlap - 1].level)} and ${quote(rising[overlap].level)}`;
    add('warning', entry.get('enum'), `the levels ${pair} overlap, so a number may fit both`);
  }
  if (spec.type === 'number' && !spec.enum && !spec.bins) {
    add('warning', entry, 'a number with no bins or enum has a level for each value in the data; give it bins');
  }
  const levels = spec.enum ?? (maximum - minimum === 1 && spec.type !== 'number' ? [minimum, maximum] : []);
  const isConcept = measuresPresence(spec) || (hasLooseIds && spec.categories.length === 0);
  if (isConcept && outside.length === 0 && lacksDirection(spec, levels))
    add('warning', entry.get('enum'), describeUnsigned(levels));
  const pattern = [...(spec.valueMappings?.keys() ?? [])].find((from) => /.[*%]$|^default$/.test(from));
  if (pattern !== undefined) {
    const remedy = 'for a prefix or a default, give a list such as [{prefix: 250, to: 1}, {default: 0}]';
    add(
      'warning',
      entry.get('value_mappings'),
      `${quote(pattern)} matches only a cell that holds just that; ${remedy}`,
    );
  }
  for (const item of entry.get('categories').items()) {
    const current = currentTerm(String(item.value));
    if (current !== String(item.value)) add('warning', item, `${item.value} is retired, and is read as ${current}`);
  }
  const hasIds = spec.id !== undefined || spec.identifiers.length > 0 || hasLooseIds;
  if (!hasIds && spec.nameLookup.length === 0) {
    add('warning', entry, 'has no concept, so no TRAPI answer will hold it; give it an id or identifiers');
  }
  if (!spec.id && spec.equivalentIdentifiers.length > 0) {
    add('error', entry.get('equivalent_identifiers'), 'equivalent_identifiers are synonyms of an id; give the id');
  }
  if (spec.id && entry.get('categories').items().length === 0) {
    add('warning', entry, 'has no category, so a query by category may miss it; add categories');
  }
  return findings;
}
