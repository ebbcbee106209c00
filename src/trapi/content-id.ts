import { createHash } from 'node:crypto';

/** An id that is equal for equal content, so that the same edge has the same id in every answer. */
export function contentId(...content: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 24);
}
