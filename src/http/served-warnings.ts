import ipaddr from 'ipaddr.js';
import { policyOf } from '../analysis/disclosure/rules.js';
import type { Catalogue } from '../catalogue/catalogue.js';
import { hasOldDefaults, oldDefaultsNotice } from '../dataset/old-defaults.js';
import type { Settings } from '../settings.js';

/**
 * Returns a check that warns of served versions that have the old defaults, or whose real data anyone on the network can
 * query in cohorts of their own. Run it again as versions are loaded: it warns once per version.
 */
export function servedVersionCheck(
  address: string,
  { apiKey }: Settings,
  catalogue: Catalogue,
  warn: (message: string) => void,
): () => Promise<void> {
  const isOpen = apiKey === undefined && ipaddr.process(address).range() !== 'loopback';
  const checked = new Set<number>();
  return async () => {
    for (const { id, name, version } of catalogue.entries.filter(({ isServed }) => isServed)) {
      if (checked.has(id)) continue;
      // A version that cannot be read now is not served either, and is checked next time.
      const dataset = await catalogue.dataset(name, version).catch(() => undefined);
      if (!dataset) continue;
      checked.add(id);
      const { profile } = dataset.version;
      if (hasOldDefaults(profile)) warn(oldDefaultsNotice(name, version));
      if (!isOpen || profile.synthetic || !policyOf(profile).allowsOwnCohorts) continue;
      warn(
        `${name} is real data under disclosure: ${profile.disclosure}, and is open with no key on ${address}. ` +
          "Anyone who reaches it can define cohorts and work out a patient's values; " +
          'load it with disclosure: public, or set API_KEY',
      );
    }
  };
}
