// The rule for the edges of event data, and the rule that fixes what the public may see. docs/statistics.md explains it.
import { hasOldDefaults } from './old-defaults.js';
import type { Profile } from './version.js';

export const EVENT_RULE = {
  systematicError: 0.2,
  correction: { method: 'bonferroni', family: 'dataset' },
  maximumPValue: 0.05,
  negativeEdges: false,
} satisfies Partial<Profile>;

/** It is the default of event data, whichever release loaded it. */
export function publishesOnlyEdges({
  disclosure,
  publish,
  hasEvents,
}: Pick<Profile, 'disclosure' | 'publish' | 'hasEvents'>): boolean {
  return disclosure === 'public' && (publish?.pairs ?? (hasEvents ? 'edges' : 'all')) === 'edges';
}

/** The dataset's own rule, with a correction under which no pair's verdict depends on what else is asked. */
export function publicRule(profile: Profile): Profile {
  const { correction, maximumPValue = 1 } = profile;
  if (hasOldDefaults(profile)) {
    return { ...profile, ...EVENT_RULE, maximumPValue: Math.min(maximumPValue, EVENT_RULE.maximumPValue) };
  }
  return { ...profile, correction: correction?.family === 'dataset' ? correction : EVENT_RULE.correction };
}
