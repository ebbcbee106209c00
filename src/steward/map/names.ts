// Names in the form in which they are compared.

/** SNOMED ends a full name with its kind. */
const SEMANTIC_TAG = / \((disorder|finding|procedure|substance|product|situation|morphologic abnormality)\)$/;
/** Words that say how a thing was recorded, and not what it is. */
const RECORDING = /^(has|had|ever|any|dx|rx) | (dx|rx|hx|flag|status|yn|ever)$/g;
const FILLERS = new Set('an and by due in nos of or other the to uncomplicated unspecified with'.split(' '));
const ROMAN = ['i', 'ii', 'iii', 'iv', 'v'];

/** Letter case, accents and punctuation do not count. A sign does: it may be all that tells two things apart. */
export function nameKey(name: string): string {
  return name
    .normalize('NFKD')
    .toLowerCase()
    .replace(SEMANTIC_TAG, '')
    .replace(/\p{M}|['’]s\b|['’]/gu, '')
    .replace(/\(-\)|-$/g, ' minus ')
    .replace(/[^\p{L}\p{N}+<>]+/gu, ' ')
    .replace(/(?<=\b(?:type|stage|grade|class) )(i{1,3}|iv|v)\b/g, (numeral) => String(ROMAN.indexOf(numeral) + 1))
    .trim();
}

/** A key with its type first and no spaces, so that "gastro-esophageal" is "gastroesophageal". Lone letters stay apart. */
export function compactKey(key: string): string {
  return key.replace(/^(.+) (type \d+)$/, '$2 $1').replace(/(?<=\p{L}{2}) (?=\p{L}{2}|\d)|(?<=\b\p{L}) (?=\d)/gu, '');
}

function columnWords(name: string): string {
  return nameKey(name.replace(/(\p{Ll})(\p{Lu}|\d)|(\d|\p{Lu})(\p{Lu}\p{Ll})/gu, '$1$3 $2$4'));
}

/** The names that a column's name may stand for: `AsthmaDx` is "asthma". */
export function columnKeys(name: string): string[] {
  return [...new Set([nameKey(name), columnWords(name), columnWords(name).replace(RECORDING, '')])];
}

/** The category that a column's name implies, if it says that it is a diagnosis or a prescription. */
export function columnCategory(name: string): string | undefined {
  const words = columnWords(name).split(' ');
  if (words.includes('dx')) return 'biolink:Disease';
  return words.includes('rx') ? 'biolink:Drug' : undefined;
}

export function tellingWords(key: string): string[] {
  return [...new Set(key.split(' '))].filter((word) => word !== '' && !FILLERS.has(word));
}
