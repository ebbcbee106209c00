// Follows a manifest's `exclude` through its mappings and its subclass file.
import type { SubclassEdge } from '../../dataset/version.js';
import { ExcludedCodes } from '../codes/excluded-codes.js';
import { Mappings } from './mappings.js';
import type { PendingMappings } from './read-mappings.js';

export async function readExcluded(
  ids: readonly string[],
  pendingMappings: PendingMappings,
  subclasses: readonly SubclassEdge[],
): Promise<ExcludedCodes> {
  const bySubclasses = new ExcludedCodes(ids, new Mappings(), subclasses);
  if (ids.length === 0) return bySubclasses;
  // Of a compendium, only the sets of the ids that are asked for are kept.
  return new ExcludedCodes(ids, await pendingMappings({ ids: bySubclasses.all.ids }), subclasses);
}
