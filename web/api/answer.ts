import type { Answer } from '../model/association.js';
import type { Question } from '../model/question.js';
import { askIcees } from './icees.js';
import { askTrapi, trapiCall } from './trapi.js';

/** Asks in TRAPI wherever it can. A pair with no test has no edge there, but its table is still worth seeing. */
export async function fetchAnswer(question: Question, signal: AbortSignal): Promise<Answer> {
  const call = trapiCall(question);
  const answer = call && (await askTrapi(question, call, signal));
  return answer && (answer.associations.length > 0 || !question.other) ? answer : askIcees(question, signal);
}
