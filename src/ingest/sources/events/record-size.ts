// RecordSize: how many distinct concepts a patient has on record. Sick people have more of everything, and this is what
// the default adjustment holds still.
import type { Codes } from '../../../dataset/storage/planes.js';
import { SMALL_GROUP } from '../../../dataset/version.js';
import { groupBy } from '../../../group-by.js';
import type { EventSource } from './source.js';

/** By patient. A concept counts once, whatever its table, and so does a laboratory test, whatever its results. */
export function countConcepts({ log, codes, patients }: EventSource, countedCodes: readonly number[]): Uint32Array {
  // Each patient's count, and beside it the last concept that was counted for them, so that one fetch gives both.
  const tallies = new Uint32Array(2 * patients.size);
  let concept = 0;
  for (const own of groupBy(countedCodes, (code) => codes[code].concepts[0]).values()) {
    const mark = ++concept;
    log.visit(own, (owners, _, start, end) => {
      for (let at = start; at < end; at++) {
        const place = 2 * owners[at];
        tallies[place] += Number(tallies[place + 1] !== mark);
        tallies[place + 1] = mark;
      }
    });
  }
  return new Uint32Array(patients.size).map((_, patient) => tallies[2 * patient]);
}

/** Two bands to each doubling: floor(2 log2(n + 1)). */
const bandOf = (concepts: number): number => Math.floor(Math.log2((concepts + 1) ** 2));

/** The fewest concepts that a band holds. */
const bandStart = (band: number): number => Math.ceil(2 ** (band / 2)) - 1;

/** The first band of each level. From the top down, bands are joined until they hold more than a small group. */
function firstBands(bandSizes: Uint32Array): number[] {
  const firsts: number[] = [];
  let patients = 0;
  for (let band = bandSizes.length - 1; band >= 0; band--) {
    patients += bandSizes[band];
    if (patients <= SMALL_GROUP) continue;
    firsts.unshift(band);
    patients = 0;
  }
  // What is left at the bottom joins the level above it.
  firsts[0] = 0;
  return firsts;
}

/** The first level starts at 0 and the last is open, so that no name tells of a few patients at either end. */
function levelName(first: number, next: number | undefined): string {
  if (next === undefined) return `${first}+`;
  return next - 1 === first ? String(first) : `${first}-${next - 1}`;
}

const BANDS = bandOf(2 ** 32) + 1;

/** Takes each row's number of concepts. */
export function recordSizeLevels(counts: Uint32Array): { levels: string[]; codes: Codes } {
  const bands = new Uint8Array(counts.length).map((_, row) => bandOf(counts[row]));
  const bandSizes = new Uint32Array(BANDS);
  for (const band of bands) bandSizes[band]++;
  const firsts = firstBands(bandSizes);
  const starts = firsts.map(bandStart);
  const codeOfBand = bandSizes.map((_, band) => firsts.findLastIndex((first) => first <= band) + 1);
  return {
    levels: starts.map((start, level) => levelName(start, starts[level + 1])),
    codes: bands.map((band) => codeOfBand[band]),
  };
}
