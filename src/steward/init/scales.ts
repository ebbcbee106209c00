import type { Level } from '../../dataset/feature.js';
import { levelFinder } from '../../dataset/levels/levels.js';

/** 0 for any spelling of no, 1 for any of yes, and otherwise -1. */
export const yesOrNo = levelFinder([0, 1]);

/** Words that rank. A column of three or more words of one scale takes its order. */
const SCALES = [
  'none, minimal, very low, low, mild, medium, intermediate, moderate, high, severe, very high, very severe',
  'low, normal, high',
  'never, former, current',
  'never, rarely, sometimes, often, usually, always',
  'never, yearly, monthly, weekly, daily',
  'very poor, poor, fair, good, very good, excellent',
  'strongly disagree, disagree, neutral, agree, strongly agree',
  'underweight, normal, overweight, obese',
  '0, i, ii, iii, iv, v',
].map((scale) => scale.split(', '));

export function scaleOrder(levels: readonly Level[]): Level[] | undefined {
  const rank = (scale: string[], level: Level): number =>
    scale.indexOf(
      String(level)
        .toLowerCase()
        .replace(/^(stage|grade|class) /, ''),
    );
  const scale = SCALES.find((words) => levels.length >= 3 && levels.every((level) => rank(words, level) >= 0));
  return scale && levels.toSorted((a, b) => rank(scale, a) - rank(scale, b));
}
