import type { Note, TestName } from '../../src/icees/answers.js';
import type { Call } from '../api/client.js';
import type { Counts } from './cells.js';
import type { Question } from './question.js';
import type { Concept, Feature } from './source.js';

export interface OddsRatio {
  ratio: number;
  low: number;
  high: number;
}

export interface PValue {
  value: number;
  /** Still exact where the value has underflowed to 0. */
  negLog10?: number;
}

/** A crude or an adjusted test, as the service reports it. */
export interface Test {
  total: number;
  method?: TestName;
  statistic?: number;
  dof?: number;
  /** The one to cite. */
  p: PValue;
  oddsRatio?: OddsRatio;
  score?: number;
  trendR?: number;
}

/** Two features' table and its tests, from whichever route gave them. */
export interface Association {
  a: Feature;
  b: Feature;
  /** The concept that `b` stands for in a list of concepts. */
  concept?: Concept;
  /** `counts[i][j]` is level i of `a` with level j of `b`. */
  counts: Counts;
  crude?: Test;
  adjusted?: Test;
  /** The adjusted test where adjustment was asked, else the crude one. */
  test?: Test;
  correctedP?: PValue;
  /** The sign of a significant trend, 0 if there is none. */
  direction?: number;
  /** How many pairs of features measure the two concepts. This one is the strongest. */
  studies: number;
}

export interface Answer {
  question: Question;
  api: 'TRAPI' | 'ICEES';
  call: Call;
  associations: Association[];
  warnings: Pick<Note, 'code' | 'message'>[];
  remarks: string[];
}

export function oddsRatioOf(ratio?: number | null, logInterval?: number[] | null): OddsRatio | undefined {
  return ratio && logInterval ? { ratio, low: Math.exp(logInterval[0]), high: Math.exp(logInterval[1]) } : undefined;
}
