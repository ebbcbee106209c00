import { quantile } from 'simple-statistics';

export { quantile };

export async function timed<Result>(work: () => Result | Promise<Result>): Promise<[ms: number, result: Result]> {
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

/** The median time of some work, done once for each item. */
export async function medianTime<Item>(items: readonly Item[], work: (item: Item) => unknown): Promise<number> {
  const times: number[] = [];
  for (const item of items) times.push((await timed(() => work(item)))[0]);
  return quantile(times, 0.5);
}
