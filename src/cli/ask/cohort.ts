// Reads `--cohort`: conditions such as Sex=Female, qualifiers as JSON, or the id or name of a cohort.
import { Fault, quote } from '../../fault.js';
import type { ListedFeature } from '../../icees/answers.js';
import { parseJson } from '../../json.js';
import { hasId, labelOf } from './features.js';
import type { AskedCohort, Place, Source } from './source.js';

const CONDITION = /^([^<>=!]+)(<=|>=|<>|!=|==?|<|>)(.*)$/s;
const OPERATORS: Record<string, string> = { '!=': '<>', '==': '=' };

const isJson = (text: string): boolean => /^\s*[[{]/.test(text);

/** A cohort is never built on a guess: only a name, or a label or id that one feature alone has, will do. */
function featureNamed(features: ListedFeature[], given: string): ListedFeature | undefined {
  const isCalled = (feature: ListedFeature): boolean =>
    labelOf(feature).toLowerCase() === given.toLowerCase() || hasId(feature, given);
  const exact = features.find(({ name }) => name === given);
  const called = exact ? [exact] : features.filter(isCalled);
  if (called.length <= 1) return called[0];
  const names = called.map(({ name }) => name).join(' or ');
  throw new Fault('usage', `--cohort: ${quote(given)} could be ${names}; give one of these names`);
}

function readCondition(text: string, features: ListedFeature[]): object {
  const [, name, sign, value] = (CONDITION.exec(text) ?? []).map((part) => part.trim());
  if (!name || !value || isJson(text)) {
    const remedy = "give conditions such as Sex=Female or 'Age>=18', or else one id, name or JSON alone";
    throw new Fault('usage', `--cohort ${quote(text)} is not a condition; ${remedy}`);
  }
  const feature = featureNamed(features, name);
  const operator = OPERATORS[sign] ?? sign;
  const isList = operator === '=' && value.includes(',') && !feature?.levels.includes(value);
  return {
    feature_name: feature?.name ?? name,
    feature_qualifier: isList ? { operator: 'in', values: value.split(/\s*,\s*/) } : { operator, value },
  };
}

const unsaved = (features: unknown): AskedCohort => ({ id: 'unsaved', features });

export async function findCohort(
  source: Source,
  place: Place,
  given: string[],
  features: ListedFeature[],
): Promise<AskedCohort> {
  if (given.length === 0) return unsaved({});
  const [first] = given;
  if (given.length === 1 && isJson(first)) return unsaved(parseJson(first, '--cohort'));
  if (given.length > 1 || /[<>=]|^\s*$/.test(first)) {
    return unsaved(given.map((text) => readCondition(text, features)));
  }
  try {
    await source.checkCohort(place, first);
    return { id: first };
  } catch (error) {
    if (!(error instanceof Fault) || error.code !== 'unknown_cohort') throw error;
    const id = await source.namedCohort(place, first).catch((second) => {
      throw second instanceof Fault && second.code === 'not_found' ? error : second;
    });
    return { id };
  }
}
