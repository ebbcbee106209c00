import type { BinSpec, FeatureSpec } from '../../dataset/dictionary.js';
import { binOf, fitBins, givenBins } from '../../dataset/levels/bins.js';
import { levelFinder } from '../../dataset/levels/levels.js';
import { Fault, quote } from '../../fault.js';
import { type Coding, count, type Outcome, tooManyLevels, typedLevels } from './coding.js';
import { MeasurementWatch } from './measurement-watch.js';
import { readNumber } from './numbers.js';
import { type CellContext, notANumber, rangeFault } from './values.js';

/** An edge below any measurement, which gives zero a bin of its own. */
export const JUST_OVER_ZERO = 1e-9;

/** What to do about quantiles that fell on one value. */
function tieAdvice(values: Float64Array): string {
  if (values.every((value) => value === 0 || value === 1))
    return '; it holds only 0 and 1, so give enum: [0, 1] instead';
  const zeros = values.filter((value) => value === 0).length;
  if (zeros * 5 < values.length || values.some((value) => value < 0)) return '; to choose the bins, give edges';
  const edge = values.every(Number.isInteger) ? 1 : JUST_OVER_ZERO;
  return `; give zero a bin of its own, as with bins: {edges: [0, ${edge}, .inf], labels: [0, '>0']}`;
}

/** For a measurement, whose levels are its bins. */
export function binCoding(spec: FeatureSpec, bins: BinSpec, most: number): Coding {
  const binCount = bins.method === 'edges' ? bins.edges.length - 1 : bins.count;
  if (binCount > most) throw tooManyLevels(spec.name, most);
  const outcome = (length: number): Outcome => {
    const levels = bins.labels ?? count(1, length);
    const type = spec.type ?? 'number';
    return { type, levels: typedLevels(levels, type), ordered: spec.ordered ?? true };
  };
  const watch = new MeasurementWatch();
  const measure = (text: string, cell: CellContext): number | string => {
    const number = cell.number(text);
    if (number !== undefined) watch.see(text, number, cell);
    return number === undefined ? notANumber(text) : (rangeFault(spec, text, number) ?? number);
  };

  if (bins.method === 'edges') {
    const binning = givenBins(bins);
    const findLabel = levelFinder(bins.labels ?? []);
    const span = `the bins, which run from ${bins.edges[0]} to under ${bins.edges.at(-1)}`;
    return {
      size: binCount,
      code(text, cell) {
        const value = measure(text, cell);
        // A table that is already binned holds the labels.
        if (typeof value === 'string') return (!readNumber(text) && findLabel(text) + 1) || value;
        return binOf(binning, value) || `${quote(text)} is outside ${span}; widen the edges (.inf is no end)`;
      },
      finish(_, warn) {
        watch.finish(warn);
        return { ...outcome(binCount), binning };
      },
    };
  }

  // Here a draft code is a position among the values as they were met.
  const values = [Number.NaN];
  return {
    get size() {
      return values.length - 1;
    },
    code(text, cell) {
      const value = measure(text, cell);
      return typeof value === 'string' ? value : values.push(value) - 1;
    },
    finish(drafts, warn) {
      const column = drafts();
      const present = new Float64Array(column.length);
      let found = 0;
      for (let row = 0; row < column.length; row++) if (column[row] > 0) present[found++] = values[column[row]];
      if (found === 0) return { ...outcome(0), levels: [] };
      watch.finish(warn);
      const binning = fitBins(bins.method, bins.count, present.subarray(0, found));
      if (!binning.edges.every(Number.isFinite)) {
        throw new Fault(
          'bad_data',
          `${spec.name} has values too far apart to bin; list the extreme ones under missing`,
        );
      }
      const made = binning.edges.length - 1;
      if (made < binCount) {
        const merged = `tied values leave ${made} of the ${binCount} bins`;
        if (bins.labels) throw new Fault('bad_data', `${spec.name}: ${merged}; remove the labels, or give edges`);
        warn('ties', `${merged}${tieAdvice(present.subarray(0, found))}`);
        binning.count = binCount;
      }
      const recode = new Uint16Array(values.length).map((_, draft) => binOf(binning, values[draft]));
      return { ...outcome(made), binning, recode };
    },
  };
}
