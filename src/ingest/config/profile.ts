// What a manifest says of how a dataset is described and answered, whatever its source.
import type { Profile } from '../../dataset/version.js';
import { Entry } from './entry.js';
import { pathIn, textsIn } from './manifest-entries.js';
import { readYaml } from './yaml.js';

export const PROFILE_KEYS = [
  'description',
  'sources',
  'terms',
  'maximum_p_value',
  'disclosure',
  'adjust_for',
  'synthetic',
];

function sourcesIn(entry: Entry): Profile['sources'] {
  return entry.items().map((item) => {
    if (typeof item.value === 'string') return { name: item.value };
    const name = item.get('name').text() || item.refuse('a name, and perhaps a url');
    const url = item.get('url').text() || undefined;
    if (url && !(/^https?:\/\//i.test(url) && URL.canParse(url))) item.get('url').refuse('an http(s) URL');
    return { name, url };
  });
}

/** Reads ICEES's data_sources.json. */
export function readSources(path: string): Profile['sources'] {
  return sourcesIn(Entry.root(readYaml(path)));
}

export function readProfile(root: Entry, manifestPath: string): Profile {
  const sources = root.get('sources');
  const isSourcesFile = typeof sources.value === 'string' && /\.(json|ya?ml)$/i.test(sources.value);
  const disclosure = root.get('disclosure');
  if (disclosure.value === null) disclosure.refuse('exact or protected');
  return {
    description: root.get('description').text(),
    synthetic: root.get('synthetic').flag() ?? false,
    sources: isSourcesFile ? readSources(pathIn(sources, manifestPath) as string) : sourcesIn(sources),
    terms: root.get('terms').text(),
    maximumPValue: root.get('maximum_p_value').number('a number from 0 to 1', (p) => p >= 0 && p <= 1),
    disclosure: disclosure.oneOf(['exact', 'protected']) ?? 'exact',
    adjustFor: [...new Set(textsIn(root.get('adjust_for')))],
  };
}
