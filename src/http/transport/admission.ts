import { Fault } from '../../fault.js';
import { type Limits, limitName } from '../../settings.js';

/** Bodies in memory may total this many times the max message size. Parsed, each takes several times its length. */
const MESSAGES_HELD = 2;

/** Admission control: limits the requests that run, the requests that wait, and the bytes of bodies in memory. */
export class Admission {
  running = 0;
  private readonly queue = new Set<() => void>();
  private heldBytes = 0;

  constructor(private readonly limits: Limits) {}

  get waiting(): number {
    return this.queue.size;
  }

  /** Waits for a turn to work, and gives the function that ends it. A request that ends meanwhile leaves the queue. */
  async enter(ended: AbortSignal): Promise<() => void> {
    const gone = (): Fault => new Fault('cancelled', 'the request was cancelled');
    if (ended.aborted) throw gone();
    if (this.running < this.limits.running) {
      this.running++;
    } else if (this.queue.size >= this.limits.waiting) {
      throw new Fault(
        'busy',
        `${this.queue.size} requests are waiting already (${limitName('waiting')}); try again shortly`,
      );
    } else {
      await new Promise<void>((resolve, reject) => {
        this.queue.add(resolve);
        ended.addEventListener('abort', () => this.queue.delete(resolve) && reject(gone()));
      });
    }
    let hasLeft = false;
    return () => {
      if (hasLeft) return;
      hasLeft = true;
      // The turn passes straight on, so that a newcomer cannot take it first.
      const [next] = this.queue;
      if (next && this.queue.delete(next)) next();
      else this.running--;
    };
  }

  /** Returns the function that counts a body's bytes as they arrive. They are released when the request ends. */
  bodyTracker(ended: AbortSignal): (bytes: number) => void {
    let own = 0;
    const free = (): void => {
      this.heldBytes -= own;
      own = 0;
    };
    ended.addEventListener('abort', free);
    return (bytes) => {
      if (ended.aborted) return;
      own += bytes;
      this.heldBytes += bytes;
      if (own > this.limits.bodyBytes && this.heldBytes > MESSAGES_HELD * this.limits.messageBytes) {
        // Release them now, or other bodies that are arriving would be refused because of this one.
        free();
        throw new Fault('busy', 'other large messages are being worked on; try again shortly');
      }
    };
  }
}
