// What programs can depend on in a built checkout, as a list of facts: its commands, settings and routes.
import { commandFacts } from './surface/commands.js';
import { routeFacts } from './surface/routes.js';
import { settingFacts } from './surface/settings.js';

/** `url` is the checkout's server. With `commands`, only those are read. */
export async function readSurface(checkout, url, commands) {
  const facts = [await commandFacts(checkout, commands), await settingFacts(checkout), await routeFacts(url)];
  return [...new Set(facts.flat())];
}

/** A released fact must stay true. A requirement is the reverse: it may be dropped, and not added to what was released. */
export function brokenFacts(released, current) {
  const isRequirement = (fact) => fact.includes(' requires ');
  const isOfReleased = (requirement) => released.includes(requirement.split(' requires ')[0]);
  const lost = released.filter((fact) => !isRequirement(fact) && !current.includes(fact));
  const added = current.filter((fact) => isRequirement(fact) && isOfReleased(fact) && !released.includes(fact));
  return [...lost.map((fact) => `lost: ${fact}`), ...added.map((fact) => `new: ${fact}`)];
}
