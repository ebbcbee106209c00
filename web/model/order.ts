import type { Association, LevelEffect, PValue } from './association.js';
import { leadingLevel } from './effect.js';
import { titleOf } from './source.js';

/** On the log scale, so that p-values too small for a double still have an order. */
const logOf = (p?: PValue): number | undefined => p && (p.negLog10 === undefined ? Math.log10(p.value) : -p.negLog10);

const leading = ({ effect }: Association): LevelEffect | undefined => effect && leadingLevel(effect);

const KEYS = {
  name: ({ b }) => titleOf(b),
  n: ({ test }) => test?.total,
  cases: (association) => leading(association)?.cases ?? undefined,
  or: (association) => leading(association)?.crude?.ratio,
  adjusted: (association) => leading(association)?.adjusted?.ratio,
  score: ({ test }) => test?.score,
  p: ({ test }) => logOf(test?.p),
  corrected: ({ correctedP }) => logOf(correctedP),
} satisfies Record<string, (association: Association) => string | number | undefined>;

export type SortKey = keyof typeof KEYS;

export interface Order {
  key: SortKey;
  isFalling: boolean;
}

const RISING_FIRST: SortKey[] = ['name', 'p', 'corrected'];

/** `or` rises and `-or` falls. Without either, the strongest come first. */
export function readOrder(sort: string | undefined, associations: Association[]): Order {
  const key = sort?.replace(/^-/, '') as SortKey;
  const isUsable = Object.hasOwn(KEYS, key) && associations.some((one) => KEYS[key](one) !== undefined);
  return isUsable ? { key, isFalling: sort !== key } : { key: 'score', isFalling: true };
}

/** The `sort` that a press on a column asks for: the end of most interest first, then the other. */
export function nextSort(key: SortKey, order: Order): string {
  const isFalling = key === order.key ? !order.isFalling : !RISING_FIRST.includes(key);
  return isFalling ? `-${key}` : key;
}

function compare(a: string | number, b: string | number): number {
  if (typeof a === 'string' || typeof b === 'string') return String(a).localeCompare(String(b));
  return a === b ? 0 : Math.sign(a - b);
}

/** Rows with no value come last either way. */
export function sorted(associations: Association[], { key, isFalling }: Order): Association[] {
  return associations.toSorted((first, second) => {
    const a = KEYS[key](first);
    const b = KEYS[key](second);
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    return isFalling ? compare(b, a) : compare(a, b);
  });
}
