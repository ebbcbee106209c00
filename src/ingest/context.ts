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
