// What a mapping file of any format is read into. All ids are spelled by `spell`.

/**
 * `broader`: the subject is a subclass of the object. `retired`: the object is the subject's id today. `weak`: a
 * cross-reference or a close match, which is only ever a suggestion.
 */
export type Relation = 'exact' | 'broader' | 'retired' | 'weak';

export interface MappingRow {
  subject: string;
  relation: Relation;
  object: string;
  isNegated?: boolean;
  /** What a row of low confidence says. Its `relation` is `weak`. */
  doubted?: Relation;
}

/** What a file says of an id by itself. */
export interface Term {
  id: string;
  label?: string;
  exactSynonyms?: string[];
  otherSynonyms?: string[];
  category?: string;
  isObsolete?: boolean;
}

export interface MappingFile {
  /** Set on an SSSOM file, whose rows are accounted for. */
  path?: string;
  rowsWithNoId?: number;
  rows: MappingRow[];
  terms: Term[];
}
