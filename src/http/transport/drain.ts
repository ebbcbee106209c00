import { once } from 'node:events';
import type { Server, ServerResponse } from 'node:http';
import { Server as Listener } from 'node:net';

/** Gives the function that stops a server: it takes no new connection, and ends when every answer has been sent. */
export function drainable(server: Server): (overdue: AbortSignal) => Promise<void> {
  const unsent = new Set<ServerResponse>();
  let isDraining = false;
  const closeIfDone = (): void => void (isDraining && unsent.size === 0 && server.closeAllConnections());
  server.prependListener('request', (_, response) => {
    if (isDraining) response.setHeader('Connection', 'close');
    unsent.add(response);
    response.on('close', () => unsent.delete(response) && closeIfDone());
  });
  return async (overdue) => {
    isDraining = true;
    overdue.addEventListener('abort', () => server.closeAllConnections());
    // HTTP's own `close` would cut off an answer that is written but that a slow client has yet to read.
    const closed = once(Listener.prototype.close.call(server), 'close');
    closeIfDone();
    await closed;
  };
}
