// The way into this folder: which policy applies to a dataset and a caller, and which of its versions may be asked.

import { publishesOnlyEdges } from '../../dataset/edge-rule.js';
import type { DisclosureRule, Profile } from '../../dataset/version.js';
import { quote } from '../../fault.js';
import type { Caller } from '../../runtime/caller.js';
import type { CohortRecord } from '../../store/cohorts.js';
import type { VersionInfo } from '../dataset.js';
import { EXACT } from './exact.js';
import type { Policy } from './policy.js';
import { PROTECTED } from './protected.js';
import { PUBLIC, PUBLIC_EDGES } from './public.js';
import { recordOf } from './published-views.js';
import { type Released, SMALL_GROUP } from './released.js';

export const POLICIES: Record<DisclosureRule, Policy> = { exact: EXACT, protected: PROTECTED, public: PUBLIC };

type UnderRule = Pick<Profile, 'disclosure' | 'publish' | 'hasEvents'>;

/** A rule that only a later release knows gets the strictest policy. */
export function policyOf(profile: UnderRule): Policy {
  return publishesOnlyEdges(profile) ? PUBLIC_EDGES : (POLICIES[profile.disclosure] ?? PUBLIC_EDGES);
}

/** With no caller, it is the public that asks. */
export function policyFor({ name, profile }: VersionInfo, caller?: Caller): Policy {
  const policy = policyOf(profile);
  return (caller?.mayUse(name) && policy.withKey) || policy;
}

/** Every rule refuses a small group. Close to the floor, noise decides: a cohort is large if its size can be shown. */
export function isLargeCohort(policy: Policy, exceeds: (patients: number) => boolean, size: () => Released): boolean {
  return exceeds(SMALL_GROUP + policy.maxNoise) || (exceeds(SMALL_GROUP) && size() !== null);
}

/** Once a dataset is served with noise, an exact version of it would give away all that the noise hides. */
export function isWithheld(version: UnderRule, served?: UnderRule): boolean {
  return policyOf(version).showsTrueCounts && !(served && policyOf(served).showsTrueCounts);
}

/** The published cohort of an id, with or without `COHORT:`. To the public, any other id is refused without a lookup. */
export function publishedCohort(version: VersionInfo, id: string, caller?: Caller): CohortRecord | undefined {
  const view = version.profile.publish?.views.find((one) => one.id === id || `COHORT:${one.id}` === id);
  if (view) return recordOf(view);
  return policyFor(version, caller).refuseUnpublished?.(version, `the cohort ${quote(id)}`);
}

/** The defaults for edges that a policy gives a dataset. */
export const edgeRuleOf = (policy: Policy, profile: Profile): Profile => policy.edgeRule?.(profile) ?? profile;
