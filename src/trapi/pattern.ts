import { RE2JS } from 're2js';
import { Fault, quote } from '../fault.js';

const LONGEST_PATTERN = 1000;
/** Repeats multiply: `(a{100}){10}` is short to write and slow to run. */
const LARGEST_PROGRAM = 3000;

/** A user's regular expression as a test of whether it is found in a text. It runs in linear time. */
export function readPattern(pattern: string, place: string): (text: string) => boolean {
  let reason = 'it is too long';
  try {
    const compiled = pattern.length <= LONGEST_PATTERN ? RE2JS.compile(pattern) : undefined;
    if (compiled && compiled.programSize() <= LARGEST_PROGRAM) return (text) => compiled.matcher(text).find();
  } catch (error) {
    reason = (error as Error).message.slice(0, 200);
  }
  const remedy = 'give a regular expression with no look-around or back-reference';
  throw new Fault('bad_request', `${place} is ${quote(pattern)}, which cannot be used (${reason}); ${remedy}`);
}
