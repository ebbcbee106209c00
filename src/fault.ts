import { distance } from 'fastest-levenshtein';

export type FaultCode =
  | 'usage'
  | 'bad_data'
  | 'bad_request'
  | 'unsupported'
  | 'unknown_dataset'
  | 'unknown_table'
  | 'unknown_feature'
  | 'unknown_cohort'
  | 'invalid_value'
  | 'small_cohort'
  | 'no_rows'
  | 'not_published'
  | 'in_use'
  | 'not_found'
  | 'wrong_method'
  | 'forbidden'
  | 'too_large'
  | 'too_much_work'
  | 'rate_limited'
  | 'busy'
  | 'timeout'
  | 'cancelled'
  | 'service_down'
  | 'store_locked'
  | 'store_read_only'
  | 'store_down';

/** A failure whose message is meant for the user. Any other error is ours, and its text is never served. */
export class Fault extends Error {
  override readonly name = 'Fault';

  constructor(
    readonly code: FaultCode,
    message: string,
    /** The feature and value at fault, for answers whose wording is fixed. */
    readonly subject?: { feature: string; value: unknown },
  ) {
    super(message);
  }
}

const LONGEST_QUOTE = 80;

/** A user's value as it appears in a message: escaped, and cut if long. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? String(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}

/** The first few items, and how many more there are. */
export function listSome(items: readonly unknown[], most = 12): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** `; did you mean "X"?` when one of the names is near, else nothing. */
export function didYouMean(given: string, names: Iterable<string>): string {
  const wanted = given.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(2, wanted.length * 0.6) + 0.5;
  for (const name of names) {
    // "Age" is nearer in meaning to "AgeStudyStart" than to "Race".
    const isStart = wanted.length > 2 && name.toLowerCase().startsWith(wanted);
    const edits = isStart ? 1 - wanted.length / name.length : distance(wanted, name.toLowerCase());
    if (edits < least && edits <= Math.max(wanted.length, name.length) / 2) [nearest, least] = [name, edits];
  }
  return nearest === undefined ? '' : `; did you mean ${quote(nearest)}?`;
}
