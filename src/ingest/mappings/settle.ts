// Settles what several mapping files say together: later files win, and `Not` cancels a pair.
import { prefixOf } from '../../biolink/curie.js';
import { isAskedIn } from '../../biolink/reasoner-ids.js';
import { rankOf } from './preference.js';
import type { MappingRow } from './rows.js';
import { codeKey } from './spelling.js';

export interface SettledRows {
  /** For each file, the rows that stand. Later files come first. */
  files: MappingRow[][];
  /** The `Not` rows that stand. */
  negated: MappingRow[];
}

const pairOf = ({ subject, object }: MappingRow): string => [codeKey(subject), codeKey(object)].sort().join(' ');

/** A code has one exact target among MONDO, HP and CHEBI, and one in any other vocabulary. Rows of one claim are rivals. */
function claimOf({ subject, object }: MappingRow): string {
  const [code, target] = rankOf(subject) < rankOf(object) ? [object, subject] : [subject, object];
  return `${codeKey(code)} ${isAskedIn(target) ? '' : prefixOf(target)}`;
}

export function settle(files: readonly (readonly MappingRow[])[]): SettledRows {
  const settled: SettledRows = { files: [], negated: [] };
  const decidedPairs = new Set<string>();
  const decidedClaims = new Set<string>();
  for (const file of files.toReversed()) {
    const open = file.filter((row) => !decidedPairs.has(pairOf(row)));
    const negated = open.filter((row) => row.isNegated);
    // Within a file, "not exact" leaves a row that says "broader" standing.
    const cancelled = new Set(negated.flatMap((row) => [row.relation, 'weak'].map((kind) => `${pairOf(row)} ${kind}`)));
    const live = open.filter((row) => {
      if (row.isNegated || (cancelled.size > 0 && cancelled.has(`${pairOf(row)} ${row.relation}`))) return false;
      return row.relation !== 'exact' || !decidedClaims.has(claimOf(row));
    });
    settled.files.push(live);
    for (const row of live) {
      // A mere cross-reference overrules nothing.
      if (row.relation !== 'weak') decidedPairs.add(pairOf(row));
      if (row.relation === 'exact') decidedClaims.add(claimOf(row));
    }
    for (const row of negated) {
      decidedPairs.add(pairOf(row));
      settled.negated.push(row);
    }
  }
  return settled;
}
