// Spares an export the tests of a concept that shares too few patients with any other to have an edge.
import type { Feature } from '../dataset/feature.js';
import { Crosstabs } from './counting/crosstabs.js';
import { MOST_NOISE } from './disclosure.js';
import type { Population } from './population.js';

/**
 * False only if no target from `start` on can have `minimumSupport` patients in common with the anchor, whatever the
 * noise. It reads true counts, so it may decide what is worth testing and nothing else. It counts without strata,
 * which is many times quicker than a test.
 */
export async function mayHaveSupport(
  population: Population,
  anchor: Feature,
  { targets, start }: { targets: readonly Feature[]; start: number },
  minimumSupport: number,
): Promise<boolean> {
  const least = minimumSupport - (population.rule === 'exact' ? 0 : MOST_NOISE);
  if (!anchor.events || least <= 0) return true;
  const crosstabs = await Crosstabs.count(population, [{ feature: anchor, levels: [1] }], targets);
  const [{ pooled }] = await crosstabs.sums([0]);
  for (let at = start; at < targets.length; at++) if (pooled[at] >= least || !targets[at].events) return true;
  return false;
}
