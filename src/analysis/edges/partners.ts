import type { Concept } from '../../dataset/concepts.js';
import type { Feature } from '../../dataset/feature.js';
import { type Axis, levelAxis } from '../axis.js';
import type { DataTable } from '../dataset.js';

/** What an edge can start or end at: a concept, or a cohort, which is measured by an axis of its own. */
export interface Endpoint extends Concept {
  axis?: Axis;
}

/** A feature that is adjusted for does not vary within its strata, so it measures nothing. */
export function axesOf(endpoint: Endpoint, adjustFor: readonly Feature[]): Axis[] {
  if (endpoint.axis) return [endpoint.axis];
  return endpoint.features.filter((feature) => !adjustFor.includes(feature)).map(levelAxis);
}

function addTo<Key>(map: Map<Key, Endpoint[]>, key: Key, endpoint: Endpoint): void {
  const known = map.get(key);
  if (known) known.push(endpoint);
  else map.set(key, [endpoint]);
}

/** The endpoints that may stand at the other end of an edge, with each axis that measures them listed once. */
export class Partners {
  readonly axes: Axis[] = [];
  /** The endpoints that each axis measures. */
  readonly owners: Endpoint[][] = [];
  /** The places of all the axes. */
  readonly everyPlace: number[] = [];
  private readonly places = new Map<Axis, number>();
  private readonly byFeature = new Map<Feature, Endpoint[]>();
  private readonly byId = new Map<string, Endpoint[]>();

  constructor(
    readonly endpoints: readonly Endpoint[],
    private readonly adjustFor: readonly Feature[],
  ) {
    for (const endpoint of endpoints) {
      addTo(this.byId, endpoint.id, endpoint);
      for (const feature of endpoint.features) addTo(this.byFeature, feature, endpoint);
      for (const axis of axesOf(endpoint, adjustFor)) {
        if (!this.places.has(axis)) {
          this.places.set(axis, this.axes.length);
          this.everyPlace.push(this.axes.length);
          this.axes.push(axis);
          this.owners.push([]);
        }
        this.owners[this.places.get(axis) as number].push(endpoint);
      }
    }
  }

  placesOf(endpoint: Endpoint): number[] {
    return axesOf(endpoint, this.adjustFor).map((axis) => this.places.get(axis) as number);
  }

  /**
   * Those that an endpoint is never paired with, and the axes that only they have. Two ids for one concept, or for one
   * feature, would only show that it agrees with itself, and so would a concept and its own roll-up.
   */
  barredFor(asked: Endpoint, table: DataTable): { endpoints: Set<Endpoint>; places: Set<number> } {
    const features = [...asked.features, ...asked.features.flatMap((feature) => table.relatives(feature))];
    const endpoints = new Set([
      ...(this.byId.get(asked.id) ?? []),
      ...features.flatMap((feature) => this.byFeature.get(feature) ?? []),
    ]);
    const isBarred = (place: number): boolean => this.owners[place].every((owner) => endpoints.has(owner));
    return {
      endpoints,
      places: new Set([...endpoints].flatMap((endpoint) => this.placesOf(endpoint)).filter(isBarred)),
    };
  }
}

export type Pairing = [anchor: Endpoint, partners: Partners];

const MIN_GROUP_ANCHORS = 8;
const LARGEST_GROUP = 1000;

/** All the features of some pairings, if many anchors share few partners, as in an overlay or between two batches. */
export function groupOf(pairings: readonly Pairing[]): Feature[] | undefined {
  if (pairings.length < MIN_GROUP_ANCHORS) return undefined;
  const features = new Set(pairings.flatMap(([anchor]) => anchor.features));
  for (const partners of new Set(pairings.map(([, partners]) => partners))) {
    if (features.size + partners.axes.length > LARGEST_GROUP) return undefined;
    for (const { feature } of partners.axes) features.add(feature);
  }
  return [...features];
}
