// Calls between two threads. A `Fault` crosses as itself, and any other error with its stack.
import type { MessagePort, Worker } from 'node:worker_threads';
import { Fault } from '../fault.js';

// biome-ignore lint/suspicious/noExplicitAny: each side's own interface types its methods.
export type Methods<Side> = { [Name in keyof Side]: (...given: any[]) => unknown };

type Failure = Pick<Fault, 'message' | 'subject' | 'stack'> & { code?: Fault['code'] };
type Envelope = { id: number } & ({ method: string; given: unknown[] } | { result: unknown } | { failure: Failure });

const toFailure = (error: unknown): Failure => {
  const { message, stack } = error as Error;
  return error instanceof Fault ? { code: error.code, message, subject: error.subject } : { message, stack };
};

const fromFailure = ({ code, message, subject, stack }: Failure): Error =>
  code ? new Fault(code, message, subject) : Object.assign(new Error(message), { stack });

const transfers = new WeakMap<object, ArrayBuffer[]>();

/** Marks an argument or a result, so that those of its buffers are moved to the other thread and not copied. */
export function transferring<Value extends object>(value: Value, buffers: ArrayBuffer[]): Value {
  transfers.set(value, buffers);
  return value;
}

/** Node cuts smaller buffers from a pool that others share, so they cannot be moved. */
const MIN_UNPOOLED_BYTES = 1 << 14;

/** The same for a value's `bytes`, if their buffer is theirs alone. */
export function transferringBytes<Value extends { bytes?: Uint8Array }>(value: Value): Value {
  const { bytes } = value;
  const isOwn = bytes && bytes.length >= MIN_UNPOOLED_BYTES && bytes.byteOffset === 0;
  return isOwn ? transferring(value, [bytes.buffer as ArrayBuffer]) : value;
}

const movable = (value: unknown): ArrayBuffer[] => transfers.get(value as object) ?? [];

export class Channel<Theirs extends Methods<Theirs>> {
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private lastId = 0;
  private closedBy?: Error;

  constructor(
    private readonly port: MessagePort | Worker,
    ours: object,
  ) {
    port.on('message', async (envelope: Envelope) => {
      const { id } = envelope;
      if ('method' in envelope) {
        try {
          const result = await (ours as Record<string, (...given: unknown[]) => unknown>)[envelope.method](
            ...envelope.given,
          );
          port.postMessage({ id, result }, movable(result));
        } catch (error) {
          port.postMessage({ id, failure: toFailure(error) });
        }
        return;
      }
      const caller = this.waiting.get(id);
      this.waiting.delete(id);
      if ('result' in envelope) caller?.resolve(envelope.result as never);
      else caller?.reject(fromFailure(envelope.failure));
    });
  }

  call<Name extends keyof Theirs>(
    method: Name,
    ...given: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    if (this.closedBy) return Promise.reject(this.closedBy);
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      this.port.postMessage({ id, method, given }, given.flatMap(movable));
      this.waiting.set(id, { resolve, reject });
    });
  }

  /** Fails every call that is waiting, and all later ones. */
  close(reason: Error): void {
    this.closedBy = reason;
    for (const { reject } of this.waiting.values()) reject(reason);
    this.waiting.clear();
  }
}
