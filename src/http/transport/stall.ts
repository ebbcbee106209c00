import type { ServerResponse } from 'node:http';

const TICK_MS = 250;

/**
 * Cuts off a client that neither sends nor reads for some seconds, since it would keep its memory or its turn for
 * ever. Gives the function that ends the watch. Counted in ticks: a socket's own time-out would blame the client
 * for the seconds in which another's message held the thread.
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
