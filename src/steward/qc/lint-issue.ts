import { plural } from '../../ingest/problems.js';
import { printable } from '../yaml-text.js';

export interface LintIssue {
  /** An error is surely a mistake. A warning may be meant. */
  severity: 'error' | 'warning';
  /** `features.yaml:12`. */
  place: string;
  feature?: string;
  message: string;
}

/** Errors and then warnings, each in the order of the files' lines, and a count. */
export function formatIssues(findings: readonly LintIssue[]): string {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const sorted = findings.toSorted((a, b) => compare(a.severity, b.severity) || compare(a.place, b.place));
  // A feature that stands for both tables is found twice.
  const lines = new Map(
    sorted.map(({ severity, place, feature, message }) => [
      printable(`${place}: ${severity}: ${feature === undefined ? '' : `${feature}: `}${message}`),
      severity,
    ]),
  );
  const errors = [...lines.values()].filter((severity) => severity === 'error').length;
  return `${[...lines.keys(), `${plural(errors, 'error')}, ${plural(lines.size - errors, 'warning')}`].join('\n')}\n`;
}
