import type { Association, PValue } from './association.js';
import { titleOf } from './source.js';

export const nameOf = ({ b, concept }: Association): string => concept?.label ?? titleOf(b);

/** On the log scale, so that p-values too small for a double still have an order. */
const logOf = (p?: PValue): number | undefined => p && (p.negLog10 === undefined ? Math.log10(p.value) : -p.negLog10);

const KEYS = {
  name: nameOf,
  n: ({ test }) => test?.total,
  or: ({ crude }) => crude?.oddsRatio?.ratio,
  adjusted: ({ adjusted }) => adjusted?.oddsRatio?.ratio,
  trend: ({ test }) => test && (test.trendR ?? 0),
  v: ({ test }) => test?.score,
  'crude-p': ({ crude }) => logOf(crude?.p),
  p: ({ test }) => logOf(test?.p),
  corrected: ({ correctedP }) => logOf(correctedP),
} satisfies Record<string, (association: Association) => string | number | undefined>;

export type SortKey = keyof typeof KEYS;

export interface Order {
  key: SortKey;
  isFalling: boolean;
}

/** `or` rises and `-or` falls. Without either, the strongest come first. */
export function readOrder(sort: string | undefined, associations: Association[]): Order {
  const key = sort?.replace(/^-/, '') as SortKey;
  const has = (name: SortKey): boolean => associations.some((one) => KEYS[name](one) !== undefined);
  if (Object.hasOwn(KEYS, key) && has(key)) return { key, isFalling: sort !== key };
  return has('v') ? { key: 'v', isFalling: true } : { key: 'p', isFalling: false };
}

/** The `sort` that a press on a column asks for: the most telling end first, then the other. */
export function nextSort(key: SortKey, order: Order): string {
  const isFalling = key === order.key ? !order.isFalling : ['n', 'or', 'adjusted', 'trend', 'v'].includes(key);
  return isFalling ? `-${key}` : key;
}

/** Rows with no value come last either way. */
export function sorted(associations: Association[], { key, isFalling }: Order): Association[] {
  return associations.toSorted((first, second) => {
    const [a, b] = [KEYS[key](first), KEYS[key](second)];
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const rising =
      typeof a === 'string' ? a.localeCompare(b as string) : Number(a > (b as number)) - Number(a < (b as number));
    return isFalling ? -rising : rising;
  });
}
