import { createRequire } from 'node:module';

/** A class or slot of the Biolink Model (CC0), as scripts/index-biolink.js records it. */
export interface BiolinkElement {
  parent?: string;
  mixins?: string[];
  mixin?: true;
  abstract?: true;
  deprecated?: true;
  canonical?: true;
  symmetric?: true;
  /** The enumeration that a slot's values come from. */
  enum?: string;
  prefixes?: string[];
}

interface Model {
  version: string;
  prefixes: string[];
  classes: Record<string, BiolinkElement>;
  slots: Record<string, BiolinkElement>;
  enums: Record<string, string[]>;
}

export const model: Model = createRequire(import.meta.url)('./model.json');
export const BIOLINK_VERSION: string = model.version;
export const NAMED_THING = 'biolink:NamedThing';

const terms = new Map(
  [...Object.entries(model.classes), ...Object.entries(model.slots)].map(([name, term]) => [`biolink:${name}`, term]),
);

export function findTerm(curie: string): BiolinkElement | undefined {
  return terms.get(curie);
}

const lineages = new Map<string, ReadonlySet<string>>();

/** A class or slot, then its ancestors and mixins, parents first. An unknown term has only itself. */
export function lineage(curie: string): ReadonlySet<string> {
  const term = terms.get(curie);
  if (!term) return new Set([curie]);
  let found = lineages.get(curie);
  if (!found) {
    const above = [...(term.parent ? [term.parent] : []), ...(term.mixins ?? [])];
    found = new Set([curie, ...above.flatMap((name) => [...lineage(`biolink:${name}`)])]);
    lineages.set(curie, found);
  }
  return found;
}

export function isCategory(curie: string): boolean {
  return /^biolink:[A-Z]/.test(curie) && terms.has(curie);
}

export function isPredicate(curie: string): boolean {
  return lineage(curie).has('biolink:related_to');
}

/** Whether a node may have this as its only category. */
export function isConcreteCategory(curie: string): boolean {
  const term = terms.get(curie);
  return isCategory(curie) && !term?.abstract && !term?.mixin;
}

export function categoryNames(): string[] {
  return Object.keys(model.classes).map((name) => `biolink:${name}`);
}

/** The id prefixes that Biolink prefers for a category, best first: its own, else its nearest ancestor's. */
export function preferredPrefixes(category: string): readonly string[] {
  for (const ancestor of lineage(category)) {
    const prefixes = terms.get(ancestor)?.prefixes;
    if (prefixes) return prefixes;
  }
  return [];
}
