// A laboratory value against the range of its own record.

export const LAB_RESULTS = ['normal', 'high', 'low'] as const;
export type LabResult = (typeof LAB_RESULTS)[number];

export type Comparator = '<' | '<=' | '>' | '>=';

/**
 * Nothing where the record cannot tell. A missing value or bound is NaN, and one bound is enough. A comparator marks a
 * value beyond what the test can measure: `<5` is low if the range starts at 5, and is never high.
 */
export function labResult(value: number, low: number, high: number, comparator?: Comparator): LabResult | undefined {
  // Exports fill an unknown range with two zeros.
  const hasRange = !(Number.isNaN(low) && Number.isNaN(high)) && !(low > high) && !(low === 0 && high === 0);
  if (Number.isNaN(value) || !hasRange) return undefined;
  if (value > high) return comparator === '<' || comparator === '<=' ? undefined : 'high';
  if (value < low) return comparator === '>' || comparator === '>=' ? undefined : 'low';
  if (value === high && comparator === '>') return 'high';
  return value === low && comparator === '<' ? 'low' : 'normal';
}
