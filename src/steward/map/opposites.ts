// Tells when two names that share words mean different things: opposites, a denial, or a mere mention.
import { tellingWords } from './names.js';

/** Each line lists what excludes one another. A bar joins words of one meaning, and a hyphen ends a word's start. */
const RIVALS = [
  'hypo-|low|decreased|reduced hyper-|high|increased|elevated',
  'brady- tachy-',
  'micro- macro-',
  'oligo- poly-',
  'endo- exo-',
  'intra- extra-',
  'under- over-',
  'acute subacute chronic',
  'benign malignant',
  'left right bilateral',
  'primary|essential secondary',
  'upper lower',
  'anterior posterior',
  'proximal distal',
  'internal|interna external|externa',
  'inner middle outer',
  'central peripheral',
  'systolic diastolic',
  'congenital|hereditary acquired',
  'dominant recessive',
  'male female',
  'early late',
  'major minor',
  'mild moderate severe',
  'small large',
  'open closed',
  'positive negative',
  'stable unstable',
  'controlled uncontrolled',
  'complete incomplete|partial',
  'mellitus insipidus',
  'viral bacterial fungal',
].map((line) => line.split(' ').map((words) => new RegExp(`^(${words.replaceAll('-', '.*')})$`)));

/** A name with one of these only mentions a disease or a drug. Its patient need not have it. */
const MENTIONS = [
  /\b(family|maternal|paternal|parental) (history|hx)\b|\b(fh|fhx|mother|father|sibling)\b/,
  /\b(history|hx|h o)\b/,
  /\b(screen(ing)?|test(ing)?|examination|evaluation|observation|counsell?ing|education)\b/,
  /\ballerg(y|ies|ic to)\b|\b(hypersensitivity|intolerance)\b/,
  /\b(prevent(ion|ive)?|prophyla\w+|vaccin\w+|immuni[sz]ation)\b/,
  /\b(risk|susceptibility|predisposition|carrier|exposure|exposed|contact with|fear)\b/,
  /\b(suspected|suspicion|possible|probable|rule out|r o)\b/,
  /\b(ruled out|excluded|resolved|refused|declined|discontinued|contraindicated|free)\b|\bnegative$/,
  /\b(poisoning|overdose|underdosing|adverse|resistance)\b/,
  /\b(antibod(y|ies)|immune fab|antagonists?|inhibitors?|antidote|placebo|levels?)\b/,
];

const DENIED_PHRASE = /\b(?:without|w o|no|not|except|excluding|other than|absence of|negative for) (.*?)(?= with |$)/g;
const DENIED_WORD = /\b(?:non ?|(?:anti|pre|pseudo) )(\S+)/g;

function affirmedWords(key: string): string[] {
  return tellingWords(key.replace(DENIED_PHRASE, '').replace(DENIED_WORD, ''));
}

function deniesPartOf(key: string, other: string): boolean {
  const denials = [...key.matchAll(DENIED_PHRASE), ...key.matchAll(DENIED_WORD)];
  const denied = denials.flatMap(([, words]) => tellingWords(words));
  const affirmed = affirmedWords(key);
  return affirmedWords(other).some((word) => denied.includes(word) && !affirmed.includes(word));
}

/** In the order of their words, which is all that tells a left to right shunt from its opposite. */
function sidesTaken(key: string, rivals: readonly RegExp[]): string {
  const sides = key.split(' ').map((word) => rivals.findIndex((rival) => rival.test(word)));
  return [...new Set(sides)].filter((side) => side >= 0).join('');
}

const typeOf = (key: string): string | undefined => /\btype (\d+|[a-e]\b)/.exec(key)?.[1];

/** Whether a term's name cannot stand for a subject's. Both are given as by `nameKey`. */
export function contradicts(subject: string, term: string): boolean {
  if (MENTIONS.some((mention) => mention.test(subject) && !mention.test(term))) return true;
  if (deniesPartOf(subject, term) || deniesPartOf(term, subject)) return true;
  const types = [subject, term].map(typeOf);
  if (types[0] && types[1] && types[0] !== types[1]) return true;
  return RIVALS.some((rivals) => {
    const [ours, theirs] = [subject, term].map((key) => sidesTaken(key, rivals));
    return !ours.includes(theirs) && !theirs.includes(ours);
  });
}
