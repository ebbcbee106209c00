// The one cache. What requests make and later ones can reuse is kept here, within one limit in bytes. Past the
// limit, the entries that were used longest ago are dropped, whatever their kind.
import { type Limits, readSettings } from '../settings.js';

/** About what an entry takes besides its key and its value. */
const ENTRY_BYTES = 200;

interface Usage {
  /** Weak, so that the cache keeps neither an owner nor its values alive. */
  entries: WeakRef<Map<string, unknown>>;
  key: string;
  bytes: number;
}

/** Least recently used first. */
const usages = new Set<Usage>();
const usageOfValue = new WeakMap<object, Usage>();
let usedBytes = 0;
let maxBytes = 0;

function drop(usage: Usage): void {
  if (!usages.delete(usage)) return;
  usedBytes -= usage.bytes;
  usage.entries.deref()?.delete(usage.key);
}

function charge(usage: Usage, bytes: number): void {
  usage.bytes += bytes;
  usedBytes += bytes;
  // One that can never fit must not push out the rest first.
  if (usage.bytes > maxBytes) drop(usage);
  for (const oldest of usages) {
    if (usedBytes <= maxBytes) return;
    drop(oldest);
  }
}

/** Gives this thread its share of the limit. The main one answers most requests, so it has half. */
export function limitCache({ cacheBytes, threads }: Limits, threadSlot = 0): void {
  maxBytes = cacheBytes / 2 / (threadSlot === 0 ? 1 : Math.max(1, threads - 1));
}
limitCache(readSettings({}).limits);

export const cachedBytes = (): number => usedBytes;

export function clearCache(): void {
  for (const usage of usages) drop(usage);
}

/** To be told when a value has grown or shrunk since it was set. It does nothing if the value is not in the cache. */
export function resizeCached(value: object, addedBytes: number): void {
  const usage = usageOfValue.get(value);
  if (usage && usages.has(usage)) charge(usage, addedBytes);
}

/** One kind of entry. Each belongs to an owner, such as the table that it was made from, and does not outlive it. */
export class Cache<Value> {
  private readonly byOwner = new WeakMap<object, Map<string, { value: Value; usage: Usage }>>();

  constructor(private readonly bytesOf: (value: Value) => number) {}

  get(owner: object, key: string): Value | undefined {
    const entry = this.byOwner.get(owner)?.get(key);
    if (!entry) return undefined;
    usages.delete(entry.usage);
    usages.add(entry.usage);
    return entry.value;
  }

  set(owner: object, key: string, value: Value): Value {
    const entries = this.byOwner.get(owner) ?? new Map();
    this.byOwner.set(owner, entries);
    if (entries.has(key)) drop(entries.get(key).usage);
    const usage = { entries: new WeakRef(entries), key, bytes: 0 };
    entries.set(key, { value, usage });
    usages.add(usage);
    if (typeof value === 'object' && value) usageOfValue.set(value, usage);
    charge(usage, ENTRY_BYTES + 2 * key.length + this.bytesOf(value));
    return value;
  }

  getOrMake(owner: object, key: string, make: () => Value): Value {
    return this.get(owner, key) ?? this.set(owner, key, make());
  }
}

/** About the memory of a value that could be written as JSON. */
export const jsonBytes = (value: unknown): number => 8 * JSON.stringify(value).length;
