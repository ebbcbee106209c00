import { isDeepStrictEqual } from 'node:util';
import { currentTerm } from '../../biolink/retired.js';
import { parseNumber } from '../../dataset/levels/levels.js';
import { Fault, quote } from '../../fault.js';
import { asList, isRecord } from '../../json.js';
import { readPattern } from '../pattern.js';
import type { AttributeConstraint } from '../types.js';

/** A test of one attribute. An edge without the attribute is left out, even under `not`. */
export interface Constraint {
  id: string;
  holds(value: unknown): boolean;
}

const SHORT_OPERATORS: Record<string, Pick<AttributeConstraint, 'operator' | 'not'>> = {
  $eq: { operator: '==' },
  $in: { operator: '==' },
  $ne: { operator: '==', not: true },
  $lt: { operator: '<' },
  $gt: { operator: '>' },
  $lte: { operator: '>', not: true },
  $gte: { operator: '<', not: true },
};
const MOST_PATTERNS = 20;

function unsupported(reason: string): never {
  throw new Fault('unsupported', reason);
}

function valueTest({ operator, value, unit_id }: AttributeConstraint): (found: unknown) => boolean {
  if (unit_id !== undefined && unit_id !== null) unsupported('our attributes have no units');
  const wanted = asList(value);
  if (operator === '===') return (found) => isDeepStrictEqual(found, value);
  if (operator === '==') {
    const key = (item: unknown): unknown =>
      typeof item === 'object'
        ? JSON.stringify(item)
        : (parseNumber(item) ?? (typeof item === 'string' ? currentTerm(item) : item));
    const keys = new Set(wanted.map(key));
    return (found) => asList(found).some((item) => keys.has(key(item)));
  }
  if (operator === 'matches') {
    if (wanted.length > MOST_PATTERNS) unsupported(`give at most ${MOST_PATTERNS} patterns`);
    const patterns = wanted.map((item) =>
      typeof item === 'string' ? readPattern(item, 'the pattern') : unsupported(`${quote(item)} is not a pattern`),
    );
    return (found) => asList(found).some((item) => patterns.some((matches) => matches(String(item))));
  }
  if (wanted.length === 0) unsupported(`${operator} needs a number`);
  const bounds = wanted.map(
    (item) => parseNumber(item) ?? unsupported(`${operator} needs a number, not ${quote(item)}`),
  );
  // Any pair will do, so only the easiest bound matters.
  const bound = bounds.reduce((a, b) => (operator === '>' ? Math.min(a, b) : Math.max(a, b)));
  return (found) =>
    asList(found).some((item) => typeof item === 'number' && (operator === '>' ? item > bound : item < bound));
}

/** `"biolink:p_value": {"$lt": 0.05}` in TRAPI's own form. A bare value means equal. */
function expandShortForm(id: string, given: unknown): AttributeConstraint[] {
  if (!isRecord(given)) return [{ id, name: id, operator: '==', value: given }];
  if (Object.keys(given).length === 0) unsupported('it has no operator');
  return Object.entries(given).map(([operator, value]) => {
    if (!Object.hasOwn(SHORT_OPERATORS, operator)) {
      unsupported(`${quote(operator)} is not one of ${Object.keys(SHORT_OPERATORS).join(', ')}`);
    }
    return { id, name: id, value, ...SHORT_OPERATORS[operator] };
  });
}

/**
 * Reads the listed constraints of a query node or edge and those in the short form. `obstacle` says why an
 * attribute cannot be tested, if it cannot; each such constraint is described in `refused`.
 */
export function readConstraints(
  element: Record<string, unknown>,
  listed: readonly AttributeConstraint[],
  obstacle: (id: string) => string | undefined,
  refused: string[],
): Constraint[] {
  const constraints: Constraint[] = [];
  const read = (id: string, expand: () => AttributeConstraint[]): void => {
    try {
      const reason = obstacle(id);
      if (reason) unsupported(reason);
      for (const constraint of expand()) {
        const test = valueTest(constraint);
        constraints.push({ id, holds: (value) => value !== undefined && test(value) !== (constraint.not ?? false) });
      }
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      refused.push(`${quote(id)} (${error.message})`);
    }
  };
  for (const constraint of listed) read(constraint.id, () => [constraint]);
  for (const [key, value] of Object.entries(element)) {
    if (key.includes(':') && value !== null) read(key, () => expandShortForm(key, value));
  }
  return constraints;
}
