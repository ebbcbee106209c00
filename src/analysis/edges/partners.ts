// The two ends of an edge, and the axes that measure them.
import type { Concept } from '../../dataset/concepts.js';
import type { Feature } from '../../dataset/feature.js';
import { append } from '../../group-by.js';
import { oncePerObject } from '../../remember.js';
import { type Axis, levelAxis } from '../axis.js';
import type { DataTable } from '../dataset.js';

/** What an edge can start or end at: a concept, or something that is measured by an axis of its own, as a cohort is. */
export interface Endpoint extends Concept {
  axis?: Axis;
}

/** About what one endpoint takes, with its place in a `Partners`. */
export const ENDPOINT_BYTES = 900;

/** A feature that is adjusted for does not vary within its strata, so it measures nothing. */
export function axesOf(endpoint: Endpoint, adjustFor: readonly Feature[] = []): Axis[] {
  if (endpoint.axis) return [endpoint.axis];
  return endpoint.features.filter((feature) => !adjustFor.includes(feature)).map(levelAxis);
}

/** Partners that are never paired with some endpoint, and the indexes of the axes that are then not tested. */
export interface Excluded {
  endpoints: Set<Endpoint>;
  indexes: Set<number>;
}

/** The endpoints that may stand at the other end of an edge, with each axis that measures them listed once. */
export class Partners {
  readonly axes: Axis[] = [];
  /** The endpoints that each axis measures. */
  readonly owners: Endpoint[][] = [];
  /** The axes that are tested one by one. */
  readonly nonEventIndexes: number[] = [];
  /** The events, which are counted all at once, and their axes. */
  readonly eventIndexes: number[] = [];
  readonly events: Axis[] = [];
  private readonly indexes = new Map<Axis, number>();
  private readonly byFeature = new Map<Feature, Endpoint[]>();
  private readonly byId = new Map<string, Endpoint[]>();

  constructor(readonly endpoints: readonly Endpoint[]) {
    for (const endpoint of endpoints) {
      append(this.byId, endpoint.id, endpoint);
      for (const feature of endpoint.features) append(this.byFeature, feature, endpoint);
      for (const axis of axesOf(endpoint)) {
        const index = this.indexes.get(axis);
        if (index === undefined) this.add(axis, endpoint);
        else this.owners[index].push(endpoint);
      }
    }
  }

  private add(axis: Axis, owner: Endpoint): void {
    const index = this.axes.length;
    this.indexes.set(axis, index);
    this.axes.push(axis);
    this.owners.push([owner]);
    const isEvent = axis.feature.events !== undefined && !axis.qualifiers;
    (isEvent ? this.eventIndexes : this.nonEventIndexes).push(index);
    if (isEvent) this.events.push(axis);
  }

  indexesOf(endpoint: Endpoint): number[] {
    return axesOf(endpoint).map((axis) => this.indexes.get(axis) as number);
  }

  /**
   * Two ids for one concept, or for one feature, would only show that it agrees with itself, and so would a concept and
   * its own roll-up. What is adjusted for is not tested either.
   */
  excludedFor(asked: Endpoint, table: DataTable, adjustFor: readonly Feature[]): Excluded {
    const relatives = axesOf(asked).flatMap(({ feature }) => table.relatives(feature));
    const endpoints = new Set([
      ...(this.byId.get(asked.id) ?? []),
      ...[...asked.features, ...relatives].flatMap((feature) => this.byFeature.get(feature) ?? []),
    ]);
    const hasNoOtherOwner = (index: number): boolean => this.owners[index].every((owner) => endpoints.has(owner));
    const indexes = new Set([
      ...[...endpoints].flatMap((endpoint) => this.indexesOf(endpoint)).filter(hasNoOtherOwner),
      ...adjustFor.flatMap((feature) => this.indexes.get(levelAxis(feature)) ?? []),
    ]);
    return { endpoints, indexes };
  }
}

/** Sorting tens of thousands of concepts into partners takes longer than answering about them, so a list keeps its own. */
export const partnersOf = oncePerObject((endpoints: readonly Endpoint[]) => new Partners(endpoints));
