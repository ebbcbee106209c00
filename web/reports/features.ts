// A page of the table's features, with how each is distributed in the cohort.
import type { ListedFeature } from '../../src/icees/answers.js';
import { type Distribution, shareOf } from '../model/distribution.js';
import type { Scope } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { isPresence, levelName } from '../text/levels.js';
import { describeScope } from '../text/scope.js';
import { categoryName, joined } from '../text/words.js';
import { levelField } from './pair.js';
import { type Cell, countCell, countField, NONE, rounded, type Sheet } from './sheet.js';
import { levelCell } from './table-one.js';

const MOST_LEVELS_NAMED = 6;

/** A feature's name and id, where its title is neither. */
export function featureDetail(feature: ListedFeature): string {
  const parts = new Set([feature.name, feature.concepts[0]?.id ?? feature.description]);
  parts.delete(titleOf(feature));
  return joined([...parts], ' · ');
}

function levelsCell(feature: ListedFeature): Cell {
  if (isPresence(feature)) return { text: 'No, Yes' };
  const named = feature.levels.slice(0, MOST_LEVELS_NAMED).map((_, level) => levelName(feature, level));
  const more = feature.levels.length - named.length;
  return { text: named.join(', ') + (more > 0 ? ` and ${more} more` : '') };
}

/** Those who have a yes/no feature, or the most common level of another. */
function summaryCell(distribution: Distribution): Cell {
  const { feature, counts } = distribution;
  if (isPresence(feature)) return levelCell(distribution, 1);
  const sizes = counts.map((count) => count ?? 0);
  const level = sizes.indexOf(Math.max(...sizes));
  return { ...levelCell(distribution, level), aside: sizes[level] > 0 ? levelName(feature, level) : undefined };
}

function categoryCell({ categories, concepts }: ListedFeature): Cell {
  const category = concepts[0]?.categories[0] ?? categories[0];
  return category ? { text: categoryName(category) } : NONE;
}

export function featuresSheet(
  title: string,
  scope: Scope,
  distributions: Distribution[],
  linkOf: (name: string) => string,
): Sheet {
  return {
    title,
    source: describeScope(scope),
    columns: [
      { title: 'Feature' },
      { title: 'Category', isText: true },
      { title: 'Levels', isText: true },
      { title: 'In this cohort' },
      { title: 'Missing' },
    ],
    rows: distributions.map((distribution) => {
      const { feature, missing } = distribution;
      return {
        name: titleOf(feature),
        detail: featureDetail(feature),
        href: linkOf(feature.name),
        cells: [categoryCell(feature), levelsCell(feature), summaryCell(distribution), countCell(missing)],
      };
    }),
    notes:
      'The count is of those who have a yes/no feature, or of another’s most common level, as a share of those with a value.',
    records: distributions.flatMap((distribution) =>
      distribution.counts.map((count, level) => ({
        feature: distribution.feature.name,
        id: distribution.feature.concepts[0]?.id,
        level: levelField(distribution.feature, level),
        count: countField(count),
        share: rounded(shareOf(distribution, [level])),
        missing: countField(distribution.missing),
      })),
    ),
  };
}
