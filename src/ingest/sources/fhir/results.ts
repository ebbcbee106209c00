// Whether an Observation, or one of its components, is high, low or normal.
import { asList, type JsonRecord } from '../../../json.js';
import { type Comparator, type LabResult, labResult } from '../events/laboratory.js';
import { listAt, textAt, valueAt } from './fields.js';

/** HL7's table 0078 and its successor in version 3, by URL and by OID. */
const FLAG_SYSTEMS = /v2[-/]0078|observation-?interpretation|2\.16\.840\.1\.113883\.(5\.83|12\.78)$/i;
/** `A`, abnormal, does not say which way. `>` and `<` speak of the instrument's scale, and not of what is normal. */
const FLAGS = new Map<string, LabResult>([
  ...['H', 'HH', 'HU', 'H>'].map((code) => [code, 'high'] as const),
  ...['L', 'LL', 'LU', 'L<'].map((code) => [code, 'low'] as const),
  ['N', 'normal'],
]);

function isNormalRange(range: unknown): boolean {
  const types = listAt(range, 'type.coding');
  return types.length === 0 || types.some((coding) => textAt(coding, 'code') === 'normal');
}

function agreed(results: (LabResult | undefined)[]): LabResult | undefined {
  return results.every((result) => result === results[0]) ? results[0] : undefined;
}

/** Several ranges must agree, since which one applies is not worked out. */
export function resultByRange(observation: unknown): LabResult | undefined {
  const quantity = valueAt(observation, 'valueQuantity');
  const numberOf = (value: unknown): number => (typeof value === 'number' ? value : Number.NaN);
  const value = numberOf(valueAt(quantity, 'value') ?? valueAt(observation, 'valueInteger'));
  const hasOtherUnit = (bound: unknown): boolean => {
    const key = ['code', 'unit'].find((name) => textAt(bound, name) && textAt(quantity, name));
    return key !== undefined && textAt(bound, key)?.toLowerCase() !== textAt(quantity, key)?.toLowerCase();
  };
  const results = listAt(observation, 'referenceRange')
    .filter(isNormalRange)
    .map((range) => {
      const bounds = [valueAt(range, 'low'), valueAt(range, 'high')];
      if (bounds.some(hasOtherUnit)) return undefined;
      const [low, high] = bounds.map((bound) => numberOf(valueAt(bound, 'value')));
      return labResult(value, low, high, textAt(quantity, 'comparator') as Comparator | undefined);
    });
  return agreed(results);
}

/** By `interpretation`. A site's own system is not read, since its `L` may mean anything. */
export function resultByFlag(observation: unknown): LabResult | undefined {
  const codes = asList(valueAt(observation, 'interpretation'))
    .flatMap((concept) => listAt(concept, 'coding'))
    .filter((coding) => !textAt(coding, 'system') || FLAG_SYSTEMS.test(textAt(coding, 'system') as string))
    .map((coding) => textAt(coding, 'code')?.trim().toUpperCase() ?? '');
  const result = agreed(codes.flatMap((code) => FLAGS.get(code) ?? []));
  const isAbnormal = codes.includes('A') || codes.includes('AA');
  return result === 'normal' && isAbnormal ? undefined : result;
}

/** A panel, such as blood pressure, has a result in each of its components, and is one itself only if it has a value. */
export function resultParts(observation: JsonRecord): unknown[] {
  const components = listAt(observation, 'component');
  if (components.length === 0) return [observation];
  const hasValue = Object.keys(observation).some((key) => key.startsWith('value'));
  const isResult = observation.valueQuantity || (hasValue && resultByFlag(observation));
  return isResult ? [observation, ...components] : components;
}
