import type { Settings } from '../settings.js';
import type { Database } from '../store/store.js';

export interface LoadContext {
  /** Not needed for a check. */
  database?: Database;
  settings: Settings;
  /** Takes progress and warnings, a line at a time. */
  report(line: string): void;
}

export const WARNINGS_OF_A_KIND = 5;

/** A manifest that an earlier release loaded may now give other numbers, and its steward must hear why. */
export const correctionNote = (message: string): string => `read differently than by version 0.1.0: ${message}`;

const PROGRESS_MS = 2000;

/** Reports progress at most every two seconds. A line is only put together when it is due. */
export function throttled(report: (line: string) => void): (line: () => string) => void {
  let reported = Date.now();
  return (line) => {
    if (Date.now() - reported < PROGRESS_MS) return;
    reported = Date.now();
    report(line());
  };
}
