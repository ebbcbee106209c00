import crypto from 'node:crypto';

/** An id that is equal for equal content, so that the same edge has the same id in every answer. */
export function contentId(...content: unknown[]): string {
  const text = JSON.stringify(content);
  // The one-shot form, in Node from 20.12, takes a third of the time.
  return (crypto.hash?.('sha256', text) ?? crypto.createHash('sha256').update(text).digest('hex')).slice(0, 24);
}
