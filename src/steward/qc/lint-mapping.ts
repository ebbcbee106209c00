import { didYouMean, quote } from '../../fault.js';
import { Entry } from '../../ingest/config/entry.js';
import type { YamlFile } from '../../ingest/config/yaml.js';
import { isRecord } from '../../json.js';
import type { LintIssue } from './lint-issue.js';

const SECTIONS = ['FHIR', 'GEOID', 'NearestRoad', 'NearestPoint', 'Visit'];

/** Checks the shape of a FHIR-PIT mapping file. Whether its codes are the right ones is beyond a linter. */
export function lintMapping(file: YamlFile): LintIssue[] {
  const findings: LintIssue[] = file.repeats.map(({ keys, line, firstLine }) => ({
    severity: 'error',
    place: `${file.path}:${line}`,
    message: `${quote(keys.at(-1))} is already given on line ${firstLine}; keep one`,
  }));
  const add = (severity: LintIssue['severity'], { place }: Entry, message: string, feature?: string): void =>
    void findings.push({ severity, place, feature, message });
  const root = Entry.root(file);
  for (const [key, section] of root.entries('a map with a FHIR section')) {
    if (!SECTIONS.includes(key)) add('error', section, `unknown section ${quote(key)}${didYouMean(key, SECTIONS)}`);
  }
  const features = new Map(root.get('FHIR').entries('a map of features'));
  for (const [name, feature] of features) {
    const resources = isRecord(feature.value) ? feature.entries('a map of FHIR resources') : [];
    const codings = resources.flatMap(([, resource]) => resource.items());
    if (codings.length === 0) add('warning', feature, 'maps no code; list some under a FHIR resource', name);
    for (const coding of codings) {
      const lacking = ['code', 'system'].filter((key) => coding.get(key).isAbsent);
      if (lacking.length > 0) add('error', coding, `a coding has no ${lacking.join(' or ')}; give both`, name);
    }
  }
  for (const item of root.get('Visit').items()) {
    const name = String(item.value);
    if (features.has(name)) continue;
    add('error', item, `Visit lists ${quote(name)}, which is not under FHIR${didYouMean(name, features.keys())}`);
  }
  return findings;
}
