// The tables that a request builds in full. Each pair of axes is counted once, from whichever end it is asked.
import { type Association, type Comparison, flipped, type TestPlan } from '../association.js';
import type { Axis } from '../axis.js';
import type { Population } from '../population.js';
import { bookTables } from './booking.js';
import { CountedComparison } from './comparison.js';

const MAX_BATCH = 12;
/** Each comparison of a batch is counted against the targets of all. Those may be this many times its own. */
const MAX_WASTE = 1.25;

/**
 * Puts neighbours together that have much the same targets, so that the index is read once for them all.
 * That takes an eighth off a batch of ten ids on 1.6 million rows.
 */
function* inBatches(comparisons: readonly Comparison[]): Generator<Comparison[]> {
  let batch: Comparison[] = [];
  let targets = new Set<Axis>();
  for (const comparison of comparisons) {
    const together = new Set([...targets, ...comparison.targets]);
    const fewest = Math.min(...[...batch, comparison].map((one) => one.targets.length));
    const fits = batch.length === 0 || (batch.length < MAX_BATCH && together.size <= MAX_WASTE * fewest);
    if (!fits) yield batch;
    batch = fits ? [...batch, comparison] : [comparison];
    targets = fits ? together : new Set(comparison.targets);
  }
  if (batch.length > 0) yield batch;
}

export class PairTables {
  /** By anchor, then by target. A pair that is booked but not yet counted has no association. */
  private readonly tables = new Map<Axis, Map<Axis, Association | undefined>>();

  constructor(
    private readonly population: Population,
    private readonly plan: TestPlan,
  ) {}

  /** Books the pairs that are new, so that too many are refused at once, and then counts and tests them. */
  async count(comparisons: readonly Comparison[]): Promise<void> {
    const { population, plan, tables } = this;
    const booked: Comparison[] = [];
    for (const { anchor, targets: all } of comparisons) {
      await population.budget.pause();
      const known = tables.get(anchor) ?? new Map();
      const targets = all.filter((target) => !known.has(target) && !tables.get(target)?.has(anchor));
      if (targets.length === 0) continue;
      bookTables(population, { anchor, targets }, plan);
      for (const target of targets) known.set(target, undefined);
      tables.set(anchor, known);
      booked.push({ anchor, targets });
    }

    for (const batch of inBatches(booked)) {
      for (const [at, counted] of (await CountedComparison.open(population, batch, plan)).entries()) {
        const { anchor, targets } = batch[at];
        await counted.prepare(targets);
        for (const target of targets) {
          tables.get(anchor)?.set(target, counted.associate(target));
          const paused = population.budget.pause();
          if (paused) await paused;
        }
      }
    }
  }

  /** Of a pair that has been counted. */
  get(a: Axis, b: Axis): Association | undefined {
    const turned = a === b ? undefined : this.tables.get(b)?.get(a);
    return turned ? flipped(turned) : this.tables.get(a)?.get(b);
  }
}
