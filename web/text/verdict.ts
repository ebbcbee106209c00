// Whether a pair is an edge, which is what reasoners are given, and if not, why.
import type { LeftOutCounts, LeftOutReason } from '../../src/icees/answers.js';
import type { Association } from '../model/association.js';
import type { Source } from '../model/source.js';
import { formatCount } from './numbers.js';

/** Short enough for a cell. */
export const REASONS: Record<LeftOutReason, string> = {
  untested: 'untested',
  unsupported: 'too few patients',
  insignificant: 'not significant',
  weak: 'too weak',
  negative: 'negative',
};

export function describeVerdict({ leftOut }: Association, { version }: Source): string {
  if (!leftOut && version.correction_family === 'query')
    return 'By itself this pair is an edge. A list may leave it out.';
  if (!leftOut) return 'This pair passes the dataset’s rule for edges.';
  const reasons: Record<LeftOutReason, string> = {
    untested: 'it has no test',
    unsupported: `fewer than ${version.minimum_support} patients are shown to have both`,
    insignificant: `it is not significant${version.correction_family === 'dataset' ? ' among so many features' : ''}`,
    weak: 'it is significant, but too weak to tell from the bias that adjustment leaves',
    negative: 'it is negative, and many such pairs are artefacts of coding or of time',
  };
  return `This pair is not an edge: ${reasons[leftOut]}.`;
}

export function describeLeftOut({ weak, negative, untested }: LeftOutCounts): string {
  const [tooWeak, inverse, noTest] = [weak, negative, untested].map(formatCount);
  return `Pairs that are no edges: ${tooWeak} significant but too weak, ${inverse} negative, ${noTest} untested.`;
}
