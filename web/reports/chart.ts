// A plot of results, described once for the page and for the files that are saved of it.
import type { OddsRatio } from '../model/association.js';
import { formatOddsRatio } from '../text/numbers.js';

export interface Series {
  name: string;
  /** `crude` is drawn hollow and grey, behind the estimate that matters. */
  style: 'main' | 'crude' | 'other';
}

export interface Point {
  value?: number;
  low?: number;
  high?: number;
  /** Where an empty cell makes a ratio infinite or 0, the end of the axis that it lies beyond. */
  beyond?: 'high' | 'low';
  text: string;
}

export interface ChartRow {
  name: string;
  detail?: string;
  href?: string;
  /** One for each series. */
  points: Point[];
}

export interface Chart {
  title: string;
  caption: string;
  /** The dataset and the cohort. */
  source: string;
  /** Rows go down the page. A `course` or `steps` go across it where their names fit, joined by a line or not. */
  form: 'rows' | 'bars' | 'course' | 'steps';
  scale: 'ratio' | 'difference' | 'share';
  valueLabel: string;
  rowLabel?: string;
  series: Series[];
  rows: ChartRow[];
}

export function oddsPoint(odds?: OddsRatio): Point {
  return odds ? { value: odds.ratio, low: odds.low, high: odds.high, text: formatOddsRatio(odds) } : { text: '–' };
}

/** What all plots of odds ratios share. */
export function oddsScale(isAdjusted: boolean): Pick<Chart, 'scale' | 'valueLabel' | 'series'> {
  const series: Series[] = isAdjusted
    ? [
        { name: 'Crude (95% CI)', style: 'crude' },
        { name: 'Adjusted (95% CI)', style: 'main' },
      ]
    : [{ name: 'Odds ratio (95% CI)', style: 'main' }];
  return { scale: 'ratio', valueLabel: 'Odds ratio (log scale)', series };
}

export const isDrawn = ({ value, beyond }: Point): boolean => value !== undefined || beyond !== undefined;

export const hasValues = ({ rows }: Chart): boolean => rows.some(({ points }) => points.some(isDrawn));
