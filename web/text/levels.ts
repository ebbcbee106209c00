import { isYesNo } from '../../src/dataset/levels.js';
import type { Question } from '../model/question.js';
import type { Feature } from '../model/source.js';

export const isPresence = ({ bins, levels }: Feature): boolean => !bins && isYesNo(levels);

/** Six digits, or as many more as it takes to tell the edges apart. */
function edgeTexts(edges: number[], digits = 6): string[] {
  const texts = edges.map((edge) => String(Number(edge.toPrecision(digits))).replace(/^-/, '−'));
  return new Set(texts).size === new Set(edges).size ? texts : edgeTexts(edges, digits + 1);
}

/** Each bin's range, with the end that is left out marked. Right-closed bins take in their lowest edge too. */
function ranges({ edges, closed }: NonNullable<Feature['bins']>): string[] {
  const texts = edgeTexts(edges);
  const isOpen = (at: number): boolean => Math.abs(edges[at]) === Number.MAX_VALUE;
  return texts.slice(1).map((high, at) => {
    const low = texts[at];
    if (isOpen(at) && isOpen(at + 1)) return 'any value';
    if (closed === 'right') return at === 0 ? `${low} to ${high}` : `>${low} to ${high}`;
    return isOpen(at) ? `<${high}` : isOpen(at + 1) ? `≥${low}` : `${low} to <${high}`;
  });
}

export interface LevelName {
  name: string;
  /** The range behind a bin's label, or the level as the API spells it. */
  detail?: string;
}

export function levelNames(feature: Feature): LevelName[] {
  const { levels, bins, unit } = feature;
  if (isPresence(feature) && String(levels) === '0,1') return [{ name: 'No' }, { name: 'Yes' }];
  if (!bins) return levels.map((level) => ({ name: String(level) }));
  const isNumbered = levels.every((level, at) => level === at + 1);
  return ranges(bins).map((range, at) => {
    const name = unit ? `${range} ${unit}` : range;
    return isNumbered ? { name, detail: `bin ${at + 1}` } : { name: String(levels[at]), detail: name };
  });
}

/** The two levels that an odds ratio compares, unless they are simply yes and no. */
export function contrastOf(feature: Feature): string | undefined {
  if (feature.levels.length !== 2 || isPresence(feature)) return undefined;
  const [reference, level] = levelNames(feature);
  return `${level.name} vs ${reference.name}`;
}

export function describeBinning({ bins, levels }: Feature): string | undefined {
  if (!bins) return undefined;
  const kinds = { cut: 'of equal width', qcut: 'at quantiles', edges: 'at fixed edges' };
  const merged = bins.count ? ` (${bins.count} were asked for; tied values merged some)` : '';
  return `${levels.length} bins ${kinds[bins.method]}${bins.method === 'edges' ? '' : ' over the whole table'}${merged}`;
}

/** Whom an answer is about. */
export function describeScope({ source, cohort, unit }: Question): string[] {
  const { dataset, version, table, features } = source;
  const conditions = cohort.conditions.map(({ feature_name: name, feature_qualifier: { values } }) => {
    const feature = features.get(name);
    const names = feature ? levelNames(feature) : [];
    return `${name}: ${values.map((value) => names[feature?.levels.indexOf(value) ?? -1]?.name ?? value).join(' or ')}`;
  });
  return [
    `${dataset.name}${version.synthetic ? ' (synthetic)' : ''} version ${version.version}`,
    ...(conditions.length > 0 ? [`${table.name}s with ${conditions.join('; ')}`] : [`all ${table.name}s`]),
    ...(table.years.length > 0 ? [cohort.year ? `year ${cohort.year}` : 'all years'] : []),
    ...(unit === 'patient' && table.rows !== table.patients ? ['each patient’s latest row'] : []),
    ...(version.disclosure !== 'exact' ? ['protected counts'] : []),
  ];
}
