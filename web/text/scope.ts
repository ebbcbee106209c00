// Whom an answer is about, in words.
import { describeQualifier } from '../../src/dataset/qualifier.js';
import { type Cohort, type Condition, namedLevels } from '../model/cohort.js';
import type { Question, Scope } from '../model/question.js';
import { hasRepeats, type Source, titleByName } from '../model/source.js';
import { isPresence, levelNames } from './levels.js';
import { joined, listed } from './words.js';

function describeCondition(condition: Condition, source: Source): string {
  const title = titleByName(source, condition.feature);
  const when = condition.year === undefined ? '' : ` in ${condition.year}`;
  const levels = namedLevels(condition);
  if (!levels) return condition.qualifiers.map((one) => describeQualifier(title, one)).join(' and ') + when;
  const feature = source.features.get(condition.feature);
  const known = feature?.levels.map(String) ?? [];
  const position = levels.length === 1 ? known.indexOf(levels[0]) : -1;
  if (feature && isPresence(feature) && position >= 0) return `${position === 0 ? 'no ' : ''}${title}${when}`;
  const names = feature ? levelNames(feature) : [];
  return `${title}: ${levels.map((level) => names[known.indexOf(level)]?.name ?? level).join(' or ')}${when}`;
}

export function describeConditions({ conditions }: Cohort, source: Source): string {
  return conditions.map((condition) => describeCondition(condition, source)).join('; ');
}

/** Such as "patients with Sex: Female in 2015". */
export function describeCohort(cohort: Cohort, source: Source): string {
  const noun = `${source.table.name}s`;
  const who = cohort.conditions.length > 0 ? `${noun} with ${describeConditions(cohort, source)}` : `all ${noun}`;
  return cohort.year ? `${who} in ${cohort.year}` : who;
}

/** A cohort's name, or failing that a short description to head a column. */
export function cohortTitle(cohort: Cohort, source: Source): string {
  return cohort.name ?? joined([describeConditions(cohort, source) || `All ${source.table.name}s`, cohort.year], ', ');
}

export function describeDataset({ dataset, version }: Source): string {
  return `${dataset.name}${version.synthetic ? ' (synthetic)' : ''} version ${version.version}`;
}

/** The source of a figure or a table. With a second cohort it names both. */
export function describeScope({ source, cohort, unit }: Scope, second?: Cohort): string {
  const cohorts = second ? [cohort, second] : [cohort];
  const isPooled = source.table.years.length > 1 && cohorts.every(({ year }) => !year);
  const parts = [
    describeDataset(source),
    cohorts.map((one) => describeCohort(one, source)).join(' against '),
    isPooled && 'all years',
    hasRepeats(source) && (unit === 'patient' ? 'each patient once' : 'every row, so patients repeat'),
    source.version.disclosure !== 'exact' && 'protected counts',
  ];
  return joined(parts, ' · ');
}

export function adjusterNames({ source, adjustFor }: Question): string {
  return listed(adjustFor.map((name) => titleByName(source, name)));
}

export function describeAdjustment(question: Question): string {
  return question.adjustFor.length > 0 ? `crude and adjusted for ${adjusterNames(question)}` : 'unadjusted';
}
