// Features that are any or all of some conditions on others.
import type { QualifiedFeature } from '../../dataset/cohort.js';
import type { Derivation, FeatureSpec } from '../../dataset/dictionary.js';
import type { Feature } from '../../dataset/feature.js';
import { qualifiedLevels } from '../../dataset/qualifier.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import { type CodedFeature, featureOf } from '../coding/column.js';
import { lacksDirection } from '../coding/presence.js';

/** The codes of a derived feature, whose levels are 0 and 1. */
const MISSING = 0;
const NO = 1;
const YES = 2;

/** For each code of a feature, whether a condition holds. */
function answersOf(feature: Feature, spec: FeatureSpec, { qualifiers }: QualifiedFeature): Uint8Array {
  const { name, levels, ordered } = feature;
  if (qualifiers.length === 0) {
    if (levels.length === 2 && ordered && !lacksDirection(spec, levels)) return Uint8Array.of(MISSING, NO, YES);
    throw new Fault(
      'bad_data',
      `${name} is not known to be a yes/no feature; give it present, or give a qualifier here`,
    );
  }
  const held = qualifiers.map((qualifier) => new Set(qualifiedLevels(feature, qualifier)));
  return Uint8Array.of(MISSING, ...levels.map((_, level) => (held.every((set) => set.has(level)) ? YES : NO)));
}

/** As in SQL, a missing value leaves the answer missing unless another condition settles it. */
function combine(
  needs: Derivation['needs'],
  inputs: { input: CodedFeature; answers: Uint8Array }[],
  rows: number,
): Uint8Array {
  const settling = needs === 'any' ? YES : NO;
  const result = new Uint8Array(rows).fill(needs === 'any' ? NO : YES);
  for (const { input, answers } of inputs) {
    const codes = input.codes();
    for (let row = 0; row < rows; row++) {
      const answer = answers[codes[row]];
      if (result[row] !== settling && (answer === settling || answer === MISSING)) result[row] = answer;
    }
  }
  return result;
}

/** Adds the derived features among `specs` to `features`. One may rest on another, in any order. */
export function deriveFeatures(specs: readonly FeatureSpec[], features: Map<string, CodedFeature>, rows: number): void {
  const byName = new Map(specs.map((spec) => [spec.name, spec]));

  const resolve = (name: string, path: readonly string[]): CodedFeature => {
    const known = features.get(name);
    if (known) return known;
    const spec = byName.get(name);
    if (!spec?.derivation) {
      const remedy = spec ? '; give it a column with values' : didYouMean(name, byName.keys()) || '; declare it';
      throw new Fault(
        'bad_data',
        `${path.at(-1)} is derived from ${quote(name)}, which is not a loaded feature${remedy}`,
      );
    }
    if (path.includes(name)) {
      throw new Fault(
        'bad_data',
        `${name} is derived from itself (${[...path, name].join(' from ')}); break the circle`,
      );
    }
    const { needs, conditions } = spec.derivation;
    const inputs = conditions.map((condition) => {
      const input = resolve(condition.feature, [...path, name]);
      try {
        return { input, answers: answersOf(input.feature, byName.get(condition.feature) as FeatureSpec, condition) };
      } catch (error) {
        throw error instanceof Fault ? new Fault('bad_data', `${name}.${needs}: ${error.message}`) : error;
      }
    });
    const codes = combine(needs, inputs, rows);
    const derived = {
      feature: featureOf(spec, { type: 'integer', levels: [0, 1], ordered: true }),
      codes: () => codes,
    };
    features.set(name, derived);
    return derived;
  };

  for (const { name, derivation } of specs) if (derivation) resolve(name, []);
}
