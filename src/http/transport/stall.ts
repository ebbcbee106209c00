import type { ServerResponse } from 'node:http';

const TICK_MS = 250;

/**
 * Disconnects a client that neither sends nor reads for `seconds`, since it would hold memory or a turn for ever.
 * Returns the function that ends the watch. It counts timer ticks, because a socket time-out would also count the time
 * for which another request blocked the thread.
 */
export function watchForStall(response: ServerResponse, seconds: number): () => void {
  const { socket } = response.req;
  let moved = 0;
  let silentMs = 0;
  const timer = setInterval(() => {
    const now = socket.bytesRead + socket.bytesWritten - socket.writableLength;
    [moved, silentMs] = [now, now === moved ? silentMs + TICK_MS : 0];
    if (silentMs >= seconds * 1000) socket.destroy();
    if (socket.destroyed) end();
  }, TICK_MS).unref();
  const end = (): void => clearInterval(timer);
  response.once('close', end);
  return end;
}
