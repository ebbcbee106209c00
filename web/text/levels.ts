// Names for a feature's levels.
import { findYesNo } from '../../src/dataset/levels/yes-no.js';
import type { ListedFeature } from '../../src/icees/answers.js';
import type { Axis, Effect, LevelEffect } from '../model/association.js';
import { titleOf } from '../model/source.js';

/** Whether a feature is something that a patient has or lacks. */
export function isPresence({ bins, levels, unsigned }: ListedFeature): boolean {
  return levels.length === 2 && !bins && !unsigned && findYesNo(levels)?.yes === 1;
}

/** Four digits, or as many more as it takes to tell the edges apart. Whole numbers are never rounded. */
function edgeTexts(edges: number[], digits = 4): string[] {
  const rounded = edges.map((edge) => (Number.isInteger(edge) ? edge : Number(edge.toPrecision(digits))));
  const texts = rounded.map((edge) => String(edge).replace(/^-/, '−'));
  return new Set(texts).size === new Set(edges).size ? texts : edgeTexts(edges, digits + 1);
}

/** Each bin's range, with the end that is left out marked. Right-closed bins take in their lowest edge too. */
function ranges({ edges, closed }: NonNullable<ListedFeature['bins']>): string[] {
  const texts = edgeTexts(edges);
  const isOpen = (at: number): boolean => Math.abs(edges[at]) === Number.MAX_VALUE;
  return texts.slice(1).map((high, at) => {
    const low = texts[at];
    if (isOpen(at) && isOpen(at + 1)) return 'any value';
    if (isOpen(at)) return closed === 'right' ? `≤${high}` : `<${high}`;
    if (isOpen(at + 1)) return closed === 'right' ? `>${low}` : `≥${low}`;
    if (closed === 'left') return `${low} to <${high}`;
    return at === 0 ? `${low} to ${high}` : `>${low} to ${high}`;
  });
}

export interface LevelName {
  name: string;
  /** The range behind a bin's label, or the level as the API spells it. */
  detail?: string;
}

export function levelNames(feature: ListedFeature): LevelName[] {
  const { levels, bins, unit } = feature;
  if (isPresence(feature) && String(levels) === '0,1') return [{ name: 'No' }, { name: 'Yes' }];
  if (!bins) return levels.map((level) => ({ name: String(level) }));
  const isNumbered = levels.every((level, at) => level === at + 1);
  return ranges(bins).map((range, at) => {
    const name = unit ? `${range} ${unit}` : range;
    return isNumbered ? { name, detail: `bin ${at + 1}` } : { name: String(levels[at]), detail: name };
  });
}

export const levelName = (feature: ListedFeature, level: number): string => levelNames(feature)[level].name;

/** For where several levels are named, and the unit is said once. */
export const withoutUnit = (feature: ListedFeature): ListedFeature => ({ ...feature, unit: undefined });

/** The two levels that an odds ratio compares, unless they are simply yes and no. */
export function contrastOf({ exposure, reference }: Effect, { level }: LevelEffect): string | undefined {
  if (isPresence(exposure)) return undefined;
  return `${levelName(withoutUnit(exposure), level)} vs ${levelName(exposure, reference.level)}`;
}

/** Some levels of a feature, as a thing that one has. Several are those from the first of them on. */
export function havingName(feature: ListedFeature, levels: number[]): string {
  if (isPresence(feature)) return titleOf(feature);
  return `${titleOf(feature)} “${levelName(feature, levels[0])}”${levels.length > 1 ? ' or above' : ''}`;
}

/** What makes a patient a case. */
export const caseName = ({ feature, bins }: Axis): string => havingName(feature, bins[bins.length - 1]);

export function describeBinning({ bins, levels }: ListedFeature): string | undefined {
  if (!bins) return undefined;
  const kinds = { cut: 'of equal width', qcut: 'at quantiles', edges: 'at fixed edges' };
  const merged = bins.count ? ` (${bins.count} were asked for; tied values merged some)` : '';
  return `${levels.length} bins ${kinds[bins.method]}${bins.method === 'edges' ? '' : ' over the whole table'}${merged}`;
}
