// What a column's levels say of a concept that it gains from a mapping, after its rows have been read without one.
import { bareSpec, type FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature } from '../../dataset/feature.js';
import { isYesNo, naturalOrder } from '../../dataset/levels/levels.js';
import type { NewTable } from '../../store/save-version.js';
import { absentLevel, hasUnknownMeaning, measuresPresence, settlePresence } from '../coding/presence.js';

export interface ColumnMeaning {
  /** Whether it is unknown which level means "has it", as with 1 and 2. */
  isUnsigned: boolean;
  /** The code of the level that means "does not have it": no, none, or a count of 0. Every other level means "has it". */
  absentCode?: number;
  /** Whether it is an amount or a category, and no kind of yes and no. */
  isMeasure: boolean;
}

function isUnsigned(feature: Feature, spec: FeatureSpec): boolean {
  if (spec.present || measuresPresence(spec)) return feature.unsigned === true;
  const settled = settlePresence({ ...spec, categories: ['biolink:Disease'] }, feature, () => {});
  // Had its id been declared, its levels would have been put in another order; that is too late for stored codes.
  return settled.unsigned === true || settled.levels.join() !== feature.levels.join();
}

function absentCodeOf({ levels, ordered, binning }: Feature, spec: FeatureSpec, unsigned: boolean): number | undefined {
  if (spec.present) return 1;
  if (binning) return undefined;
  const absent = absentLevel(levels);
  if (absent !== undefined) return levels.indexOf(absent) + 1;
  if (unsigned) return undefined;
  if (isYesNo(levels)) return levels.indexOf((naturalOrder(levels) ?? levels)[0]) + 1;
  return ordered && String(levels[0]) === '0' ? 1 : undefined;
}

export function columnMeanings(table: NewTable, specs: ReadonlyMap<string, FeatureSpec> | undefined): ColumnMeaning[] {
  return table.features.map((feature) => {
    const spec = specs?.get(feature.name) ?? bareSpec(feature.name);
    const unsigned = isUnsigned(feature, spec);
    const absentCode = absentCodeOf(feature, spec, unsigned);
    const mayBeAnswers = !feature.binning && hasUnknownMeaning(feature.levels);
    return { isUnsigned: unsigned, absentCode, isMeasure: absentCode === undefined && !mayBeAnswers };
  });
}
