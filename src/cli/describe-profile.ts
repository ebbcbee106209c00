import type { Profile } from '../dataset/version.js';

const RULES = {
  exact: 'exact (true counts, and no answer about 10 or fewer patients)',
  protected: 'protected (perturbed counts, and no answer about a small group)',
};

/** What a steward should know of how a dataset will be answered. */
export function describeProfile(profile: Profile): string[] {
  return [`Disclosure rule: ${RULES[profile.disclosure]}.`];
}
