// Event data that an earlier release loaded keeps answering as it did, so its steward is told to load it again.
import type { Profile } from './version.js';

export function hasOldDefaults({ hasEvents, systematicError }: Profile): boolean {
  return hasEvents === true && systematicError === undefined;
}

export function oldDefaultsNotice(name: string, version: number): string {
  const harm = "under which most of a hospital's edges are only confounding";
  const remedy = 'reload it with `crosstab load`, without --if-changed (read docs/deployment.md first)';
  return `version ${version} of ${name} has the old defaults for edges, ${harm}; ${remedy}`;
}
