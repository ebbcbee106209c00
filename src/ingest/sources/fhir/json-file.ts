// Reads a .json file: whole if it is small, and a Bundle of any size an entry at a time.
import { fileChunks } from '../../formats/bytes.js';
import { decodeNarrow } from '../../formats/text.js';

/** Parsed JSON takes several times its size. */
const MAX_WHOLE_BYTES = 32 << 20;
/** One line may be a whole Bundle, or a scanned document. A string holds twice this. */
export const MAX_RESOURCE_BYTES = 256 << 20;
const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

const jsonText = (pieces: Buffer[]): string => decodeNarrow(Buffer.concat(pieces)).replace(/^\uFEFF/, '');

/** The file's text, or the start of it if it is large. */
export async function readStart(path: string): Promise<{ text: string; isWhole: boolean }> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const chunk of fileChunks(path)) {
    pieces.push(chunk);
    size += chunk.length;
    if (size > MAX_WHOLE_BYTES) return { text: jsonText(pieces), isWhole: false };
  }
  return { text: jsonText(pieces), isWhole: true };
}

/**
 * Hands over the text of each object in the file's `entry` list, or in the file itself if that is a list. Returns the
 * text of the rest, in which that list is empty, or nothing if the rest or an entry is too large.
 */
export async function splitEntries(path: string, take: (text: string) => void): Promise<string | undefined> {
  const rest: Buffer[] = [];
  let restBytes = 0;
  let entry: Buffer[] | undefined;
  let depth = 0;
  /** The depth inside the list of entries, while that is open. */
  let listDepth = -1;
  let isInString = false;
  let isEscaped = false;
  for await (const chunk of fileChunks(path)) {
    let from = 0;
    const keepRest = (to: number): void => {
      // A copy, since a view would keep the whole chunk alive.
      if (listDepth < 0) restBytes += rest[rest.push(Buffer.from(chunk.subarray(from, to))) - 1].length;
      from = to;
    };
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (isEscaped) isEscaped = false;
      else if (byte === QUOTE) isInString = !isInString;
      else if (isInString) isEscaped = byte === BACKSLASH;
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (depth === listDepth) {
          entry = [];
          from = at;
        } else if (byte === OPEN_LIST && depth <= 1) {
          keepRest(at + 1);
          if (depth === 0 || /"entry"\s*:\s*\[$/.test(jsonText(rest.slice(-2)))) listDepth = depth + 1;
        }
        depth++;
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        depth--;
        if (entry && depth === listDepth) {
          take(jsonText([...entry, chunk.subarray(from, at + 1)]));
          entry = undefined;
        } else if (depth < listDepth) {
          listDepth = -1;
          from = at;
        }
      }
    }
    if (entry) entry.push(chunk.subarray(from));
    else keepRest(chunk.length);
    const entryBytes = entry?.reduce((sum, { length }) => sum + length, 0) ?? 0;
    if (restBytes > MAX_WHOLE_BYTES || entryBytes > MAX_RESOURCE_BYTES) return undefined;
  }
  return jsonText(rest);
}
